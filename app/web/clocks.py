"""A station's clock."""

from fastapi import APIRouter, Request, Response

from app.analyses.clock.solving import stored_clock
from app.api.services import App, Db
from app.model.codes import names_ground_motion, sensor_of
from app.model.times import to_day
from app.reports.clocks import gathers
from app.store.clocks import list_offsets
from app.store.holdings import list_channels
from app.web.figures.clocks import gather_figure, offset_figure
from app.web.rendering import render
from app.web.spans import Day, choose_days
from app.web.station import station_heading

router = APIRouter()


@router.get("/stations/{id}/clock")
def clock_page(
    request: Request,
    app: App,
    db: Db,
    id: str,
    sensor: str = "",
    first: Day = None,
    last: Day = None,
) -> Response:
    heading, holdings = station_heading(db, id), app.context().holdings
    station = heading["station"]
    recorded = (c.id for c in list_channels(db, station.id) if c.last_data)
    sensors = sorted({sensor_of(channel) for channel in recorded if names_ground_motion(channel)})
    clocks = {each: stored_clock(db, holdings, each) for each in sensors}
    sensor = max(sensors, key=lambda each: (each == sensor, len(clocks[each].rows)), default="")
    if not sensor:
        return render(request, "clock.html", **heading, sensor=None)
    days, clocked = choose_days(first, last, [station]), clocks[sensor]
    shown = [row for row in clocked.rows if days.first <= row.start.date() <= days.last]
    pairs = gathers(db, holdings, sensor, days.start, days.end)
    return render(
        request,
        "clock.html",
        **heading,
        sensors=sensors,
        sensor=sensor,
        days=days,
        clocked=clocked,
        zero=clocked.zero and to_day(clocked.zero),
        by_noise=offset_figure(shown),
        pairs=[(each, gather_figure(each, station.simulated)) for each in pairs],
        by_events=offset_figure(list_offsets(db, sensor, method="earthquake")),
    )
