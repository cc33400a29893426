"""A station's health channels, under its noise."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import App, Db
from app.findings.health_rows import health_rows
from app.model.codes import matches_pattern
from app.model.health import QUANTITIES
from app.reports.health_channels import stored_station
from app.reports.noise import Interval, StationSpectrogram, station_spectrogram
from app.store.health import list_scales
from app.web.figures.health import health_strips
from app.web.figures.strips import noise_strips, stacked
from app.web.rendering import render
from app.web.spans import Day, choose_days
from app.web.station import station_heading

router = APIRouter()


@router.get("/stations/{id}/health")
def health_page(
    request: Request,
    app: App,
    db: Db,
    id: str,
    channel: Annotated[str, Query(max_length=80)] = "",
    first: Day = None,
    last: Day = None,
) -> Response:
    """The noise is that of `channel`, or else of the first vertical."""
    heading = station_heading(db, id)
    shown = heading["station"]
    station, days = stored_station(db, app.context(), shown.id), choose_days(first, last, [shown])
    if not first and shown.first_data and days.first < shown.first_data.date() <= days.last:
        days = choose_days(shown.first_data.date(), days.last, [shown])
    rows = health_rows(station)
    strips = health_strips(station.courses(), rows, days)
    noise = StationSpectrogram([], "", [])
    if rows:
        noise = station_spectrogram(db, shown.id, channel, Interval(days.start, days.end))
    return render(
        request,
        "health.html",
        **heading,
        rows=rows,
        days=days,
        seismic=noise.channels,
        channel=noise.channel,
        figure=strips and stacked([*noise_strips(noise.rows), *strips], days, shown.simulated),
        quantities=QUANTITIES,
        scales=[s for s in list_scales(db) if any(matches_pattern(r.id, s.channels) for r in rows)],
    )
