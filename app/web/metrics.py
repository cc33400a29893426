"""A station's metrics, and the network day by day."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from app.api.services import Db
from app.model.metrics import METRICS, known_metrics
from app.reports.network import STATIONS_CHARTED, chart_stations
from app.reports.overview import list_glances
from app.store.metrics import MetricQuery, list_for_charts, list_metrics
from app.store.overview import list_grave
from app.store.reviews import list_grades
from app.web.figures import metrics as figures
from app.web.grid import Grid, grid_of
from app.web.rendering import render
from app.web.spans import Day, choose_days
from app.web.station import network_choices, station_heading

router = APIRouter()
_STATUS = "status"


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
    metric: str = _STATUS,
    first: Day = None,
    last: Day = None,
    channel: Annotated[list[str] | None, Query()] = None,
    offset: Annotated[int, Query(ge=0, le=10**6)] = 0,
) -> Response:
    if channel:
        return RedirectResponse(f"/noise?{request.url.query}")
    everything = list_glances(db, list_grave(db, None))
    own = [row for row in everything if not network or row.id.startswith(f"{network}.")]
    name = _STATUS if metric == _STATUS else (known_metrics(metric) or [_STATUS])[0]
    days = choose_days(first, last, own)
    if name == _STATUS:
        grid = grid_of(db, own, days, slice(offset, offset + STATIONS_CHARTED))
    else:
        chart = chart_stations(db, MetricQuery(network, [name], days.start, days.end), offset)
        grid = Grid(
            figures.network_heatmap(chart.rows, name, days.first, days.last), chart.stations
        )
    return render(
        request,
        "metrics.html",
        network=network,
        networks=network_choices(everything),
        metrics=METRICS,
        metric=name,
        days=days,
        grid=grid,
        offset=offset,
    )
