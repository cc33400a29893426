"""The printable report."""

from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Request, Response

from app.api.services import Db
from app.model.codes import station_of
from app.reports.network import chart_stations, findings_during, report_rows
from app.store.holdings import list_channels
from app.store.metrics import MetricQuery
from app.web.figures.metrics import network_heatmap
from app.web.rendering import render
from app.web.spans import Day, Days, choose_days
from core.errors import NotFound

router = APIRouter()
_METRIC, _MOST_FINDINGS = "percent_availability", 200


@router.get("/report")
def report_page(
    request: Request, db: Db, id: str = "", first: Day = None, last: Day = None
) -> Response:
    id, now = station_of(id.strip().upper()), datetime.now(UTC)
    channels = list_channels(db, id)
    if id and not channels:
        raise NotFound(f"there is no network or station {id}")
    days = choose_days(first, last, channels)
    chart = chart_stations(db, MetricQuery(id, [_METRIC], days.start, days.end))
    month_end = now.date().replace(day=1) - timedelta(1)
    return render(
        request,
        "report.html",
        id=id,
        days=days,
        after=days.last + timedelta(1),
        spans={
            "Latest 30 days": choose_days(None, None, channels),
            "Last month": Days(month_end.replace(day=1), month_end),
        },
        now=now,
        rows=report_rows(db, id, days.start, days.end),
        findings=findings_during(db, id, days.start, days.end),
        most_findings=_MOST_FINDINGS,
        chart=chart,
        heatmap=network_heatmap(chart.rows, _METRIC, days.first, days.last),
    )
