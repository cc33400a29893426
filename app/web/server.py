"""The web application: pages, API and static files, behind the guard."""

import gzip
from functools import cache
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from app.api import mustang
from app.api import router as api
from app.api.availability import routes as availability
from app.api.services import Services
from app.resources import package_folder, resource_folder
from app.web import (
    accounts,
    activity,
    clocks,
    comparison,
    field_work,
    findings,
    gains,
    health,
    jobs,
    live,
    local,
    magnitudes,
    metrics,
    monitoring,
    monitors,
    noise,
    orientation,
    overview,
    reference,
    report,
    rules,
    search,
    site,
    sources,
    station,
    story,
    waveforms,
)
from app.web.audit import Audit
from app.web.body_limit import BodyLimit
from app.web.errors import HANDLED, answer_error
from app.web.guard import Guard

_PLOTLY = Path(f"{package_folder('plotly')}/package_data/plotly.min.js")
_PAGES = (
    overview,
    search,
    station,
    story,
    waveforms,
    comparison,
    field_work,
    live,
    findings,
    rules,
    monitors,
    metrics,
    noise,
    orientation,
    gains,
    health,
    site,
    clocks,
    activity,
    local,
    magnitudes,
    sources,
    jobs,
    accounts,
    report,
    reference,
)


def create_app(services: Services) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Stationwatch",
        version=version("stationwatch"),
        summary="The quality of a seismic network's stations.",
        description="Times are ISO 8601 in UTC, and spans are half-open. Every list is paged,"
        " with `next` and a `Link` header, and takes `format=csv`.",
        static_url="/static/swagger",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        redirect_slashes=False,
    )
    app.state.services = services
    # The last one added sees a request first.
    app.add_middleware(Audit, database=services.database)
    app.add_middleware(BodyLimit)
    app.add_middleware(Guard, services=services)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(monitoring.Timing)
    for kind in HANDLED:
        app.add_exception_handler(kind, answer_error)
    for router in (api.router, mustang.router, availability.router, monitoring.router):
        app.include_router(router)
    for module in _PAGES:
        app.include_router(module.router, include_in_schema=False)
    app.get("/static/plotly.min.js", include_in_schema=False)(_plotly)
    app.mount("/static", StaticFiles(directory=resource_folder("static")))
    return app


def _plotly(request: Request) -> Response:
    headers = {"Cache-Control": "max-age=86400"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return FileResponse(_PLOTLY, headers=headers)
    headers |= {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return Response(_compressed_plotly(), media_type="text/javascript", headers=headers)


@cache
def _compressed_plotly() -> bytes:
    return gzip.compress(_PLOTLY.read_bytes(), 6)
