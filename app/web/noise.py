"""A station's noise."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from fastapi import APIRouter, Request, Response

from app.api.services import Db
from app.model.channels import ChannelRow
from app.model.codes import sensor_of
from app.model.noise import NoiseSpan, Units
from app.model.times import parse_time
from app.reports import noise as reports
from app.store.database import Connection
from app.store.holdings import list_channels
from app.store.spectra import latest_days, list_days
from app.web.figures import noise as figures
from app.web.rendering import render
from app.web.spans import Day
from app.web.station import station_heading
from core.errors import BadInput, NotComputable, NotFound
from core.noise.statistics import SEASONS
from core.signal.trace import DAY_S

router = APIRouter()
_SPANS = {"Last day": 1, "Week": 7, "30 days": 30, "Year": 365}


@router.get("/stations/{id}/noise")
def noise_page(
    request: Request,
    db: Db,
    id: str,
    channel: str = "",
    first: Day = None,
    last: Day = None,
    units: Units = "acceleration",
) -> Response:
    heading = station_heading(db, id)
    channels = [row for row in list_channels(db, heading["station"].id) if row.last_data]
    if not channels:
        return render(request, "noise.html", **heading, channel=None)
    latest = latest_days(db, heading["station"].id)
    if channel and channel not in (row.id for row in channels):
        raise NotFound(f"{heading['station'].id} has no data for {channel}")
    chosen = max(channels, key=lambda c: (c.id == channel, c.id in latest, c.id.endswith("Z")))
    if first and last and last < first:
        raise BadInput(f"the span ends, {last}, before it starts, {first}")
    span = reports.Interval(
        parse_time(first.isoformat()) if first else reports.Interval.start,
        parse_time(last.isoformat()) + DAY_S if last else reports.Interval.end,
    )
    days = list_days(db, chosen.id, *span.days)
    newest = latest[chosen.id][0] if chosen.id in latest else None
    values: dict[str, Any] = {
        "channel": chosen,
        "channels": channels,
        "first": first,
        "last": last,
        "units": units,
        "spans": {
            name: (newest - timedelta(n - 1), newest) for name, n in _SPANS.items() if newest
        },
        "reasons": Counter(day.reason for day in days if day.reason).most_common(),
    }
    try:
        values |= _views(db, reports.load_noise(db, chosen.id, span), chosen, channels, span, units)
    except NotComputable as error:
        values |= {
            "row": None,
            "reason": str(error),
            "computed": bool(list_days(db, chosen.id, date.min, date.max)),
        }
    return render(request, "noise.html", **heading, **values)


def _views(
    connection: Connection,
    noise: NoiseSpan,
    chosen: ChannelRow,
    channels: list[ChannelRow],
    span: reports.Interval,
    units: Units,
) -> dict[str, Any]:
    simulated = chosen.simulated
    curves = {}
    for sibling in (c for c in reversed(channels) if sensor_of(c.id) == sensor_of(chosen.id)):
        with suppress(NotComputable):
            own = noise if sibling is chosen else reports.load_noise(connection, sibling.id, span)
            curves[sibling.id] = reports.curve_rows(own, sibling.longitude)
    row, lines = noise.row(simulated), reports.line_rows(noise)
    return {
        "row": row,
        "density": figures.density_figure(noise, row, units),
        "day_and_night": {
            channel: drawn
            for channel, rows in curves.items()
            if (drawn := figures.curves_figure(rows, ("day", "night"), simulated))
        },
        "seasons": figures.curves_figure(curves[chosen.id], SEASONS, simulated, 340),
        "spectrogram": figures.spectrogram_figure(reports.spectrogram_rows(noise), simulated),
        "lines": lines,
        "fine": figures.lines_figure(noise, lines, simulated),
    }
