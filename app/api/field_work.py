"""Before a visit and after it."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.services import Code, Db
from app.model.codes import station_of
from app.model.times import parse_time, to_datetime
from app.reports.acceptance import AcceptanceRow, accept_station
from app.reports.field_sheet import FieldSheetRow, field_sheets, stations_to_visit
from app.reports.stations import get_station

router = APIRouter(tags=["Field work"])


@router.get("/field-sheets", response_model=Page[FieldSheetRow])
def list_field_sheets(db: Db, pager: Paging, id: Code = None) -> Response:
    """Of one station, or of all in a network that call for a visit, the gravest first."""
    stations = [station_of(id)] if id and "." in id else stations_to_visit(db, id or "")
    page = stations[pager.offset : pager.offset + pager.limit + 1]
    return pager.answer(FieldSheetRow, field_sheets(db, page))


@router.get("/stations/{id}/acceptance")
def acceptance(
    db: Db,
    id: str,
    since: Annotated[
        str | None, Query(description="When the work began. By default, the latest on record.")
    ] = None,
) -> AcceptanceRow:
    """Whether an installation or a visit has mended the faults, and the station passes."""
    return accept_station(
        db, get_station(db, id), to_datetime(parse_time(since)) if since else None
    )
