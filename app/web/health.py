"""A station's health channels, under its noise."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import App, Db
from app.findings.health_rows import health_rows
from app.model.codes import matches_pattern
from app.model.health import QUANTITIES
from app.reports.health_channels import stored_station
from app.reports.noise import Interval, load_noise, spectrogram_rows
from app.store.health import list_scales
from app.store.spectra import channels_with_spectra
from app.web.figures.health import health_figure
from app.web.network import station_heading
from app.web.rendering import render
from app.web.spans import Day, choose_days
from core.errors import NotComputable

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
    seismic = [name for name, _ in channels_with_spectra(db, shown.id, days.first, days.last)]
    if channel not in seismic:
        channel = min(seismic, key=lambda name: (not name.endswith("Z"), name), default="")
    noise = []
    if rows and channel:
        with suppress(NotComputable):
            noise = spectrogram_rows(load_noise(db, channel, Interval(days.start, days.end)))
    return render(
        request,
        "health.html",
        **heading,
        rows=rows,
        days=days,
        seismic=seismic,
        channel=channel if noise else "",
        figure=health_figure(station.courses(), rows, noise, days),
        quantities=QUANTITIES,
        scales=[s for s in list_scales(db) if any(matches_pattern(r.id, s.channels) for r in rows)],
    )
