"""What a monitoring system asks: whether the server is well, and Prometheus's metrics."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import get_args

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.services import App, Db
from app.jobs.incidents import present_troubles
from app.model.messages import Trouble
from app.reports.health import Gauge, gauges
from app.reports.live import LiveState
from app.store.disk import room_at

router = APIRouter(tags=["Work"])
_REQUESTS = Histogram(
    "stationwatch_request_seconds",
    "Time to the start of an answer.",
    ("route", "status"),
    registry=None,
    buckets=(0.03, 0.1, 0.3, 1, 3, 10),
)


class Timing:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "name", None) or "other"
                _REQUESTS.labels(route, message["status"]).observe(time.perf_counter() - began)
            await send(message)

        await self._app(scope, receive, timed)


class _Readings:
    def __init__(self, readings: list[Gauge]) -> None:
        self._readings = readings

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for gauge in self._readings:
            labels = [gauge.label] if gauge.label else []
            family = GaugeMetricFamily(f"stationwatch_{gauge.name}", gauge.meaning, labels=labels)
            for label, value in gauge.values.items():
                family.add_metric([label] if labels else [], value)
            yield family


@router.get("/healthz")
def health(app: App) -> JSONResponse:
    """200 when the database answers and no disk is full, else 503."""
    answers, full = app.database.answers(), app.database.is_full or room_at(app.home).is_full
    body = {"database": answers} | ({"disk_full": True} if full else {})
    return JSONResponse(body, 200 if answers and not full else 503)


@router.get("/prometheus", response_class=Response)
def prometheus(app: App, db: Db) -> Response:
    """In Prometheus's text format."""
    troubles = Counter(row.kind for row in present_troubles(db, app))
    own = [
        Gauge(
            "pass_overdue", "1 if the scheduled pass is overdue.", {"": troubles["pass_overdue"]}
        ),
        Gauge(
            "troubles", "Of the installation.", {k: troubles[k] for k in get_args(Trouble)}, "kind"
        ),
        Gauge("disk_free_bytes", "On the workspace's disk.", {"": room_at(app.home).free_bytes}),
    ]
    registry = CollectorRegistry()
    registry.register(_Readings([*gauges(db), *own, *LiveState(db).gauges()]))
    registry.register(_REQUESTS)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
