"""Metrics, and the waveforms behind them."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.noise import Channel
from app.api.services import App, Code, Db, Span
from app.model.metrics import METRICS, MetricKind, MetricRow, known_metrics
from app.reports.waveforms import WaveformRow, waveform_rows
from app.store.metrics import MetricQuery, list_metrics

router = APIRouter(tags=["Metrics"])
Hertz = Annotated[float | None, Query(gt=0, le=1e5)]


@router.get("/metrics", response_model=Page[MetricRow])
def metrics(
    db: Db,
    pager: Paging,
    span: Span,
    id: Code = None,
    metric: Annotated[str, Query(description="Names, separated by commas. By default, all.")] = "",
) -> Response:
    """Those that start within the span. The same are served in MUSTANG's form under `/mustang/`."""
    wanted = MetricQuery(id, known_metrics(metric), span.start, span.end)
    return pager.answer(MetricRow, list_metrics(db, wanted, pager.part))


@router.get("/metrics/kinds", response_model=Page[MetricKind])
def kinds(pager: Paging) -> Response:
    """Every metric, with its unit and meaning."""
    rows = [
        MetricKind(metric=name, title=m.title, unit=m.unit, meaning=m.meaning)
        for name, m in METRICS.items()
    ]
    return pager.cut(MetricKind, rows)


@router.get("/waveforms", response_model=Page[WaveformRow])
def waveforms(
    app: App,
    pager: Paging,
    span: Span,
    channel: Channel,
    low_hz: Hertz = None,
    high_hz: Hertz = None,
) -> Response:
    """Up to two days of one channel, in counts, for drawing."""
    band = (low_hz or 0.001, high_hz or 1e5) if low_hz or high_hz else None
    return pager.cut(
        WaveformRow, waveform_rows(app.holdings.current(), channel, span.start, span.end, band)
    )
