"""A channel's numbers and dates, mended where their meaning is plain and else left unknown."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from obspy import UTCDateTime

from app.model.flaws import HARMLESS, Flaw
from app.model.times import iso
from app.sources.metadata.written import WrittenValue, exact_number, plain_number, plain_time
from core.metrics.coverage import Interval
from core.signal.angles import wrap_180, wrap_360

NEVER = UTCDateTime(2200, 1, 1).timestamp
LONG_AGO = UTCDateTime(1800, 1, 2).timestamp
UNKNOWN = "it is taken as unknown"
_STAND_IN = 123456.0
"""ObsPy writes it for an elevation or a depth that it does not know."""
_ROUNDING_DEG = 0.5
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "elevation_m": (-12000, 9000),
    "depth_m": (-9000, 13000),
    "azimuth_deg": (0, 360),
    "dip_deg": (-90, 90),
    "rate_hz": (0, 1e7),
}


@dataclass(frozen=True)
class Reading:
    value: float | None = None
    flaw: Flaw | None = None


@dataclass(frozen=True)
class Dates:
    span: Interval | None
    """None for an epoch that has no place in time."""
    flaws: list[Flaw]


def read_value(values: Mapping[str, WrittenValue], field: str, otherwise: str = UNKNOWN) -> Reading:
    """`otherwise` says what happens if there is no value."""
    if (written := values.get(field)) is None:
        return Reading()
    low, high = _RANGES[field]
    value = plain_number(written.text, high)
    if value is None:
        return Reading(None, written.flaw("is not a number", otherwise))
    if value == _STAND_IN and field.endswith("_m"):
        return Reading()
    if not low <= value <= high:
        value = _same_direction(field, value)
        remedy = otherwise if value is None else f"{value:.10g} is taken"
        return Reading(value, written.flaw("is out of range", remedy))
    if exact_number(written.text) is None:
        return Reading(value, written.flaw("is mistyped", f"{value:.10g} is taken"))
    return Reading(value)


def read_dates(epochs: Sequence[Mapping[str, WrittenValue]]) -> list[Dates]:
    """Of all the epochs of one channel. One with a bad date reaches as far as its neighbour."""
    spans = [(_time(each, "start"), _time(each, "end")) for each in epochs]
    return [
        _dates(each, *spans[at], spans[:at] + spans[at + 1 :]) for at, each in enumerate(epochs)
    ]


def unused_dates(values: Mapping[str, WrittenValue]) -> list[Flaw]:
    """Those of a station and its network, where the channels have their own."""
    dates = (values.get(name) for name in ("network_start", "network_end", "start", "end"))
    return [
        date.flaw("is not a time", HARMLESS)
        for date in dates
        if date and date.text and plain_time(date.text) is None
    ]


def _same_direction(field: str, value: float) -> float | None:
    """Beyond one more turn, a number is more likely a marker like 999 than an angle."""
    if field == "azimuth_deg" and -360 <= value < 720:
        return round(wrap_360(value), 8)
    if field == "longitude" and 180 < value <= 360:
        return round(wrap_180(value), 8)
    if field == "dip_deg" and abs(value) <= 360 and abs(wrap_180(value)) <= 90 + _ROUNDING_DEG:
        return round(min(max(wrap_180(value), -90.0), 90.0), 8)
    return None


def _time(values: Mapping[str, WrittenValue], edge: str) -> float | None:
    """Infinite where it is absent or stands for no limit, and None where it cannot be read."""
    written, endless = values.get(edge), math.inf if edge == "end" else -math.inf
    if written is None or not written.text:
        return endless
    time = plain_time(written.text)
    if time is None or LONG_AGO < time < NEVER:
        return time
    return endless if (time >= NEVER) == (edge == "end") else None


def _dates(
    values: Mapping[str, WrittenValue],
    start: float | None,
    end: float | None,
    others: Sequence[tuple[float | None, float | None]],
) -> Dates:
    if start is None and end is None:
        return Dates(None, [values["start"].flaw("is not a time", "the epoch is left out")])
    if start is None or start == -math.inf:
        limit = math.inf if end is None else end
        before = max((e for _, e in others if e is not None and e < limit), default=-math.inf)
        if end is not None and (start is None or before > start):
            written = values.get("start") or WrittenValue("its start", None, "")
            return Dates((before, end), [written.flaw("is not a time", _reach(before, "start"))])
    assert start is not None
    if end is not None and end > start:
        return Dates((start, end), [])
    fault = "is not a time" if end is None else "is not after the start"
    covered = any(s is not None and e is not None and s <= start < e for s, e in others)
    if end == start or covered:
        return Dates(None, [values["end"].flaw(fault, "the epoch is left out")])
    after = min((s for s, _ in others if s is not None and s > start), default=math.inf)
    return Dates((start, after), [values["end"].flaw(fault, _reach(after, "end"))])


def _reach(time: float, edge: str) -> str:
    if math.isinf(time):
        return f"the epoch is taken to have no {edge}"
    return f"the epoch is taken to {edge} at its neighbour, {iso(time)}"
