"""When an analyst last looked at the first screen. The browser keeps it, in a cookie."""

import re
import time
import zlib
from dataclasses import dataclass
from datetime import datetime

from fastapi import Request

from app.model.times import parse_time, to_datetime
from core.signal.trace import DAY_S

_PAUSE_S = 3 * 3600
"""Looks that are closer than this belong to one shift, during which what was new stays new."""


@dataclass(frozen=True)
class LastLook:
    cookie: str
    """Its name, for this account and network. Empty where the address gives the time."""
    since: datetime
    now: float


def last_look(request: Request, network: str, since: str) -> LastLook:
    """The cookie holds the time that the latest look counted from, and the time of that look."""
    now = time.time()
    if since:
        return LastLook("", to_datetime(parse_time(since)), now)
    name = f"looked-{zlib.crc32(f'{request.state.caller.name} {network}'.encode()):x}"
    start = now - DAY_S
    if kept := re.fullmatch(
        r"(\d{1,10}(?:\.\d+)?)_(\d{1,10}(?:\.\d+)?)", request.cookies.get(name, "")
    ):
        before, latest = map(float, kept.groups())
        start = min(latest if now - latest > _PAUSE_S else before, now)
    return LastLook(name, to_datetime(start), now)
