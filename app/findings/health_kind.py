"""What the kinds that judge a health channel share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from app.findings import panels
from app.findings.context import Station
from app.findings.kind import Case, Kind
from app.findings.plots import AFTER_DAYS
from app.findings.wording import Fault, amount, long_date, short_name
from app.model.findings import Diagnosis, Evidence, Panel, Severity
from app.model.health import QUANTITIES, Course, Quantity
from app.model.times import to_datetime
from core.arrays import Floats
from core.diagnosis._health import (
    A_DAY,
    AN_HOUR,
    SLOT_S,
    Slots,
    Trend,
    daily_worst,
    join_spells,
    spells_over,
    trend_until,
    trends_towards,
)
from core.errors import NotComputable
from core.signal.trace import DAY_S

_RELAPSE, _PRESENT = 2 * A_DAY, 3 * A_DAY
_STALE_S = 3 * DAY_S
_UNSENT_S = 3 * 3600.0
"""A slow channel's last record holds hours, and is lost with the power."""
_SHOWN_DAYS, _MOST_POINTS = 10, 1500


@dataclass(frozen=True)
class Gauge:
    """One way for a course to go wrong. All is signed so that more is worse."""

    level: Floats
    warning: Floats | float
    critical: Floats | float
    margin: Floats | float
    """By which it must come back inside the limit."""
    hold: int
    """Slots in a row beyond the limit that make a finding."""
    critical_hold: int
    sign: int = 1
    """-1 where less is worse."""
    detail: str = ""


@dataclass(frozen=True)
class Excursion:
    """In the channel's unit and with its own sign."""

    worst: float
    latest: float
    warning: float
    critical: float
    is_critical: bool
    beyond_since: float | None
    """None if it has only been heading for a limit."""
    trend: Trend | None
    """Up to the last whole day of one that lasts, signed as its gauge is."""

    @property
    def severity(self) -> Severity:
        return "critical" if self.is_critical else "warning"


@dataclass(frozen=True)
class Citation:
    """What a health channel says of a seismic fault."""

    sentence: str
    action: str
    """Takes the place of the fault's own, unless it is empty."""


class HealthKind(Kind[Excursion]):
    view = "health"
    quantity: ClassVar[Quantity]
    settles: ClassVar[int] = A_DAY
    """Sound slots after which it is over. Less than a day would end it every noon or night."""
    least_trend: ClassVar[float] = math.inf

    def channels(self, station: Station) -> list[str]:
        return [course.channel for course in station.courses(self.quantity)]

    def checked(self, station: Station) -> list[str]:
        return self.channels(station)

    def why_unchecked(self) -> str:
        return f"no channel records the {QUANTITIES[self.quantity].title.lower()}"

    def gauges(self, station: Station, course: Course, values: Floats) -> Sequence[Gauge]:
        """The first is the one that explains seismic faults. Raises `NotComputable`."""
        raise NotImplementedError

    def heading(
        self, station: Station, course: Course, gauge: Gauge
    ) -> tuple[Floats | float, float]:
        """The limit to warn ahead of, and by how many days."""
        return gauge.warning, 0.0

    def cite(
        self, station: Station, case: Case[Excursion], kind: Kind[Any], effect: Case[Any]
    ) -> Citation | None:
        """Only where the channel's own values, at that time, account for the effect."""
        raise NotImplementedError

    def gauges_of(self, station: Station, channel: str) -> tuple[Course, Sequence[Gauge]]:
        """Without the values of maintenance windows."""
        course = station.course(channel)
        if course is None or np.isnan(course.values).all():
            raise NotComputable(course.scale if course else "it has no values")
        values = course.values.copy()
        for window in station.arranged.windows(channel):
            values[course.slots(*window)] = np.nan
        if np.isnan(values).all():
            raise NotComputable("it is in maintenance")
        return course, self.gauges(station, course, values)

    def why_stale(self, station: Station, channel: str) -> str | None:
        """Why its past says nothing of the present."""
        if (course := station.course(channel)) is None or not course.basis:
            return course.scale if course else None
        end = course.recorded[1]
        return (
            f"it has no data since {long_date(end)}" if station.horizon - end > _STALE_S else None
        )

    def find(self, station: Station, channel: str) -> Iterator[Case[Excursion]]:
        course, gauges = self.gauges_of(station, channel)
        # In an outage it stays as it was. It ends if the station goes on without it.
        others = max((station.covered(c)[-1][1] for c in station.channels), default=-math.inf)
        has_ended = not course.basis or others - course.recorded[1] > _STALE_S
        for gauge in gauges:
            beyond = self.spells(station, course, gauge)
            ahead = self._ahead(station, course, gauge)
            for slots in join_spells([*beyond, *ahead], gauge.level, _RELAPSE):
                sound = int(np.count_nonzero(~np.isnan(gauge.level[slots[1] :])))
                lasts = sound < self.settles and not has_ended
                crossed = next((first for first, _ in beyond if slots[0] <= first < slots[1]), None)
                seen = self._excursion(course, gauge, slots, crossed, lasts)
                start, end = course.span(slots)
                yield Case(channel, seen, start, None if lasts else end, end, gauge.detail)

    def spells(self, station: Station, course: Course, gauge: Gauge) -> list[Slots]:
        return sorted(
            spells_over(gauge.level - gauge.warning, gauge.hold, gauge.margin)
            + spells_over(gauge.level - gauge.critical, gauge.critical_hold)
        )

    def is_mended(self, station: Station, found: Diagnosis, vanished: bool) -> bool:
        return not vanished and not any(self.why_stale(station, c) for c in found.channels)

    def sizes(self, evidence: Excursion) -> dict[str, float]:
        """How far it is beyond the limit, with a floor: a hair's breadth soon triples."""
        room = evidence.critical - evidence.warning
        beyond = (evidence.worst - evidence.warning) * math.copysign(1, room)
        return {"excess": max(beyond, abs(room) / 3)}

    def plot(self, fault: Fault[Excursion]) -> Evidence:
        channels = [case.channel for case in fault.cases]
        return Evidence(
            title="", series=[], panels=[self.panel(fault.station, fault.first, channels)]
        )

    def panel(self, station: Station, case: Case[Excursion], channels: Sequence[str]) -> Panel:
        limits = [case.evidence.warning, case.evidence.critical]
        courses = [course for channel in channels if (course := station.course(channel))]
        title, unit, _ = QUANTITIES[self.quantity]
        return course_panel(station, courses, case, limits, title, unit)

    def reading_before(self, station: Station, case: Case[Any], time: float) -> float | None:
        """The worst of the half hour before `time`, if the channel stopped within two hours."""
        course, (gauge, *_) = self.gauges_of(station, case.channel)
        before = gauge.level[course.slots(time - _UNSENT_S, time + SLOT_S)]
        hours = (course.slots(time + 1800 * n, time + 1800 * (n + 2)) for n in range(1, 5))
        stopped = any(np.isnan(course.counts[each]).all() for each in hours)
        known = before[~np.isnan(before)][-AN_HOUR // 2 :]
        return gauge.sign * float(known.max()) if known.size and stopped else None

    def values_during(self, station: Station, case: Case[Any], start: float, end: float) -> Floats:
        """Those that are known, if the case reaches into the span."""
        course = station.course(case.channel)
        if course is None or case.start >= end or case.last_seen <= start:
            return np.empty(0)
        values = course.values[course.slots(start, end)]
        return values[~np.isnan(values)]

    def _ahead(self, station: Station, course: Course, gauge: Gauge) -> Iterator[Slots]:
        """From where each trend began. It stands while the next days are no better."""
        limit, within = self.heading(station, course, gauge)
        if not within:
            return
        worst = daily_worst(gauge.level)
        limits = np.broadcast_to(limit, gauge.level.shape)[A_DAY - 1 :: A_DAY]
        for trend in trends_towards(worst, limits, self.least_trend, within):
            no_better = worst[trend.day + 1 : trend.day + 3] >= trend.last - self.least_trend / 10
            last = trend.day + int(np.cumprod(no_better).sum())
            yield (trend.day - trend.days + 1) * A_DAY, (last + 1) * A_DAY

    def _excursion(
        self, course: Course, gauge: Gauge, slots: Slots, crossed: int | None, lasts: bool
    ) -> Excursion:
        """One that lasts is as grave as its last three days."""
        first, last = slots
        recent = slice(max(first, last - _PRESENT) if lasts else first, last)
        warning, critical = (
            np.broadcast_to(each, gauge.level.shape) for each in (gauge.warning, gauge.critical)
        )
        at = recent.start + int(np.nanargmax(gauge.level[recent]))
        latest = int(np.flatnonzero(~np.isnan(gauge.level))[-1]) if lasts else last - 1
        trend = None
        if lasts and math.isfinite(self.least_trend):
            worst = daily_worst(gauge.level)
            day = latest // A_DAY - int(np.isnan(worst[latest // A_DAY]))
            trend = trend_until(worst, day, self.least_trend) if day > 0 else None
        side = -1 if gauge.sign * gauge.level[at] * course.values[at] < 0 else 1
        return Excursion(
            float(course.values[at]),
            float(course.values[latest]),
            side * gauge.sign * float(warning[at]),
            side * gauge.sign * float(critical[at]),
            bool(spells_over(gauge.level[recent] - critical[recent], gauge.critical_hold)),
            None if crossed is None else course.span((crossed, crossed))[0],
            trend,
        )


def course_panel(
    station: Station,
    courses: Sequence[Course],
    case: Case[Any],
    limits: Sequence[float],
    title: str,
    unit: str,
    in_counts: bool = False,
) -> Panel:
    """From some days before a case. A long one is thinned to each stretch's least and greatest."""
    start = max(case.start - _SHOWN_DAYS * DAY_S, min(course.start for course in courses))
    end = min(case.last_seen + AFTER_DAYS * DAY_S, max(course.recorded[1] for course in courses))
    curves = []
    for course in courses:
        times, values = thinned(course, course.counts if in_counts else course.values, start, end)
        curves.append(
            panels.curve(short_name(station, course.channel), times - start, values, "fault")
        )
    for limit in dict.fromkeys(each for each in limits if math.isfinite(each)):
        level = np.array([0, end - start]), np.full(2, float(limit))
        curves.append(panels.curve(f"Limit, {amount(limit, unit)}", *level, "model"))
    return Panel(
        title=title,
        caption="Medians of ten minutes, as the station measured them.",
        x_title="UTC",
        y_title=unit,
        scale="time",
        origin=to_datetime(start),
        curves=curves,
        marks=[(case.start - start, case.last_seen - start)],
    )


def thinned(course: Course, values: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """Times and values, few enough to draw, with every extreme kept."""
    slots = course.slots(start, end)
    own, step = values[slots], 2 * (slots.stop - slots.start) // _MOST_POINTS + 1
    at = np.arange(own.size)
    if step > 2:
        rows = np.append(own, np.full(-own.size % step, np.nan)).reshape(-1, step)
        ends = [np.nan_to_num(sign * rows, nan=np.inf).argmin(axis=1) for sign in (1, -1)]
        at = np.unique(np.array(ends) + step * np.arange(len(rows)))
    return course.start + (slots.start + at + 0.5) * SLOT_S, own[at]
