"""What every page of a station begins with, and its checks."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from app.api.services import App, Db
from app.model.channels import ChannelRow
from app.model.codes import sensor_of
from app.model.findings import ACTIVE
from app.model.network import StationRow
from app.reports.instruments import list_instruments
from app.reports.overview import Glance
from app.reports.stations import get_station
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.findings import list_findings
from app.store.sites import list_briefs
from app.web.rendering import link, render

router = APIRouter()


@router.get("/stations/{id}")
def station_page(db: Db, id: str) -> Response:
    """Opens on the tab that has something to show."""
    station = get_station(db, id)
    row, here = station.orientation, f"/stations/{station.id}"
    has_noise = station.above_nhnm_percent is not None
    if row and (row.status in ("fault", "check") or (row.events and not has_noise)):
        return RedirectResponse(link(f"{here}/orientation", sensor=row.id))
    if has_noise or not station.last_data:
        return RedirectResponse(f"{here}/noise")
    curve = next((site for site in list_briefs(db, station.id) if not site.reason), None)
    return RedirectResponse(link(f"{here}/site", sensor=curve.id) if curve else f"{here}/metrics")


@router.get("/stations/{id}/checks")
def checks_page(request: Request, app: App, db: Db, id: str) -> Response:
    heading = station_heading(db, id)
    rows = list_instruments(db, app.holdings.current(), heading["station"].id)
    instruments = {sensor_of(row.id): row for row in rows}
    return render(request, "checks.html", **heading, instruments=instruments)


def station_heading(connection: Connection, id: str) -> dict[str, Any]:
    station = get_station(connection, id)
    findings = list_findings(connection, station.id, ACTIVE)
    arranged = load_arrangements(connection, station.id)
    return {"station": station, "findings": findings, "arranged": arranged}


def network_choices(stations: Sequence[StationRow | ChannelRow | Glance]) -> dict[str, bool]:
    """Each network's code, and whether it is simulated."""
    codes = sorted({(station.id.partition(".")[0], station.simulated) for station in stations})
    return {code: simulated for code, simulated in codes if code}
