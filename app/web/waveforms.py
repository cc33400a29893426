"""A station's waveforms: any stretch of a sensor, and a channel's whole day."""

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import App, Db
from app.model.codes import names_ground_motion, sensor_of
from app.model.times import parse_time, to_datetime, to_seconds
from app.reports.day_plot import counts_a_line, day_runs, marked_spans
from app.reports.stations import get_station
from app.reports.waveforms import LONGEST_S, waveform_rows
from app.store.holdings import list_channels
from app.web.figures import metrics as figures
from app.web.figures.day_plot import MOST_LINES, day_figure
from app.web.rendering import link, render
from app.web.spans import Day, choose_days
from app.web.station import station_heading
from core.errors import BadInput, NotComputable

router = APIRouter()
_FILTERS = {"": None, "0.01–0.1": (0.01, 0.1), "0.1–1": (0.1, 1.0), "1–10": (1.0, 10.0)}


@router.get("/stations/{id}/waveforms")
def waveforms_page(
    request: Request,
    app: App,
    db: Db,
    id: str,
    sensor: str = "",
    start: str = "",
    length_s: Annotated[float, Query(gt=0, le=LONGEST_S)] = 3600,
    band: str = "",
) -> Response:
    station, band_hz = get_station(db, id), _band_hz(band)
    if not station.last_data:
        raise NotComputable(f"{station.id} has no waveforms")
    if sensor not in station.sensors:
        sensor = sensor_of(max(station.channels, key=names_ground_motion))
    channels = [
        c for c in reversed(list_channels(db, sensor)) if sensor_of(c.id) == sensor and c.last_data
    ]
    begin = parse_time(start) if start else to_seconds(station.last_data) - length_s
    rows, reason = {}, None
    try:
        for row in channels:
            rows[row.id] = waveform_rows(
                app.holdings.current(), row, begin, begin + length_s, band_hz
            )
    except BadInput as error:
        reason = str(error)

    def view(shift: float = 0, scale: float = 1, **changes: str) -> str:
        length = min(max(length_s * scale, 1), LONGEST_S)
        moment = to_datetime(round(begin + length_s * (shift + 0.5) - length / 2, 3))
        query = {
            "sensor": sensor,
            "start": moment,
            "length_s": f"{length:g}",
            "band": band,
        } | changes
        return link(f"/stations/{station.id}/waveforms", **query)

    return render(
        request,
        "waveforms.html",
        station=station,
        sensor=sensor,
        start=to_datetime(begin),
        middle=to_datetime(begin + length_s / 2).date(),
        length_s=length_s,
        band=band,
        bands=list(_FILTERS),
        view=view,
        reason=reason,
        figure=figures.waveform_figure(rows, to_datetime(begin), length_s, view()),
    )


@router.get("/stations/{id}/day")
def day_page(
    request: Request,
    app: App,
    db: Db,
    id: str,
    channel: str = "",
    day: Day = None,
    band: str = "",
) -> Response:
    heading, context = station_heading(db, id), app.context()
    station, band_hz = heading["station"], _band_hz(band)
    channels = [row for row in list_channels(db, station.id) if row.last_data]
    if not channels:
        return render(request, "day.html", **heading, channel=None)
    channels = [row for row in channels if names_ground_motion(row.id)] or channels
    chosen = max(channels, key=lambda row: (row.id == channel, row.id.endswith("Z")))
    days, runs, reason = choose_days(day, day, [chosen], 1), [], None
    try:
        runs = day_runs(context, chosen, days.start, band_hz)
    except BadInput as error:
        reason = str(error)
    spans, scale = marked_spans(db, context, chosen.id, days.start), counts_a_line(runs)

    def view(**changes: object) -> str:
        query = {"channel": chosen.id, "day": days.first, "band": band} | changes
        return link(f"/stations/{station.id}/day", **query)

    return render(
        request,
        "day.html",
        **heading,
        channel=chosen,
        channels=channels,
        day=days.first,
        one_day=timedelta(1),
        band=band,
        bands=list(_FILTERS),
        view=view,
        reason=reason,
        spans=[(each, to_datetime(each.start), to_datetime(each.end)) for each in spans],
        scale=scale,
        most_lines=MOST_LINES,
        figure=day_figure(chosen, days.start, runs, scale, spans),
    )


def _band_hz(band: str) -> tuple[float, float] | None:
    if band not in _FILTERS:
        raise BadInput(f"the filter must be one of {', '.join(filter(None, _FILTERS))}")
    return _FILTERS[band]
