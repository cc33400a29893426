"""What every request passes: its path prefix, the checks on its caller, and the safety headers."""

import hmac

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access import origins
from app.access.accounts import csrf_token, identify
from app.access.rights import only_reads, role_needed
from app.api.accounts import COOKIE
from app.api.services import Services
from app.model.accounts import Caller, at_least
from app.settings import Settings
from app.store.accounts import has_users
from app.web.errors import HANDLED, answer_error
from core.errors import BadInput, Forbidden, Unauthorized

_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:{};"
    " object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_SWAGGER = "/docs"
"""It starts from a script in the page, and shows nothing that a user wrote."""


class Guard:
    def __init__(self, app: ASGIApp, services: Services) -> None:
        self._app, self._services = app, services

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix = self._services.settings.prefix
        if prefix and f"{scope['path']}/".startswith(f"{prefix}/"):  # A proxy may have cut it off.
            scope["path"] = scope["path"].removeprefix(prefix) or "/"
        path = scope["path"]
        if path in (_SWAGGER, "/openapi.json"):
            scope["root_path"] = prefix

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                _add_headers(MutableHeaders(scope=message), path, self._services.settings)
            await send(message)

        request = Request(scope)
        request.state.caller = Caller()
        try:
            await run_in_threadpool(self._admit, request)
        except HANDLED as error:
            return await answer_error(request, error)(scope, receive, with_headers)
        return await self._app(scope, receive, with_headers)

    def _admit(self, request: Request) -> None:
        settings, headers, path = self._services.settings, request.headers, request.scope["path"]
        if "\0" in path or b"%00" in request.scope["query_string"]:
            raise BadInput("the address holds a NUL character")
        origins.check_host(headers, settings, self._services.exposed)
        if changes := not only_reads(request.method, path):
            origins.check_origin(headers, settings)
        elif path == "/healthz" or path.startswith("/static/"):
            return
        request.state.caller = caller = self._identify(request)
        needed = role_needed(request.method, path, settings.access.public_reading)
        if needed and caller.role is None:
            raise Unauthorized("log in, or send a token as `Authorization: Bearer TOKEN`")
        if needed and not at_least(caller.role, needed):
            raise Forbidden(f"this needs the role {needed}, and yours is {caller.role}")
        expected = csrf_token(caller.session) if needed and changes else None
        sent = headers.get("x-csrf-token", "")
        if expected and not hmac.compare_digest(expected.encode(), sent.encode()):
            raise Forbidden("the page is out of date; load it again")

    def _identify(self, request: Request) -> Caller:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        session = request.cookies.get(COOKIE)
        with self._services.database.transaction() as connection:
            if not has_users(connection):
                if self._services.exposed or not origins.comes_directly(request.headers):
                    raise Forbidden(
                        "without accounts only this computer is served; add an administrator with"
                        " `stationwatch user add NAME --role administrator`"
                    )
                return Caller(role="administrator")
            if scheme.lower() == "bearer":
                return identify(connection, token.strip(), is_session=False)
            return identify(connection, session, is_session=True) if session else Caller()


def _add_headers(headers: MutableHeaders, path: str, settings: Settings) -> None:
    tiles = settings.map.origin
    inline = "; script-src 'self' 'unsafe-inline'" * (path == _SWAGGER)
    headers["Content-Security-Policy"] = _POLICY.format(f" {tiles}".rstrip()) + inline
    headers["X-Content-Type-Options"] = "nosniff"
    # Public tile servers refuse a request that does not say which site it is for.
    headers["Referrer-Policy"] = "strict-origin-when-cross-origin" if tiles else "same-origin"
    headers.setdefault(
        "Cache-Control", "no-cache" if path.startswith("/static") else "private, no-cache"
    )
    if headers.get("location", "").startswith("/"):
        headers["Location"] = settings.prefix + headers["location"]
