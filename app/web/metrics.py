"""A station's metrics and waveforms, the network's heat map, and stations' noise compared."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import App, Db
from app.model.codes import names_ground_motion, sensor_of
from app.model.metrics import METRICS, known_metrics
from app.model.times import parse_time, to_datetime, to_seconds
from app.reports.network import chart_stations
from app.reports.noise import Interval, load_noise
from app.reports.stations import get_station
from app.reports.waveforms import LONGEST_S, waveform_rows
from app.store.holdings import list_channels
from app.store.metrics import MetricQuery, list_for_charts, list_metrics
from app.store.reviews import list_grades
from app.store.spectra import channels_with_spectra
from app.web.figures import metrics as figures
from app.web.figures.noise import comparison_figure
from app.web.network import network_choices, station_heading
from app.web.rendering import link, render
from app.web.spans import Day, choose_days
from core.errors import BadInput, NotComputable

router = APIRouter()
_MOST_COMPARED = 12
_FILTERS = {"": None, "0.01–0.1": (0.01, 0.1), "0.1–1": (0.1, 1.0), "1–10": (1.0, 10.0)}


@router.get("/stations/{id}/metrics")
def station_metrics_page(
    request: Request,
    db: Db,
    id: str,
    metric: str = "sample_rms",
    first: Day = None,
    last: Day = None,
) -> Response:
    heading = station_heading(db, id)
    station, name = heading["station"], (known_metrics(metric) or ["sample_rms"])[0]
    days = choose_days(first, last, [station], 90)
    year = MetricQuery(station.id, ["percent_availability"], days.end - 366 * 86400)
    return render(
        request,
        "station_metrics.html",
        **heading,
        grade=next(iter(list_grades(db, station.id)), None),
        calendar=figures.calendar_figure(list_for_charts(db, year)),
        metrics=METRICS,
        metric=name,
        days=days,
        course=figures.metric_figure(
            list_metrics(db, MetricQuery(station.id, [name], days.start, days.end))
        ),
    )


@router.get("/metrics")
def network_metrics_page(
    request: Request,
    db: Db,
    network: str = "",
    metric: str = "percent_availability",
    first: Day = None,
    last: Day = None,
    channel: Annotated[list[str] | None, Query(max_length=_MOST_COMPARED)] = None,
    offset: Annotated[int, Query(ge=0, le=10**6)] = 0,
) -> Response:
    everything = list_channels(db)
    own = [row for row in everything if not network or row.id.startswith(f"{network}.")]
    name, days = (
        (known_metrics(metric) or ["percent_availability"])[0],
        choose_days(first, last, own),
    )
    chart = chart_stations(db, MetricQuery(network, [name], days.start, days.end), offset)
    available = dict(channels_with_spectra(db, network, days.first, days.last))
    chosen = channel or [each for each in available if each.endswith("Z")][: _MOST_COMPARED // 2]
    spectra = []
    for each in chosen:
        with suppress(NotComputable):
            spectra.append(
                load_noise(db, each, Interval(days.start, days.end)).row(available.get(each, False))
            )
    return render(
        request,
        "metrics.html",
        network=network,
        networks=network_choices(everything),
        metrics=METRICS,
        metric=name,
        days=days,
        heatmap=figures.network_heatmap(chart.rows, name, days.first, days.last),
        chart=chart,
        offset=offset,
        available=list(available),
        chosen=chosen,
        most=_MOST_COMPARED,
        comparison=comparison_figure(spectra),
    )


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
    station = get_station(db, id)
    if not station.last_data:
        raise NotComputable(f"{station.id} has no waveforms")
    if band not in _FILTERS:
        raise BadInput(f"the filter must be one of {', '.join(filter(None, _FILTERS))}")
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
                app.holdings.current(), row, begin, begin + length_s, _FILTERS[band]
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
        length_s=length_s,
        band=band,
        bands=list(_FILTERS),
        view=view,
        reason=reason,
        figure=figures.waveform_figure(rows, to_datetime(begin), length_s, view()),
    )
