"""Telling our own pages and names from another web site's."""

import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

from app.settings import Settings
from core.errors import Forbidden

_FORWARDED = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


def is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def is_published(settings: Settings) -> bool:
    """A proxy on this machine shows a server on loopback to everyone."""
    return bool(settings.base_url) and not is_local(_host_of(settings.base_url or ""))


def comes_directly(headers: Mapping[str, str]) -> bool:
    return is_local(_host(headers)) and not any(name in headers for name in _FORWARDED)


def check_host(headers: Mapping[str, str], settings: Settings, exposed: bool) -> None:
    """Another site can point its own name at this machine, and would then read as if it were us.

    That cannot be done with a bare address.
    """
    host = _host(headers)
    names = {name.lower() for name in (*settings.access.hosts, _host_of(settings.base_url or ""))}
    names.discard("")
    if host in names or is_local(host) or (exposed and not names):
        return
    try:
        ipaddress.ip_address(host)
    except ValueError:
        raise Forbidden(
            "this server does not answer to that name; give it in base_url or access.hosts"
        ) from None


def check_origin(headers: Mapping[str, str], settings: Settings) -> None:
    origin = headers.get("origin")
    ours = {headers.get("host"), urlsplit(settings.base_url or "").netloc} - {""}
    foreign = origin is not None and origin.partition("://")[2] not in ours
    if foreign or headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise Forbidden("another web site may not change anything here")


def _host(headers: Mapping[str, str]) -> str:
    return _host_of(f"//{headers.get('host', '')}")


def _host_of(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
