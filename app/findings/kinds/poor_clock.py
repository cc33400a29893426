"""A digitizer that doubts its own clock."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import counts
from core.diagnosis.limits import Limits


@dataclass(frozen=True)
class Doubt:
    quality: float
    suspect: float


TIMING_QUALITY = Limit(
    "timing_quality",
    Limits.timing_quality,
    "Least timing quality, %",
    "Digitizers report 80–100% while the GPS cycles, and fall below 60% after a long loss.",
)


class PoorClock(DailyKind[Doubt]):
    name, title, depth = "poor_clock", "Poor clock", 100
    check = "The digitizer trusts its clock"
    raised_by = "The digitizer's own timing quality"
    evidence, limits = Doubt, (TIMING_QUALITY,)
    explained_by = {"clock_offset": "station"}

    def judge(self, today: Today) -> Iterator[Sign[Doubt]]:
        today.require(unhidden=False)
        if symptom := counts.poor_clock(today.day, today.limits):
            yield today.all_day(Doubt(**symptom.figures), hides=False)

    def describe(self, fault: Fault[Doubt]) -> Advice:
        doubt = fault.evidence
        what = f"a timing quality of {doubt.quality:.0f}%"
        if doubt.suspect >= 100:
            what = f"{doubt.suspect:,.0f} doubtful time tags a day"
        return Advice(
            "warning",
            fault.says("reported", "reported", what),
            "Check the GPS antenna, its view of the sky and its cable.",
        )

    def plot(self, fault: Fault[Doubt]) -> Evidence:
        limit = fault.station.limit(fault.first.channel, TIMING_QUALITY)
        return plots.metric_course(fault, "timing_quality", [limit])


KIND = PoorClock()
