"""The first screen: the duty list, and the network at a glance."""

import shlex
from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import Db
from app.model.times import to_day
from app.reports.duty import duty_list
from app.reports.live import LiveState
from app.reports.overview import foremost_bearings, list_glances
from app.store.overview import list_grave
from app.store.queries import Slice
from app.store.runs import list_runs
from app.store.sources import list_sources
from app.web.figures.maps import MOST_ARROWS, network_map
from app.web.grid import grid_of
from app.web.last_look import last_look
from app.web.rendering import render
from app.web.spans import choose_days
from app.web.station import network_choices
from app.web.station_table import A_PAGE, station_table
from core.signal.trace import DAY_S

router = APIRouter()
_IN_THE_GRID = 24


@router.get("/")
def network_page(
    request: Request,
    db: Db,
    network: str = "",
    order: Annotated[int, Query(alias="stations-sort")] = 0,
    wanted: Annotated[str, Query(alias="filter")] = "",
    offset: Annotated[int, Query(ge=0)] = 0,
    since: str = "",
) -> Response:
    look, findings = last_look(request, network, since), list_grave(db, None)
    stations = list_glances(db, findings)
    networks = network_choices(stations)
    if network:
        stations = [s for s in stations if s.id.startswith(f"{network}.")]
        findings = list_grave(db, network)
    historic = {station.id for station in stations if station.history}
    table = station_table(db, stations, order, wanted, offset)
    if len(table.stations) == len(stations):
        bearings = table.bearings
    else:
        bearings = foremost_bearings(db, stations) if len(stations) <= MOST_ARROWS else {}
    silent = [f.station for f in findings if f.station in networks]
    days = choose_days(None, to_day(look.now - DAY_S) if silent else None, stations)
    is_empty = not any(station.last_data for station in stations) and not network
    return render(
        request,
        "network.html",
        stations=stations,
        unplaced=sum(station.latitude is None for station in stations),
        table=table,
        view={"network": network, "stations-sort": order, "filter": wanted, "since": since},
        a_page=A_PAGE,
        network=network,
        networks=networks,
        findings=findings,
        look=look,
        duty=duty_list(db, findings, historic, network, look.since),
        streams=LiveState(db).streams(),
        silent=silent,
        historic=historic,
        archived={station.id for station in stations if station.last_data},
        counts=Counter(station.status for station in stations),
        map=network_map(stations, bearings),
        grid=grid_of(db, stations, days, slice(_IN_THE_GRID)),
        runs=list_runs(db, Slice(1)),
        is_empty=is_empty,
        sources=list_sources(db, Slice(5)) if is_empty else [],
        home=shlex.quote(str(request.app.state.services.home)),
    )
