"""One request to a service, repeated for as long as that may help."""

import re
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from ssl import SSLContext
from typing import Protocol
from urllib.parse import urlsplit

import httpx

from app.model import bounds
from app.settings import FdsnSettings
from app.sources.fdsn.addresses import login_for
from app.sources.fdsn.secrets import without_secrets
from core.errors import BadInput, TooLarge, Unavailable

_ATTEMPTS = 5
_PASSING = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT_S = 300.0
_TOO_MANY = re.compile(r"exceeds? (the )?(search )?limit|too many|too much", re.IGNORECASE)
"""USGS answers 400, not 413, above 20,000 events."""


class Restricted(Unavailable):
    """The service has the data, and does not give them to us."""


class Gate(Protocol):
    """Shares a host out among all workers."""

    def connection(self, host: str) -> AbstractContextManager[None]: ...

    def wait_turn(self, host: str) -> None: ...

    def pause(self, host: str, seconds: float) -> None: ...


class Client:
    def __init__(self, url: str, settings: FdsnSettings, gate: Gate) -> None:
        self.url, self._settings, self._gate = url, settings, gate
        self._host = urlsplit(url).netloc
        # The standard has `queryauth` for dataselect alone.
        self._login = login_for(url, settings.logins) if "/dataselect/" in url else None

    def query(self, parameters: Mapping[str, str]) -> bytes:
        """Empty where the service has nothing."""
        cause = ""
        for attempt in range(_ATTEMPTS):
            wait_s = self._settings.first_wait_s * 2**attempt
            try:
                response, body = self._ask(parameters)
            except (httpx.TransportError, httpx.DecodingError, httpx.TooManyRedirects) as error:
                timed_out = isinstance(error, httpx.TimeoutException)
                cause = "it timed out" if timed_out else self._quoted(str(error))
            else:
                if response.status_code not in _PASSING:
                    return self._answer(response.status_code, body)
                cause = f"it answers {response.status_code}"
                if asked_s := _retry_after_s(response.headers.get("retry-after", "")):
                    self._gate.pause(self._host, min(asked_s, _LONGEST_WAIT_S))
                    if asked_s > _LONGEST_WAIT_S:
                        break
                    continue
            time.sleep(wait_s * (attempt + 1 < _ATTEMPTS))
        raise Unavailable(f"source unreachable: {self.url}: {cause or 'the connection broke'}")

    def _ask(self, parameters: Mapping[str, str]) -> tuple[httpx.Response, bytes]:
        headers, auth, login = {"User-Agent": _agent()}, None, self._login
        if login and login.token:
            token = login.token.get_secret_value().strip()
            if not (token and token.isascii() and token.isprintable()):
                raise Restricted(
                    f"restricted: the token for {self.url} holds a line break or a character"
                    " outside ASCII; correct it in fdsn.logins"
                )
            headers["Authorization"] = f"Bearer {token}"
        elif login and login.user and login.password:
            auth = httpx.DigestAuth(login.user, login.password.get_secret_value())
        address = f"{self.url}/{'queryauth' if login else 'query'}"
        with (
            self._gate.connection(self._host),
            httpx.Client(
                auth=auth,
                headers=headers,
                timeout=self._settings.timeout_s,
                verify=_certificates(),
                follow_redirects=True,
                max_redirects=4,
                event_hooks={"request": [self._before_each]},
            ) as client,
            client.stream("GET", address, params=dict(parameters)) as response,
        ):
            body = bytearray()
            for chunk in response.iter_bytes():
                body += chunk
                bounds.check_size("the answer", len(body), bounds.DOCUMENT_BYTES, "bytes")
            return response, bytes(body)

    def _before_each(self, request: httpx.Request) -> None:
        """Also before each redirect, and before the answer to a challenge."""
        ours = httpx.URL(self.url)
        same = (request.url.host, request.url.port) == (ours.host, ours.port)
        if not same or request.url.scheme not in (ours.scheme, "https"):
            moved = self._quoted(str(request.url.copy_with(query=None, userinfo=b"")))
            raise BadInput(f"{self.url} redirects to {moved}; add that address instead")
        self._gate.wait_turn(self._host)

    def _answer(self, status: int, body: bytes) -> bytes:
        if status in (200, 204):
            return body if body.strip() else b""
        if status in (401, 403):
            advice = "check its login" if self._login else "give a login in fdsn.logins"
            raise Restricted(f"restricted: {self.url} answers {status}; {advice}")
        if status == 404:  # `nodata=404` is never sent.
            raise BadInput(f"a wrong address: {self.url} answers 404")
        said = self._quoted(body[:4000].decode(errors="ignore").replace("\0", ""))
        words = " ".join(said[:400].encode("ascii", "ignore").decode().split())
        if status == 413 or (status == 400 and _TOO_MANY.search(words)):
            raise TooLarge(f"{self.url} finds even the smallest request too large")
        raise BadInput(f"{self.url} answers {status}: {words}")

    def _quoted(self, text: str) -> str:
        """A server or the HTTP library may repeat the request, and viewers read the cause."""
        logins = self._settings.logins
        secrets = (secret for each in logins for secret in (each.token, each.password) if secret)
        return without_secrets(text, [secret.get_secret_value() for secret in secrets])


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
