"""The web application: pages, API, static files and errors."""

from collections.abc import Awaitable, Callable
from importlib.metadata import version
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse, JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from app.api import mustang
from app.api import router as api
from app.api.services import App, Services
from app.resources import package_folder, resource_folder
from app.store.database import CONNECTION_ERRORS
from app.web import (
    activity,
    findings,
    jobs,
    local,
    metrics,
    network,
    noise,
    orientation,
    site,
    sources,
)
from app.web.body_limit import BodyLimit
from app.web.rendering import render_error
from core.errors import StationwatchError

_STATUS = {"not_found": 404, "forbidden": 403, "too_large": 413, "unavailable": 503}


def create_app(services: Services) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Stationwatch",
        version=version("stationwatch"),
        summary="The quality of a seismic network's stations.",
        description="Times are ISO 8601 in UTC, and spans are half-open. Every list is paged,"
        " with `next` and a `Link` header, and takes `format=csv`.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.services = services
    app.add_middleware(BodyLimit)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.middleware("http")(_guard)
    for kind in (StationwatchError, RequestValidationError, HTTPException, *CONNECTION_ERRORS):
        app.add_exception_handler(kind, _handle)
    app.include_router(api.router)
    app.include_router(mustang.router)
    for module in (
        network,
        findings,
        metrics,
        noise,
        orientation,
        site,
        activity,
        local,
        sources,
        jobs,
    ):
        app.include_router(module.router, include_in_schema=False)
    app.get("/healthz", tags=["Work"])(health)
    app.get("/static/plotly.min.js", include_in_schema=False)(_plotly)
    app.mount("/static", StaticFiles(directory=resource_folder("static")))
    return app


def health(app: App) -> JSONResponse:
    """200 when the database answers, else 503."""
    answers = app.database.answers()
    return JSONResponse({"database": answers}, 200 if answers else 503)


def _plotly() -> FileResponse:
    script = f"{package_folder('plotly')}/package_data/plotly.min.js"
    return FileResponse(script, headers={"Cache-Control": "max-age=86400"})


async def _guard(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
    origin = request.headers.get("origin")
    changes = request.method not in ("GET", "HEAD", "OPTIONS")
    if changes and origin and urlsplit(origin).netloc != request.headers.get("host"):
        return _problem(request, "forbidden", "another web site may not change anything here")
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
        return _problem(request, "bad_input", "the address holds a NUL character")
    response = await proceed(request)
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, StationwatchError):
        return _problem(request, error.code, str(error))
    if isinstance(error, RequestValidationError):
        causes = (
            f"{'.'.join(map(str, each['loc'][1:]))}: ".removeprefix(": ")
            + each["msg"].removeprefix("Value error, ")
            for each in error.errors()
        )
        return _problem(request, "bad_input", "; ".join(causes))
    if isinstance(error, HTTPException):
        code = next((c for c, s in _STATUS.items() if s == error.status_code), "bad_input")
        return _problem(request, code, error.detail, error.status_code)
    return _problem(request, "unavailable", "the database does not answer")


def _problem(request: Request, code: str, message: str, status: int | None = None) -> Response:
    status = status or _STATUS.get(code, 422)
    if request.url.path.startswith("/mustang/"):
        return PlainTextResponse(f"Error: {message}\n", 400 if status == 422 else status)
    if request.url.path.startswith("/api/"):
        return JSONResponse(api.Problem(code=code, message=message).model_dump(), status)
    return render_error(request, message, status)
