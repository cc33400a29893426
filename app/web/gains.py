"""Gains across the network, and at one station."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.analyses.gain.wording import times
from app.api.services import App, Db
from app.model.codes import sensor_of
from app.model.findings import limits_for
from app.model.gain import GAIN_FACTOR, GainVerdictRow
from app.reports.gains import latest_tide, list_readings
from app.store import gains as store
from app.store.decisions import list_limits
from app.store.holdings import list_channels
from app.store.queries import Slice
from app.web.figures import gains as figures
from app.web.rendering import render
from app.web.station import network_choices, station_heading
from core.errors import NotFound

router = APIRouter()
_LISTED = 400
Name = Annotated[str, Query(max_length=80)]


@router.get("/gains")
def gains_page(request: Request, db: Db, network: Name = "") -> Response:
    """What is wrong comes first, and then as many of the others as a page can hold."""
    rows: list[GainVerdictRow] = []
    for statuses in (("fault",), ("check",), ("ok", "unknown")):
        rows += store.list_verdicts(db, network, Slice(max(_LISTED + 1 - len(rows), 0)), statuses)
    return render(
        request,
        "gains.html",
        network=network,
        networks=network_choices(list_channels(db)),
        counts=store.count_verdicts(db, network),
        rows=rows[:_LISTED],
        more=len(rows) > _LISTED,
        figure=figures.verdicts_figure(rows[:_LISTED]),
        times=times,
    )


@router.get("/stations/{id}/gain")
def gain_page(request: Request, app: App, db: Db, id: str, sensor: Name = "") -> Response:
    heading = station_heading(db, id)
    verdicts = store.list_verdicts(db, heading["station"].id)
    sensors = sorted({sensor_of(row.id) for row in verdicts})
    if sensor and sensor not in sensors:
        raise NotFound(f"{heading['station'].id} has no gains for {sensor}")
    if not sensors:
        return render(request, "gain.html", **heading, sensor=None)
    worst = min(verdicts, key=lambda row: (row.status != "fault", row.status != "check"))
    sensor, holdings = sensor or sensor_of(worst.id), app.context().holdings
    own = [row for row in verdicts if sensor_of(row.id) == sensor]
    readings = list_readings(db, holdings, sensor)
    limit = limits_for(list_limits(db), own[0].id).get("gain_factor", GAIN_FACTOR)
    tide, simulated = latest_tide(db, holdings, readings), own[0].simulated
    return render(
        request,
        "gain.html",
        **heading,
        sensor=sensor,
        sensors=sensors,
        verdicts=sorted(own, key=lambda row: -row.start.timestamp() if row.start else 0),
        methods=store.list_gains(db, sensor),
        accepted=store.list_accepted(db, sensor),
        limit=limit,
        outside=figures.readings_figure([r for r in readings if r.measure == "gain"], limit),
        among=figures.readings_figure([r for r in readings if r.measure != "gain"], limit),
        tide=tide,
        tide_figure=tide and figures.tide_figure(tide.fit, simulated),
        times=times,
    )
