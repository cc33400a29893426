"""A group's site factors, Q, and activity index."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.analyses.activity.jobs import stored_energies
from app.analyses.activity.series import activity_series
from app.analyses.local.job import array_of
from app.api.listing import Page, Paging
from app.api.services import App, Db, Span
from app.model.activity import FLUID_HZ, ActivityRow, FactorRow, Lacking, Period, QRow, Solution
from app.store.activity import find_solution
from app.store.database import Connection
from app.store.local import get_group
from core.activity.factors import FactorMethod
from core.errors import NotComputable

router = APIRouter(prefix="/groups/{group}", tags=["Site factors and activity"])
Hertz = Annotated[float, Query(ge=0.1, le=20)]


def _solution(db: Connection, group: str) -> Solution:
    solution = find_solution(db, get_group(db, group).name)
    if solution is None:
        raise NotComputable(f"no pass has solved {group} yet")
    return solution


@router.get("/site-factors", response_model=Page[FactorRow])
def site_factors(db: Db, pager: Paging, group: str, method: FactorMethod | None = None) -> Response:
    """Each sensor's amplification against the reference, with its 95% interval."""
    return pager.cut(
        FactorRow, [r for r in _solution(db, group).factors if method in (None, r.method)]
    )


@router.get("/site-factors/lacking", response_model=Page[Lacking])
def lacking(db: Db, pager: Paging, group: str) -> Response:
    """Why a sensor has no factor."""
    return pager.cut(Lacking, _solution(db, group).lacking)


@router.get("/q", response_model=Page[QRow])
def quality_factors(db: Db, pager: Paging, group: str) -> Response:
    """Coda Q and Qs against frequency."""
    return pager.cut(QRow, _solution(db, group).q)


@router.get("/activity", response_model=Page[ActivityRow])
def activity(
    app: App,
    db: Db,
    pager: Paging,
    span: Span,
    group: str,
    low_hz: Hertz = FLUID_HZ[0],
    high_hz: Hertz = FLUID_HZ[1],
    interval: Period = "hour",
) -> Response:
    """The index for a band, interval by interval. Up to 1 is the base level."""
    source = stored_energies(db, array_of(app.context(), get_group(db, group)))
    series = activity_series(source, (low_hz, high_hz), interval, (span.start, span.end))
    return pager.cut(ActivityRow, series.rows())
