"""A station's own slow measurements: their spells beyond a limit, their trends and their jumps.

A course has one value for each ten minutes from a midnight on, and NaN where there is none.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.diagnosis._sketch import runs_of
from core.errors import NotComputable
from core.signal.trace import DAY_S, Trace

SLOT_S = 600.0
AN_HOUR, A_DAY = round(3600 / SLOT_S), round(DAY_S / SLOT_S)
Slots = tuple[int, int]
"""The first, and the one after the last."""

_MARKER = 2.0**31 - 128
_WHOLE_DAY = 0.9
"""A day with less may lack its night."""
_LEAST_DAYS, _FITTED_DAYS = 4, 7
_SYSTEMS_V = {1: (10.5, 16.5), 2: (21.0, 33.0), 4: (42.0, 62.0)}
"""What one, two and four batteries of 12 V read, from empty to charging in the cold."""
_STEADY_V, _STEADY_DAYS = 0.2, 3
_CENTRING_SLOTS = 3
"""A sensor takes some minutes to centre, and may try several times."""


@dataclass(frozen=True)
class Trend:
    """Of each day's worst value, up to one day."""

    day: int
    days: int
    """For so many it has grown."""
    first: float
    last: float
    per_day: float

    def days_until(self, limit: float) -> float:
        return (limit - self.last) / self.per_day


@dataclass(frozen=True)
class Recentring:
    slots: Slots
    before: float
    after: float


def slot_medians(traces: Sequence[Trace], start: float) -> Floats:
    """Of the day from `start`. A sample stands until the next is due, for up to an hour."""
    slots, values = [np.empty(0)], [np.empty(0)]
    for trace in traces:
        samples = trace.samples.astype(float)
        times = trace.start - start + np.arange(samples.size) / trace.rate_hz
        sound = np.abs(samples) < _MARKER
        for later in range(min(max(round(1 / trace.rate_hz / SLOT_S), 1), AN_HOUR)):
            slots.append((times[sound] + 1e-3) // SLOT_S + later)
            values.append(samples[sound])
    slot, value = np.concatenate(slots), np.concatenate(values)
    order = np.lexsort((value, slot))
    edges, value = np.searchsorted(slot[order], np.arange(A_DAY + 1)), value[order]
    held, medians = np.diff(edges) > 0, np.full(A_DAY, np.nan)
    middle = (edges[:-1] + edges[1:] - 1)[held]
    medians[held] = (value[middle // 2] + value[(middle + 1) // 2]) / 2
    return medians


def spells_over(excess: Floats, hold: int, margin: Floats | float = 0.0) -> list[Slots]:
    """Each begins with `hold` values in a row above 0, and goes on until one is `margin` under it.

    Slots without a value neither count nor interrupt.
    """
    known = np.flatnonzero(~np.isnan(excess))
    over, near = (excess > 0)[known], (excess > -margin)[known]
    clear = np.append(np.flatnonzero(~near), known.size)
    spells: list[Slots] = []
    for first, last in runs_of(over):
        if last - first >= hold and not (spells and known[first] < spells[-1][1]):
            end = clear[np.searchsorted(clear, last)]
            spells.append((int(known[first]), int(known[end - 1]) + 1))
    return spells


def join_spells(spells: Sequence[Slots], course: Floats, within: int) -> list[Slots]:
    """Those that no more than `within` values part."""
    joined: list[Slots] = []
    for first, last in sorted(spells):
        if joined and np.count_nonzero(~np.isnan(course[joined[-1][1] : first])) <= within:
            joined[-1] = joined[-1][0], max(joined[-1][1], last)
        else:
            joined.append((first, last))
    return joined


def daily_worst(course: Floats) -> Floats:
    """The greatest value of each day that is nearly whole."""
    days = course.reshape(-1, A_DAY)
    return np.where(np.isnan(days).mean(axis=1) <= 1 - _WHOLE_DAY, np.fmax.reduce(days, 1), np.nan)


def trend_until(worst: Floats, day: int, least: float) -> Trend | None:
    """A rise of at least `least` over four days or more, which goes on and is no single step.

    A day may fall back by a tenth of `least`. The rate is that of a line through the last week.
    """
    first = day
    while first > 0 and worst[first - 1] <= worst[first] + least / 10:
        first -= 1
    # The level days before it began are not a part of it.
    while first < day and worst[first + 1] <= worst[first:day].min() + least / 10:
        first += 1
    rise = worst[first : day + 1]
    if rise.size <= _LEAST_DAYS:
        return None
    week = rise[-_FITTED_DAYS:]
    per_day = float(np.polyfit(np.arange(week.size), week, 1)[0])
    steady = np.diff(week).max() <= 0.6 * (week[-1] - week[0])
    goes_on = week[-1] - week[-4] >= 1.5 * per_day > 0
    if rise[-1] - rise[0] < least or not (steady and goes_on):
        return None
    return Trend(day, rise.size - 1, float(rise[0]), float(rise[-1]), per_day)


def trends_towards(worst: Floats, limit: Floats, least: float, within: float) -> Iterator[Trend]:
    """Of each day from which its limit is no more than `within` days away."""
    gained = worst[3:] - worst[:-3]
    # By `trend_until`, the rate is at most two thirds of what three days have gained.
    near = (gained > 0) & (worst[3:] + gained / 1.5 * within >= limit[3:])
    for day in (np.flatnonzero(near & (worst[3:] <= limit[3:])) + 3).tolist():
        trend = trend_until(worst, day, least)
        if trend and trend.days_until(limit[day]) <= within:
            yield trend


def batteries_in_series(volts: Floats) -> Floats:
    """1, 2 or 4 for each slot. Another system counts once it has stood for a day."""
    reads = np.zeros(volts.size)
    for count, (low, high) in _SYSTEMS_V.items():
        reads[(volts >= low) & (volts <= high)] = count
    known = np.flatnonzero(reads)
    if known.size < max(0.25 * np.count_nonzero(~np.isnan(volts)), 1):
        raise NotComputable("it does not read like a supply of 12, 24 or 48 V")
    begins = np.flatnonzero(np.diff(reads[known], prepend=0))
    lengths = np.diff(begins, append=known.size)
    starts = known[begins[lengths >= min(A_DAY, lengths.max())]]
    return reads[starts][np.maximum(np.searchsorted(starts, np.arange(volts.size), "right") - 1, 0)]


def regulated_level(volts: Floats) -> float:
    """What a supply holds for its first three days, as no battery under load does. Else NaN."""
    first = volts[~np.isnan(volts)][: _STEADY_DAYS * A_DAY]
    if first.size < _WHOLE_DAY * _STEADY_DAYS * A_DAY:
        return math.nan
    low, level, high = np.percentile(first, (2, 50, 98))
    return float(level) if high - low <= _STEADY_V else math.nan


def find_recentrings(volts: Floats, least: float) -> list[Recentring]:
    """A mass that stood `least` or more off centre, and within half an hour rests at a third."""
    size, known = np.abs(volts), ~np.isnan(volts)
    found: list[Recentring] = []
    # The slot before is the last that is still off centre, or that the motor swings through.
    for at in (np.flatnonzero(size[1:] < 0.7 * size[:-1]) + 1).tolist():
        if size[at - 1] < least / 3 or (found and at < found[-1].slots[1] + AN_HOUR):
            continue
        earlier = slice(max(at - _CENTRING_SLOTS - AN_HOUR, 0), max(at - _CENTRING_SLOTS, 0))
        later = slice(at + 1, at + 1 + AN_HOUR)
        before, after = volts[earlier][known[earlier]], volts[later][known[later]]
        if min(before.size, after.size) < AN_HOUR / 2:
            continue
        stood = float(np.median(before))
        is_still = max(np.ptp(before), np.ptp(after)) <= abs(stood) / 4
        if abs(stood) >= least and is_still and np.abs(after).max() <= abs(stood) / 3:
            found.append(Recentring((at - 1, at + 1), stood, float(np.median(after))))
    return found
