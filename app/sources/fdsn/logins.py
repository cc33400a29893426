"""The three ways to restricted data: a password, a bearer token, and an EIDA token."""

import re
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

import httpx

from app.settings import Login
from app.sources.fdsn.transport import Reply, Request, Transport
from core.errors import Unavailable

_EIDA_TOKEN = re.compile(r"BEGIN PGP (SIGNED )?MESSAGE", re.IGNORECASE)
_NOT_OFFERED = (404, 405, 501)
_PASS_KEPT_S = 3600.0
"""Nodes honour one for a day, or until they restart."""


class Restricted(Unavailable):
    """The service has the data, and does not give them to us."""


@dataclass(frozen=True, repr=False)
class _Pass:
    """What a node gives for an EIDA token. It stays in this process's memory."""

    user: str
    password: str
    issued: float


_passes: dict[tuple[str, str], _Pass] = {}
_exchanging = threading.Lock()


def ask_with_login(
    transport: Transport,
    login: Login,
    parameters: Mapping[str, str],
    is_whole: Callable[[bytes], bool],
) -> Reply:
    if not login.token:
        password = login.password.get_secret_value() if login.password else ""
        return _with_password(transport, login.user or "", password, parameters)
    token = login.token.get_secret_value().strip()
    if _EIDA_TOKEN.search(token):
        return _with_eida_token(transport, token, parameters)
    return _with_bearer_token(transport, token, parameters, is_whole)


def is_private(url: str) -> bool:
    """Whether what is sent there is hidden from the network."""
    parts = urlsplit(url)
    try:
        return parts.scheme == "https" or ip_address(parts.hostname or "").is_loopback
    except ValueError:
        return parts.hostname == "localhost"


def _with_password(
    transport: Transport, user: str, password: str, parameters: Mapping[str, str]
) -> Reply:
    return transport.send(Request("queryauth", parameters, auth=httpx.DigestAuth(user, password)))


def _with_bearer_token(
    transport: Transport,
    token: str,
    parameters: Mapping[str, str],
    is_whole: Callable[[bytes], bool],
) -> Reply:
    """At `query`, as SeisComP takes it. A server that reads it only at `queryauth` treats us as a
    stranger there, and may hide restricted channels without a word, so it is asked as well."""
    if not (token and token.isascii() and token.isprintable()):
        raise Restricted(
            f"restricted: the token for {transport.url} holds a line break or a character"
            " outside ASCII; correct it in fdsn.logins"
        )
    headers = {"Authorization": f"Bearer {token}"}
    first = transport.send(Request("query", parameters, headers))
    has_data = first.status == 200 and bool(first.body.strip())
    if first.status not in (200, 204, 401, 403, *_NOT_OFFERED):
        return first
    if has_data and is_whole(first.body):
        return first
    second = transport.send(Request("queryauth", parameters, headers))
    if has_data:
        return second if second.status == 413 or _is_longer(second, first) else first
    return second if _takes_tokens(second) else first


def _is_longer(reply: Reply, other: Reply) -> bool:
    return reply.status == 200 and len(reply.body) > len(other.body)


def _takes_tokens(reply: Reply) -> bool:
    """Then its refusal means that data may be hidden, and an empty `query` proves nothing."""
    challenge = reply.headers.get("www-authenticate", "").lower()
    wants_password = reply.status == 401 and challenge and "bearer" not in challenge
    return not wants_password and reply.status not in _NOT_OFFERED


def _with_eida_token(transport: Transport, token: str, parameters: Mapping[str, str]) -> Reply:
    held = _pass_for(transport, token)
    reply = _with_password(transport, held.user, held.password, parameters)
    if reply.status == 401:
        held = _pass_for(transport, token, refused=held)
        reply = _with_password(transport, held.user, held.password, parameters)
    return reply


def _pass_for(transport: Transport, token: str, refused: _Pass | None = None) -> _Pass:
    with _exchanging:
        held = _passes.get((transport.url, token))
        if not held or held is refused or time.monotonic() - held.issued > _PASS_KEPT_S:
            held = _passes[transport.url, token] = _exchange(transport, token)
    transport.keep_secret(held.user, held.password)
    return held


def _exchange(transport: Transport, token: str) -> _Pass:
    """Only a refusal is quoted: any other answer may hold the password."""
    url = transport.url
    if not is_private(url):
        raise Restricted(f"restricted: an EIDA token is sent only over https, so not to {url}")
    headers = {"Content-Type": "application/octet-stream"}
    reply = transport.send(Request("auth", headers=headers, posted=f"{token}\n".encode()))
    if reply.status in (400, 401, 403):
        raise Restricted(
            f"restricted: {url} refuses the EIDA token; put a new one in fdsn.logins."
            f" It answers {reply.status}: {transport.words_of(reply)}"
        )
    if reply.status in _NOT_OFFERED:
        raise Restricted(f"restricted: {url} takes no EIDA token; its auth answers {reply.status}")
    given = re.fullmatch(rb"([!-9;-~]+):([!-~]+)", reply.body.strip())
    if reply.status != 200 or not given:
        raise Unavailable(
            f"source unreachable: {url}/auth answers {reply.status}, without a user and a password"
        )
    return _Pass(given[1].decode(), given[2].decode(), time.monotonic())
