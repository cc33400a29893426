"""An error as the answer that its address calls for: JSON, plain text or a page."""

from http import HTTPStatus

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse, RedirectResponse
from starlette.exceptions import HTTPException

from app.api.router import Problem
from app.store.database import CONNECTION_ERRORS
from app.store.disk import room_at
from app.web.rendering import link, render
from core.errors import StationwatchError

HANDLED = (StationwatchError, RequestValidationError, HTTPException, *CONNECTION_ERRORS)
_STATUS = {
    "unauthorized": 401,
    "forbidden": 403,
    "not_found": 404,
    "too_large": 413,
    "too_many_attempts": 429,
    "unavailable": 503,
}


def answer_error(request: Request, error: Exception) -> Response:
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
        code = next(
            (c for c, status in _STATUS.items() if status == error.status_code), "bad_input"
        )
        response = _problem(request, code, error.detail, error.status_code)
        response.headers.update(error.headers or {})
        return response
    services = request.app.state.services
    full = services.database.is_full or room_at(services.home).is_full
    return _problem(
        request, "unavailable", "the disk is full" if full else "the database does not answer"
    )


def _problem(request: Request, code: str, message: str, status: int | None = None) -> Response:
    status, path = status or _STATUS.get(code, 422), request.scope["path"]
    message = message.encode(errors="replace").decode()
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "900"}}.get(status)
    if path.startswith(("/mustang/", "/prometheus")):
        return PlainTextResponse(f"Error: {message}\n", 400 if status == 422 else status, headers)
    if path.startswith("/fdsnws/"):
        status = 400 if status == 422 else status
        words = f"Error {status}: {HTTPStatus(status).phrase}\n\n{message}\n"
        return PlainTextResponse(words, status, headers)
    if path.startswith(("/api/", "/openapi.json")):
        return JSONResponse(Problem(code=code, message=message).model_dump(), status, headers)
    if status == 401:
        query = request.scope["query_string"].decode(errors="replace")
        return RedirectResponse(link("/login", next=f"{path}?{query}".removesuffix("?")), 303)
    return render(request, "error.html", status, message=message, code=status, refused=True)
