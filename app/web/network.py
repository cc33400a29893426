"""The network's page, and what every station page begins with."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from app.api.services import App, Db
from app.findings.kinds import KINDS
from app.model.channels import ChannelRow
from app.model.codes import sensor_of
from app.model.findings import ACTIVE
from app.model.network import EpochRow, StationRow
from app.reports.instruments import list_instruments
from app.reports.overview import Glance, foremost_bearings, list_glances
from app.reports.stations import get_station
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.decisions import list_visits
from app.store.findings import list_findings
from app.store.holdings import list_channels, list_epochs
from app.store.orientations import list_orientations
from app.store.overview import GraveFinding, findings_by_id, list_grave
from app.store.queries import Slice
from app.store.runs import list_runs
from app.store.sites import list_briefs
from app.store.sources import all_sources
from app.web.figures.maps import MOST_ARROWS, network_map
from app.web.figures.timeline import epoch_timeline
from app.web.rendering import link, render
from app.web.station_table import A_PAGE, station_table

router = APIRouter()
_MOST_ALIKE, _MOST_SHOWN = 4, 30


@router.get("/")
def network_page(
    request: Request,
    db: Db,
    network: str = "",
    order: Annotated[int, Query(alias="stations-sort")] = 0,
    wanted: Annotated[str, Query(alias="filter")] = "",
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    findings = list_grave(db, None)
    stations = list_glances(db, findings)
    networks = network_choices(stations)
    if network:
        stations = [s for s in stations if s.id.startswith(f"{network}.")]
        findings = list_grave(db, network)
    foremost, more = _foremost([f for f in findings if not f.snoozed])
    table = station_table(db, stations, order, wanted, offset)
    if len(table.stations) == len(stations):
        bearings = table.bearings
    else:
        bearings = foremost_bearings(db, stations) if len(stations) <= MOST_ARROWS else {}
    return render(
        request,
        "network.html",
        stations=stations,
        unplaced=sum(station.latitude is None for station in stations),
        table=table,
        view={"network": network, "stations-sort": order, "filter": wanted},
        a_page=A_PAGE,
        network=network,
        networks=networks,
        findings=findings,
        foremost=findings_by_id(db, foremost),
        more=more,
        snoozed=sum(f.snoozed for f in findings),
        silent=[f.station for f in findings if f.station in networks],
        historic={station.id for station in stations if station.history},
        counts=Counter(station.status for station in stations),
        map=network_map(stations, bearings),
        runs=list_runs(db, Slice(1)),
        has_sources=bool(stations or all_sources(db)),
    )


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
    timeline = epoch_timeline(
        list_channels(connection, station.id),
        [EpochRow.of(epoch) for epoch in list_epochs(connection, station.id)],
        list_orientations(connection, station.id),
        list_visits(connection, station.id),
    )
    findings = list_findings(connection, station.id, ACTIVE)
    arranged = load_arrangements(connection, station.id)
    return {"station": station, "timeline": timeline, "findings": findings, "arranged": arranged}


def network_choices(stations: Sequence[StationRow | ChannelRow | Glance]) -> dict[str, bool]:
    """Each network's code, and whether it is simulated."""
    codes = sorted({(station.id.partition(".")[0], station.simulated) for station in stations})
    return {code: simulated for code, simulated in codes if code}


def _foremost(findings: Sequence[GraveFinding]) -> tuple[list[int], Counter[str]]:
    """Their ids, and how many of each kind are left out, so that no fault hides the others."""
    alike: Counter[tuple[str, str]] = Counter()
    shown: list[int] = []
    more: Counter[str] = Counter()
    for finding in sorted(
        findings, key=lambda f: (f.severity != "critical", KINDS[f.kind].at_desk)
    ):
        if len(shown) < _MOST_SHOWN and alike[finding.kind, finding.detail] < _MOST_ALIKE:
            alike[finding.kind, finding.detail] += 1
            shown.append(finding.id)
        else:
            more[finding.kind] += 1
    return shown, more
