"""Version 1 of the API."""

from fastapi import APIRouter

from app.api import (
    activity,
    decisions,
    findings,
    local,
    metrics,
    network,
    noise,
    orientation,
    site,
    sources,
    work,
)
from app.model.rows import Row

PREFIX = "/api/v1"


class Problem(Row):
    code: str
    """Stable: `bad_input`, `too_large`, `not_found`, `not_computable`, `forbidden` or
    `unavailable`."""
    message: str


router = APIRouter(
    prefix=PREFIX,
    responses={
        404: {"model": Problem, "description": "Nothing has that name"},
        422: {"model": Problem, "description": "The request or the data cannot give an answer"},
    },
)
for module in (
    network,
    findings,
    metrics,
    noise,
    orientation,
    site,
    local,
    activity,
    decisions,
    sources,
    work,
):
    router.include_router(module.router)
