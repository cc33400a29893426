"""Stations, their metadata, and the catalogue."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, Span
from app.jobs import decisions
from app.model.channels import ChannelRow
from app.model.instruments import InstrumentRow, StatedInstrument
from app.model.network import EpochRow, EventRow, StationRow
from app.reports.instruments import list_instruments
from app.reports.network import ReportRow, report_rows
from app.reports.stations import get_station, list_stations, with_checks
from app.store.events import list_events
from app.store.holdings import list_channels, list_epochs

router = APIRouter(tags=["Network"])


@router.get("/stations", response_model=Page[StationRow])
def stations(db: Db, pager: Paging, id: Code = None) -> Response:
    """Those that need attention come first."""
    page = list_stations(db, id)[pager.offset : pager.offset + pager.limit + 1]
    return pager.answer(StationRow, with_checks(db, page))


@router.get("/stations/{id}")
def station(db: Db, id: str) -> StationRow:
    """One station, with the main reason for its status, and each of its checks."""
    return get_station(db, id)


@router.get("/channels", response_model=Page[ChannelRow])
def channels(db: Db, pager: Paging, id: Code = None) -> Response:
    """Each channel that has data, metadata or both."""
    return pager.answer(ChannelRow, list_channels(db, id, pager.part))


@router.get("/epochs", response_model=Page[EpochRow])
def epochs(db: Db, pager: Paging, id: Code = None) -> Response:
    """The channels' metadata, merged from all sources."""
    return pager.answer(EpochRow, [EpochRow.of(epoch) for epoch in list_epochs(db, id, pager.part)])


@router.get("/instruments", response_model=Page[InstrumentRow])
def instruments(app: App, db: Db, pager: Paging, id: Code = None) -> Response:
    """What the rules take each channel of ground motion for, as of its latest data."""
    return pager.answer(InstrumentRow, list_instruments(db, app.holdings.current(), id, pager.part))


@router.put("/instruments/{sensor}")
def state_instrument(app: App, sensor: str, stated: StatedInstrument) -> list[InstrumentRow]:
    """Overrule the metadata. What is left out returns to it, and the findings follow at once."""
    return decisions.state_instrument(app.context(), sensor, stated)


@router.get("/events", response_model=Page[EventRow])
def events(
    db: Db,
    pager: Paging,
    span: Span,
    min_magnitude: Annotated[float | None, Query(allow_inf_nan=False)] = None,
) -> Response:
    """The catalogue, in order of time."""
    found = list_events(db, span.start, span.end, min_magnitude, pager.part)
    return pager.answer(EventRow, [EventRow.of(event) for event in found])


@router.get("/report", response_model=Page[ReportRow])
def report(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """The table of the printed report: each station over a span, by default all of it."""
    return pager.cut(ReportRow, report_rows(db, id or "", span.start, span.end))
