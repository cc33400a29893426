"""The network's page, and what every station page begins with."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from app.api.services import Db
from app.model.channels import ChannelRow
from app.model.findings import ACTIVE
from app.model.network import EpochRow, StationRow
from app.reports.stations import get_station, list_stations
from app.store.database import Connection
from app.store.decisions import list_visits
from app.store.findings import list_findings
from app.store.holdings import list_channels, list_epochs
from app.store.orientations import list_orientations
from app.store.queries import Slice
from app.store.runs import list_runs
from app.store.sources import all_sources
from app.web.figures.maps import network_map
from app.web.figures.timeline import epoch_timeline
from app.web.rendering import link, render

router = APIRouter()


@router.get("/")
def network_page(request: Request, db: Db, network: str = "") -> Response:
    everything = list_stations(db)
    stations = [s for s in everything if not network or s.id.startswith(f"{network}.")]
    return render(
        request,
        "network.html",
        stations=stations,
        network=network,
        networks=network_choices(everything),
        findings=[f for f in list_findings(db, network, ACTIVE) if f.severity != "info"],
        counts=Counter(station.status for station in stations),
        map=network_map(stations),
        runs=list_runs(db, Slice(1)),
        has_sources=bool(all_sources(db)),
    )


@router.get("/stations/{id}")
def station_page(db: Db, id: str) -> Response:
    """Opens on the tab that has something to show."""
    station = get_station(db, id)
    row = station.orientation
    if row and (row.status in ("fault", "check") or station.above_nhnm_percent is None):
        return RedirectResponse(link(f"/stations/{station.id}/orientation", sensor=row.id))
    return RedirectResponse(f"/stations/{station.id}/noise")


def station_heading(connection: Connection, id: str) -> dict[str, Any]:
    station = get_station(connection, id)
    timeline = epoch_timeline(
        list_channels(connection, station.id),
        [EpochRow.of(epoch) for epoch in list_epochs(connection, station.id)],
        list_orientations(connection, station.id),
        list_visits(connection, station.id),
    )
    findings = list_findings(connection, station.id, ACTIVE)
    return {"station": station, "timeline": timeline, "findings": findings}


def network_choices(stations: Sequence[StationRow | ChannelRow]) -> dict[str, bool]:
    """Each network's code, and whether it is simulated."""
    codes = sorted((station.id.partition(".")[0], station.simulated) for station in stations)
    return {code: simulated for code, simulated in codes if code}
