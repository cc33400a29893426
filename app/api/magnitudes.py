"""Stations' residuals in local magnitude."""

from fastapi import APIRouter, Response

from app.api.listing import Page, Paging
from app.api.services import Code, Db, Span
from app.model.magnitude import EventResidualRow, StationResidualRow
from app.store import magnitudes as store

router = APIRouter(tags=["Local earthquakes"])


@router.get("/magnitude-residuals", response_model=Page[StationResidualRow])
def magnitude_residuals(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """Each sensor's mean, from catalogue events within 1,000 km that four stations measured."""
    rows = store.list_station_residuals(db, id, (span.start, span.end), pager.part)
    return pager.answer(StationResidualRow, rows)


@router.get("/magnitude-residuals/events", response_model=Page[EventResidualRow])
def event_residuals(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """Each horizontal's amplitude and residual, or why it has none. The latest first."""
    rows = store.list_event_residuals(db, id, (span.start, span.end), pager.part)
    return pager.answer(EventResidualRow, rows)
