"""A clock quality channel that shows the digitizer to have lost its satellites."""

from typing import Any

import numpy as np

from app.findings import field
from app.findings.context import Station
from app.findings.health_kind import Citation, Excursion, Gauge, HealthKind
from app.findings.kind import Advice, Case, Kind, Limit, covers
from app.findings.wording import Fault, long_date, short_name
from app.model.health import Course
from core.arrays import Floats
from core.diagnosis._health import AN_HOUR
from core.errors import NotComputable

QUALITY = Limit(
    "clock_quality_percent",
    60.0,
    "Least value of a clock quality channel, %",
    "A receiver that only rests between fixes stays above it.",
)
_NONE_PERCENT = 0.5
_ANTENNA = "Check the GPS antenna, its view of the sky and its cable."


class ClockUnlocked(HealthKind):
    name, title, depth = "clock_unlocked", "Clock unlocked", 153
    check = "The clock stays locked"
    raised_by = "A clock quality channel under its limit for an hour. At 0 it is critical."
    on_site = (field.SEE_SKY, field.READ_CLOCK)
    bring = (field.GNSS, field.LAPTOP)
    quantity, limits = "clock_quality", (QUALITY,)

    def gauges(self, station: Station, course: Course, values: Floats) -> list[Gauge]:
        if not np.any(values > 0):
            raise NotComputable("it has never read above 0, as a channel that is not in use")
        least = station.limit(course.channel, QUALITY)
        none = min(_NONE_PERCENT, least)
        margin = min(0.1 * least, max(99 - least, 0))
        return [Gauge(-values, -least, -none, margin, AN_HOUR, AN_HOUR, -1)]

    def describe(self, fault: Fault[Excursion]) -> Advice:
        seen = min((case.evidence for case in fault.cases), key=lambda each: each.worst)
        what = f"a clock quality under {seen.warning:g}%, down to {seen.worst:.0f}%,"
        summary = fault.says("reported", "reported", what, exact=True)
        if fault.end is None:
            summary += f" It last read {seen.latest:.0f}%."
        return Advice(seen.severity, summary, _ANTENNA)

    def cite(
        self, station: Station, case: Case[Excursion], kind: Kind[Any], effect: Case[Any]
    ) -> Citation | None:
        """An offset that is older than the loss of lock has another cause."""
        if kind.name not in ("poor_clock", "clock_offset"):
            return None
        percent = self.values_during(station, case, effect.start, effect.last_seen + 1)
        is_offset = kind.name == "clock_offset"
        if not percent.size or (is_offset and not covers(case, effect, "station")):
            return None
        return Citation(
            f"The clock quality ({short_name(station, case.channel)}) fell under"
            f" {case.evidence.warning:g}% on {long_date(case.start, True)}, and to"
            f" {percent.min():.0f}%.",
            "" if is_offset else _ANTENNA,
        )


KIND = ClockUnlocked()
