"""Version 1 of the API."""

from fastapi import APIRouter, Depends
from fastapi.security import HTTPBearer

from app.api import (
    accounts,
    activity,
    arrangements,
    clocks,
    decisions,
    field_work,
    findings,
    gains,
    health,
    live,
    local,
    magnitudes,
    metrics,
    monitors,
    network,
    noise,
    orientation,
    rules,
    site,
    sources,
    work,
)
from app.model.rows import Row

PREFIX = "/api/v1"


class Problem(Row):
    code: str
    """Stable: `bad_input`, `too_large`, `not_computable`, `not_found`, `unauthorized`,
    `forbidden`, `too_many_attempts` or `unavailable`."""
    message: str


router = APIRouter(
    prefix=PREFIX,
    # Only for the description: the guard has checked the caller by now.
    dependencies=[Depends(HTTPBearer(auto_error=False, scheme_name="Token"))],
    responses={
        401: {"model": Problem, "description": "No login or token"},
        403: {"model": Problem, "description": "The caller's role is too low"},
        404: {"model": Problem, "description": "Nothing has that name"},
        422: {"model": Problem, "description": "The request or the data cannot give an answer"},
    },
)
for module in (
    network,
    rules,
    findings,
    live,
    metrics,
    noise,
    orientation,
    gains,
    health,
    site,
    clocks,
    local,
    magnitudes,
    activity,
    decisions,
    arrangements,
    field_work,
    monitors,
    sources,
    work,
    accounts,
):
    router.include_router(module.router)
