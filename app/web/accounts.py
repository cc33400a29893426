"""Logging in, one's own account, and the administrator's page."""

import re

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from app.api.accounts import Who, token_owner
from app.api.services import Db
from app.store.accounts import list_changes, list_tokens, list_users
from app.store.queries import Slice
from app.web.rendering import render

router = APIRouter()
_MOST_CHANGES = 200


@router.get("/login")
def login_page(request: Request, caller: Who, next: str = "/") -> Response:
    """The form loads this page again, which then leads on, but only within this site."""
    if caller.role:
        return RedirectResponse(next if re.fullmatch(r"/(\w[^\\\s]*|\?\S*)?", next) else "/", 303)
    return render(request, "login.html")


@router.get("/account")
def account_page(request: Request, db: Db, caller: Who) -> Response:
    if caller.name is None:
        return RedirectResponse("/users", 303)
    return render(request, "account.html", tokens=list_tokens(db, token_owner(caller)))


@router.get("/users")
def users_page(request: Request, db: Db) -> Response:
    changes = list_changes(db, Slice(_MOST_CHANGES))
    return render(request, "users.html", users=list_users(db), changes=changes)
