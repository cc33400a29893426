"""One request to a service, repeated for as long as that may help."""

import re
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from ssl import SSLContext
from typing import Protocol

import httpx

from app.model import bounds
from app.settings import FdsnSettings
from app.sources.fdsn.centres import host_of, limit_for, spacing_s
from app.sources.fdsn.secrets import without_secrets
from core.errors import BadInput, Unavailable

_ATTEMPTS = 5
_PASSING = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT_S = 300.0
_BROKEN_OFF = re.compile(rb"#STREAMERROR#|HTTP/1\.[01] 5\d\d .*\r\n")
"""A server that fails after its 200 can only append the error. EarthScope's has the first form,
and portable-fdsnws-dataselect the second."""


class Gate(Protocol):
    """Shares a host out among all workers."""

    def connection(self, host: str, most: int) -> AbstractContextManager[None]: ...

    def wait_turn(self, host: str, spacing_s: float) -> None: ...

    def pause(self, host: str, seconds: float) -> None: ...


@dataclass(frozen=True, repr=False)
class Request:
    method: str
    """In the standard's sense: `query`, `queryauth` or `auth`."""
    parameters: Mapping[str, str] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    auth: httpx.Auth | None = None
    posted: bytes | None = None


@dataclass(frozen=True, repr=False)
class Reply:
    status: int
    body: bytes
    headers: httpx.Headers


class Transport:
    def __init__(self, url: str, settings: FdsnSettings, gate: Gate) -> None:
        self.url, self._settings, self._gate = url, settings, gate
        self._host, self._limit = host_of(url), limit_for(url, settings.rate_limits)
        given = (secret for each in settings.logins for secret in (each.token, each.password))
        self._secrets = {secret.get_secret_value() for secret in given if secret}

    def send(self, request: Request) -> Reply:
        cause = ""
        for attempt in range(_ATTEMPTS):
            wait_s = self._settings.first_wait_s * 2**attempt
            try:
                reply = self._ask(request)
            except httpx.TimeoutException:
                cause = "it timed out"
            except (httpx.TransportError, httpx.DecodingError, httpx.TooManyRedirects) as error:
                # A garbled answer to a token may hold a password that we do not know yet.
                known = not request.posted or isinstance(error, httpx.NetworkError)
                cause = self._quoted(str(error)) if known else "its answer is garbled"
            else:
                if not (cause := _passing_failure(reply)):
                    return reply
                if asked_s := _retry_after_s(reply.headers.get("retry-after", "")):
                    self._gate.pause(self._host, min(asked_s, _LONGEST_WAIT_S))
                    if asked_s > _LONGEST_WAIT_S:
                        break
                    continue
            time.sleep(wait_s * (attempt + 1 < _ATTEMPTS))
        raise Unavailable(f"source unreachable: {self.url}: {cause or 'the connection broke'}")

    def keep_secret(self, *secrets: str) -> None:
        self._secrets.update(secrets)

    def words_of(self, reply: Reply) -> str:
        """The beginning of a refusal, fit to be shown."""
        said = self._quoted(reply.body[:4000].decode(errors="ignore").replace("\0", ""))
        return " ".join(said[:400].encode("ascii", "ignore").decode().split())

    def _ask(self, request: Request) -> Reply:
        with (
            self._gate.connection(self._host, self._limit.connections),
            httpx.Client(
                auth=request.auth,
                headers={"User-Agent": _agent(), **request.headers},
                timeout=self._settings.timeout_s,
                verify=_certificates(),
                follow_redirects=True,
                max_redirects=4,
                event_hooks={"request": [self._before_each]},
            ) as client,
            client.stream(
                "POST" if request.posted else "GET",
                f"{self.url}/{request.method}",
                params=dict(request.parameters),
                content=request.posted,
            ) as response,
        ):
            body = bytearray()
            for chunk in response.iter_bytes():
                body += chunk
                bounds.check_size("the answer", len(body), bounds.DOCUMENT_BYTES, "bytes")
            return Reply(response.status_code, bytes(body), response.headers)

    def _before_each(self, request: httpx.Request) -> None:
        """Also before each redirect, and before the answer to a challenge."""
        ours = httpx.URL(self.url)
        same = (request.url.host, request.url.port) == (ours.host, ours.port)
        if not same or request.url.scheme not in (ours.scheme, "https"):
            moved = self._quoted(str(request.url.copy_with(query=None, userinfo=b"")))
            raise BadInput(f"{self.url} redirects to {moved}; add that address instead")
        self._gate.wait_turn(self._host, spacing_s(self._limit))

    def _quoted(self, text: str) -> str:
        """A server or the HTTP library may repeat the request, and viewers read the cause."""
        return without_secrets(text, self._secrets)


def _passing_failure(reply: Reply) -> str:
    if reply.status in _PASSING:
        return f"it answers {reply.status}"
    broken = reply.status == 200 and _BROKEN_OFF.search(reply.body[-4096:])
    return "its answer breaks off with an error" if broken else ""


def _retry_after_s(header: str) -> float:
    """Seconds, or a date."""
    if header.strip().isdecimal():
        return float(header)
    with suppress(ValueError):
        return max(parsedate_to_datetime(header).timestamp() - time.time(), 0.0)
    return 0.0


@cache
def _agent() -> str:
    return f"Stationwatch/{version('stationwatch')}"


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()
