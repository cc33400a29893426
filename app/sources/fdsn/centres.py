"""What data centres say of themselves: how often they may be asked, and how late they are."""

from collections.abc import Sequence
from urllib.parse import urlsplit

from app.settings import RateLimit
from app.sources.fdsn.addresses import base_address

_LIMITS = (RateLimit(service="RASPISHAKE", per_second=5, per_minute=30),)
_DELAY_HOURS = {"GEONET": 8 * 24.0}
"""Its archive is about seven days behind, and the eighth is for the "about"."""
_SECOND_S, _MINUTE_S = 1.2, 62.0
"""With room for requests that set out late."""


def host_of(service: str) -> str:
    """Of a name or an address. A centre counts requests to all its services together."""
    parts = urlsplit(base_address(service))
    return f"{parts.hostname}" + f":{parts.port}" * (parts.port not in (None, 80, 443))


def limit_for(url: str, chosen: Sequence[RateLimit]) -> RateLimit:
    """What the settings leave out stays as the centre is known to want it."""
    limit = RateLimit(service=url)
    for each in (*_LIMITS, *chosen):
        if host_of(each.service) == host_of(url):
            limit = limit.model_copy(update=each.model_dump(exclude_unset=True))
    return limit


def spacing_s(limit: RateLimit) -> float:
    """Between requests. Evenly spaced, they keep to a limit wherever its window begins."""
    return max(
        _SECOND_S / limit.per_second, _MINUTE_S / limit.per_minute if limit.per_minute else 0
    )


def usual_delay_hours(url: str) -> float:
    return next((hours for name, hours in _DELAY_HOURS.items() if host_of(name) == host_of(url)), 0)
