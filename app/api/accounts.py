"""Logging in, tokens, users and the record of changes."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from app.access import accounts
from app.api.listing import Page, Paging
from app.api.services import App, Db, RowId
from app.model.accounts import (
    AuditRow,
    Caller,
    IssuedToken,
    Login,
    Name,
    NewToken,
    NewUser,
    PasswordChange,
    SessionRow,
    TokenRow,
    UserChange,
    UserRow,
    at_least,
)
from app.store import accounts as store
from core.errors import BadInput, Forbidden

COOKIE = "stationwatch_session"
router = APIRouter(tags=["Accounts"])


def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


Who = Annotated[Caller, Depends(_caller)]


def token_owner(caller: Caller) -> str | None:
    """An administrator sees and revokes everybody's."""
    return None if caller.role == "administrator" else caller.name


@router.get("/session")
def session(caller: Who) -> SessionRow:
    """Who the caller is."""
    return SessionRow(
        name=caller.name,
        role=caller.role or "viewer",
        csrf_token=accounts.csrf_token(caller.session),
    )


@router.post("/session", status_code=201)
def log_in(app: App, request: Request, response: Response, login: Login) -> SessionRow:
    """For browsers: it sets a cookie. A program sends a token instead."""
    accounts.check_password(app.database, login.name, login.password, _address(request))
    with app.database.transaction() as connection:
        request.state.caller = caller = accounts.start_session(connection, login.name)
    response.set_cookie(
        COOKIE,
        caller.session or "",
        max_age=int(accounts.SESSION_LASTS.total_seconds()),
        path=app.settings.prefix or "/",
        secure=(app.settings.base_url or request.url.scheme).startswith("https"),
        httponly=True,
    )
    return session(caller)


@router.delete("/session", status_code=204)
def log_out(app: App, db: Db, caller: Who, response: Response) -> None:
    """Log out."""
    accounts.end_session(db, caller.session or "")
    response.delete_cookie(COOKIE, app.settings.prefix or "/")


@router.put("/session/password", status_code=204)
def change_password(app: App, request: Request, caller: Who, change: PasswordChange) -> None:
    """It ends all of the user's sessions."""
    name = _named(caller)
    accounts.check_password(app.database, name, change.old_password, _address(request))
    with app.database.transaction() as connection:
        accounts.change_user(connection, name, UserChange(password=change.password))


@router.get("/tokens", response_model=Page[TokenRow])
def tokens(db: Db, pager: Paging, caller: Who) -> Response:
    """One's own; an administrator gets everybody's."""
    return pager.answer(TokenRow, store.list_tokens(db, token_owner(caller), pager.part))


@router.post("/tokens", status_code=201)
def issue_token(db: Db, caller: Who, wanted: NewToken) -> IssuedToken:
    """It needs a login. On the server, `stationwatch user token` makes one too."""
    name = _named(caller)
    # Else one that has leaked would live on in its offspring when it is revoked.
    if not caller.session or not at_least(caller.role, wanted.role):
        raise Forbidden("a token is made after logging in, with no higher role than one's own")
    return accounts.issue_token(db, name, wanted)


@router.delete("/tokens/{token}", status_code=204)
def revoke_token(db: Db, caller: Who, token: RowId) -> None:
    """Revoke it."""
    store.delete_token(db, token, token_owner(caller))


@router.get("/users", response_model=Page[UserRow])
def users(db: Db, pager: Paging) -> Response:
    """Every account."""
    return pager.answer(UserRow, store.list_users(db, pager.part))


@router.post("/users", status_code=201)
def add_user(db: Db, user: NewUser) -> UserRow:
    """The first must be an administrator. From then on everyone needs a login."""
    return accounts.add_user(db, user)


@router.patch("/users/{user}")
def change_user(db: Db, user: Name, change: UserChange) -> UserRow:
    """Set the role, the password or both."""
    return accounts.change_user(db, user, change)


@router.delete("/users/{user}", status_code=204)
def remove_user(db: Db, user: Name) -> None:
    """With their tokens. An administrator must remain."""
    accounts.remove_user(db, user)


@router.get("/audit", response_model=Page[AuditRow])
def audit(db: Db, pager: Paging) -> Response:
    """Who changed what, newest first."""
    return pager.answer(AuditRow, store.list_changes(db, pager.part))


def _named(caller: Caller) -> str:
    if caller.name is None:
        raise BadInput("there are no accounts, so none is needed")
    return caller.name


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
