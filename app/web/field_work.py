"""The sheet to take into the field, and the acceptance report afterwards."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import Db
from app.model.codes import station_of
from app.model.times import parse_time, to_datetime, to_seconds
from app.reports.acceptance import accept_station
from app.reports.field_sheet import field_sheets, packing_list, stations_to_visit
from app.reports.noise import Interval, noise_rows
from app.reports.occasions import occasions_of, recorded_work
from app.reports.stations import get_station
from app.store.overview import list_basics
from app.store.spectra import channels_with_spectra
from app.web.figures.noise_comparison import compared_spans
from app.web.rendering import render
from core.errors import BadInput

router = APIRouter()
_MOST_SHEETS, _BY_DEFAULT, _MOST_LISTED = 60, 10, 100
_COMPARED = timedelta(days=7)


@router.get("/field-sheet")
def field_sheet_page(
    request: Request,
    db: Db,
    station: Annotated[list[str] | None, Query()] = None,
    network: str = "",
) -> Response:
    """By default, of the stations that most call for a visit."""
    needy = stations_to_visit(db, network)
    named = (word for each in station or () for word in each.replace(",", " ").split())
    chosen = [station_of(word.upper()) for word in named] if station else needy[:_BY_DEFAULT]
    if len(set(chosen)) > _MOST_SHEETS:
        raise BadInput(f"a field sheet holds up to {_MOST_SHEETS} stations")
    sheets = field_sheets(db, chosen)
    return render(
        request,
        "field_sheet.html",
        sheets=sheets,
        packing=packing_list(sheets),
        needy=needy,
        choices=sorted({*needy[:_MOST_LISTED], *chosen}),
        chosen=chosen,
        now=datetime.now(UTC),
    )


@router.get("/acceptance")
def acceptance_page(request: Request, db: Db, station: str = "", since: str = "") -> Response:
    if not station.strip():
        simulated = {each.id for each in list_basics(db) if each.simulated}
        work = recorded_work(db, None)[:_MOST_LISTED]
        return render(request, "acceptances.html", work=work, simulated=simulated)
    shown = get_station(db, station_of(station.strip()))
    row = accept_station(db, shown, to_datetime(parse_time(since)) if since else None)
    start, end = row.work.start, row.work.end
    spans = {"Before": (start - _COMPARED, start), "After": (end, end + _COMPARED)}
    channels = dict(
        channels_with_spectra(db, shown.id, start.date() - _COMPARED, end.date() + _COMPARED)
    )
    noise = {
        name: noise_rows(db, channels, Interval(*map(to_seconds, span)))
        for name, span in spans.items()
    }
    return render(
        request,
        "acceptance.html",
        station=shown,
        row=row,
        occasions=occasions_of(db, shown)[:_MOST_LISTED],
        noise=compared_spans(noise),
        now=datetime.now(UTC),
    )
