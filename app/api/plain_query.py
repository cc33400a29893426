"""Parameters as the data centres' services take them: plain text, under several names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from app.model.times import parse_time
from app.reports.noise import Interval
from core.errors import BadInput

Query = Mapping[str, str]
CODES = (("net", "network"), ("sta", "station"), ("loc", "location"), ("cha", "chan", "channel"))
_STARTS, _ENDS = ("start", "starttime"), ("end", "endtime")
SELECTING = (*(name for names in CODES for name in names), *_STARTS, *_ENDS)


def documented(names: Sequence[str]) -> dict[str, Any]:
    return {"parameters": [{"name": n, "in": "query", "schema": {"type": "string"}} for n in names]}


def read_query(pairs: Iterable[tuple[str, str]], allowed: Sequence[str]) -> dict[str, str]:
    """A parameter that is repeated is a list."""
    query: dict[str, str] = {}
    for given, value in pairs:
        if (name := given.strip().lower()) not in allowed:
            raise BadInput(f"{given} is not a parameter here; these are: {', '.join(allowed)}")
        query[name] = f"{query[name]},{value}" if name in query else value.strip()
    return query


def first_of(query: Query, names: Sequence[str], default: str = "") -> str:
    return next((query[name] for name in names if name in query), default)


def choice(query: Query, names: Sequence[str], allowed: Sequence[str]) -> str:
    """The first that is allowed is the default."""
    value = first_of(query, names).lower() or allowed[0]
    if value not in allowed:
        raise BadInput(f"{names[0]} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise BadInput(f"{text!r} is not a number")


def interval(start: str, end: str) -> Interval:
    return Interval(parse_time(start) if start else -math.inf, parse_time(end) if end else math.inf)


def span_of(query: Query) -> Interval:
    return interval(first_of(query, _STARTS), first_of(query, _ENDS))


def code_lists(query: Query) -> list[str]:
    """An empty location is the blank one, and any other empty code is no choice."""
    network, station, location, channel = (first_of(query, names, "*") for names in CODES)
    return [network or "*", station or "*", location, channel or "*"]


def is_selected(channel: str, lists: Sequence[str]) -> bool:
    """By a list of patterns for each of its codes. `--` is blank."""
    return all(
        any(fnmatchcase(code, each.strip().replace("--", "")) for each in own.upper().split(","))
        for code, own in zip(channel.split("."), lists, strict=False)
    )
