"""Holes in a continuous record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from app.findings import field, panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind, Limit, case_of
from app.findings.wording import Fault, duration
from app.model.findings import Diagnosis, Evidence
from app.model.times import to_seconds
from core.diagnosis.limits import Limits
from core.metrics.coverage import Interval, subtract
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Holes:
    a_day: float
    longest_s: float


GAPS_A_DAY = Limit(
    "gaps_a_day", Limits.gaps_a_day, "Gaps in a day", "One short gap is a restart, and two recur."
)
GAP_S = Limit(
    "gap_s",
    Limits.gap_s,
    "Length of a single gap, s",
    "A minute can hold a whole local earthquake.",
)
_BRIEF_S = 600.0
"""Shorter gaps differ in length by chance."""


class Gaps(Kind[Holes]):
    name, title, depth = "gaps", "Gaps", 2
    check = "The record is unbroken"
    raised_by = "Several gaps in a day, or a long one. The time between event cuts is none."
    on_site = (field.MEASURE_BATTERY, field.READ_LINK, field.COPY_DATA)
    bring = (field.METER, field.MODEM, field.LAPTOP, field.CARD)
    limits = (GAPS_A_DAY, GAP_S)

    def find(self, station: Station, channel: str) -> Iterator[Case[Holes]]:
        for hole in station.holes(channel):
            if hole.symptom.kind == self.name:
                figures = hole.symptom.figures
                case = case_of(hole, Holes(figures["count"], figures["longest_s"]))
                yield case if case.end else replace(case, by_day=_by_day(station, case))

    def sizes(self, evidence: Holes) -> dict[str, float]:
        return {"gaps": max(evidence.a_day, 3), "longest_s": max(evidence.longest_s, _BRIEF_S)}

    def is_mended(self, station: Station, found: Diagnosis, vanished: bool) -> bool:
        span = to_seconds(found.start), to_seconds(found.last_seen)
        return not vanished or not any(_holes(station, c, *span) for c in found.channels)

    def describe(self, fault: Fault[Holes]) -> Advice:
        count, longest = round(fault.evidence.a_day), duration(fault.evidence.longest_s)
        what = f"{count} gaps{fault.daily}, the longest {longest},"
        if count == 1:
            what = f"a gap of {longest}{fault.daily}"
        return Advice(
            "warning",
            fault.says("had", "had", what, recurs=True),
            "Check the link and the power, and fetch the missing data from the digitizer.",
        )

    def plot(self, fault: Fault[Holes]) -> Evidence:
        case, covered = fault.first, fault.station.covered(fault.first.channel)
        own = subtract(
            [(case.start, min(case.last_seen, case.start + DAY_S, covered[-1][1]))], covered
        )
        start, end = max(own, key=lambda hole: hole[1] - hole[0], default=(case.start, case.start))
        margin = max(min(end - start, 7200), 10)
        span = (start - 2 * margin, start + 3 * margin)
        holes = subtract([span], covered)
        return plots.metric_course(fault, "percent_availability").beside(
            panels.waveforms(
                fault,
                "The longest gap of its first day",
                span,
                "No samples lie in the shade.",
                marks=holes[:50],
            )
        )


def _holes(station: Station, channel: str, start: float, end: float) -> list[Interval]:
    """That begin within the span, and are no outage."""
    longest_s = 3600 * station.limits(channel).outage_hours
    holes = ((a[1], b[0]) for a, b in pairwise(station.covered(channel)))
    own = [(a, b) for a, b in holes if start <= a < end and b - a < longest_s]
    return subtract(own, station.unseen(channel))


def _by_day(station: Station, case: Case[Holes]) -> list[Holes]:
    holes = _holes(station, case.channel, case.start, case.last_seen)
    days = ([b - a for a, b in own] for _, own in groupby(holes, lambda hole: hole[0] // DAY_S))
    return [Holes(len(lengths), max(lengths)) for lengths in days]


KIND = Gaps()
