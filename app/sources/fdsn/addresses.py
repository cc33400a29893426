"""From a data centre's name or address to those of its services."""

import re
from collections.abc import Sequence
from typing import cast
from urllib.parse import urlsplit

from app.model.sources import Service
from app.settings import Login
from core.errors import BadInput

_ONE_SERVICE = re.compile(r"(.*/(station|dataselect|event)/\d+)(/query(auth)?)?")


def base_address(name: str) -> str:
    if "@" in name.split("://", 1)[-1].partition("/")[0]:
        raise BadInput("put the user and password in the setting fdsn.logins, not in the address")
    if "://" not in name:
        from obspy.clients.fdsn.header import URL_MAPPING_SUBPATHS, URL_MAPPINGS

        names = sorted(each for each in URL_MAPPINGS if "+" not in each)
        if name.upper() not in names:
            raise BadInput(f"{name!r} is neither an address nor one of: {', '.join(names)}")
        return str(URL_MAPPINGS[name.upper()] + URL_MAPPING_SUBPATHS.get(name.upper(), ""))
    try:
        parts = urlsplit(name)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or parts.query or parts.fragment or not name.isprintable():
        raise BadInput("an address looks like https://host or https://host/fdsnws/station/1")
    return f"{parts.scheme}://{parts.netloc}{parts.path}".rstrip("/")


def service_addresses(name: str) -> dict[Service, str]:
    """All three, unless the address is that of one."""
    base = base_address(name)
    if one := _ONE_SERVICE.fullmatch(base):
        return {cast(Service, one[2]): one[1]}
    root = base if base.endswith("ws") and urlsplit(base).path else f"{base}/fdsnws"
    services: tuple[Service, ...] = ("station", "dataselect", "event")
    return {service: f"{root}/{service}/1" for service in services}


def login_for(url: str, logins: Sequence[Login]) -> Login | None:
    return next((each for each in logins if url in service_addresses(each.service).values()), None)
