"""A digitizer that doubts its own clock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from app.findings import field, plots
from app.findings.context import Station
from app.findings.derived import reports_timing
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import counts
from core.diagnosis.limits import Limits
from core.errors import NotComputable


@dataclass(frozen=True)
class Doubt:
    quality: float
    suspect: float


TIMING_QUALITY = Limit(
    "timing_quality",
    Limits.timing_quality,
    "Least timing quality, %",
    "EarthScope's analysts start from it. The quality dips whenever the GPS rests.",
)


class PoorClock(DailyKind[Doubt]):
    name, title, depth = "poor_clock", "Poor clock", 100
    spoils_data = True
    check = "The digitizer trusts its clock"
    raised_by = "The digitizer's own timing quality. One that is 0 in every record is not reported."
    on_site = (field.SEE_SKY, field.READ_CLOCK)
    bring = (field.GNSS, field.LAPTOP)
    evidence, limits = Doubt, (TIMING_QUALITY,)
    explained_by = {"clock_offset": "station"}

    def inputs(self, station: Station, channel: str) -> bool:
        return reports_timing(station, channel)

    def judge(self, today: Today) -> Iterator[Sign[Doubt]]:
        """ObsPy writes a quality of 0 where it knows none, so 0 counts only beside other values."""
        today.require(unhidden=False)
        metrics = dict(today.day.metrics)
        if "timing_zero" in metrics or metrics.get("timing_quality") == 0:
            meant = reports_timing(today.station, today.channel) and not metrics.get("clock_locked")
            metrics.pop("timing_quality", None)
            metrics |= {"timing_quality": 0} if meant else {}
        if symptom := counts.poor_clock(replace(today.day, metrics=metrics), today.limits):
            yield today.all_day(Doubt(**symptom.figures), hides=False)
        elif "timing_quality" not in metrics:
            raise NotComputable("timing quality is not reported")

    def sizes(self, evidence: Doubt) -> dict[str, float]:
        return {"doubt": 1 / max(evidence.quality, 5)}

    def describe(self, fault: Fault[Doubt]) -> Advice:
        doubt = fault.evidence
        what = f"a timing quality of {doubt.quality:.0f}%"
        if doubt.suspect >= 100:
            what = f"{doubt.suspect:,.0f} doubtful time tags a day"
        action = "Check the GPS antenna, its view of the sky and its cable."
        if not doubt.quality:
            action += (
                " But files that a program has rewritten say 0% too: look at the digitizer's own."
            )
        return Advice("warning", fault.says("reported", "reported", what), action)

    def plot(self, fault: Fault[Doubt]) -> Evidence:
        limit = fault.station.limit(fault.first.channel, TIMING_QUALITY)
        course = plots.metric_course(fault, "timing_quality", [limit])
        return course.model_copy(update={"title": "Timing quality that the digitizer reports, %"})


KIND = PoorClock()
