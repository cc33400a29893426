"""The values that a monitor judges, and its rule in words."""

import numpy as np

from app.findings.context import Station
from app.findings.wording import amount
from app.model.codes import sensor_of
from app.model.health import COUNTS
from app.model.monitors import (
    LOOKS_BACK_DAYS,
    MEASURES,
    OF_HEALTH,
    PERIODS_S,
    MonitorRow,
    NewMonitor,
)
from app.model.times import midnight_before, to_seconds
from core.arrays import Floats
from core.diagnosis._health import SLOT_S
from core.diagnosis._sketch import touches
from core.signal.trace import DAY_S

_SPILL_S = 3600.0
"""By which a day's files may end before the day does."""


def first_judged(station: Station, monitor: MonitorRow) -> float:
    """A month before it was saved, or before the station's data end if that is earlier."""
    latest = min(to_seconds(monitor.saved), station.horizon + _SPILL_S)
    return midnight_before(latest) - LOOKS_BACK_DAYS * DAY_S


def first_read(station: Station, monitor: MonitorRow) -> float:
    """With the window that the first judged period counts over."""
    return first_judged(station, monitor) - (monitor.window - 1) * PERIODS_S[monitor.period]


def readings(station: Station, monitor: MonitorRow, channel: str) -> tuple[Floats, Floats]:
    """Times and values in order, without those that touch a maintenance window."""
    start, windows = first_read(station, monitor), station.arranged.windows(channel)
    if monitor.measure in OF_HEALTH:
        course = station.course(channel)
        if not course or monitor.measure not in (COUNTS, course.quantity):
            return np.empty(0), np.empty(0)
        values = course.counts if monitor.measure == COUNTS else course.values
        times = course.start + SLOT_S * np.arange(values.size)
        kept = (times >= start) & ~np.isnan(values) & ~touches(times, SLOT_S, windows)
        return times[kept], values[kept]
    due = station.due_until(channel) + _SPILL_S
    points = sorted(
        (each.start, each.values[monitor.measure])
        for each in (*station.results.measured_since(sensor_of(channel), start), *station.derived)
        if each.channel == channel
        and monitor.measure in each.values
        and start <= each.start
        and each.end <= due
        and not any(first < each.end and last > each.start for first, last in windows)
    )
    times, values = np.array(points, dtype=float).reshape(-1, 2).T
    return times, values


def limit_in_words(monitor: NewMonitor) -> str:
    title, unit = MEASURES[monitor.measure]
    what = f"a {title.lower()}" if monitor.measure in OF_HEALTH else monitor.measure
    sign = "±" * (monitor.comparison == "beyond")
    return f"{what} {monitor.comparison} {sign}{amount(monitor.limit, unit, 10)}"


def rule_in_words(monitor: NewMonitor) -> str:
    when = f"{monitor.count} of the last {monitor.window} {monitor.period}"
    if monitor.window == 1:
        when = f"the last {monitor.period[:-1]}"
    return f"{limit_in_words(monitor)} {'on' if monitor.period == 'days' else 'in'} {when}"
