"""A signal that runs into the end of its range."""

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
class Clipped:
    samples: float
    records: float
    low: float
    high: float


CLIPPED_SAMPLES = Limit(
    "clipped_samples",
    Limits.clipped_samples,
    "Clipped samples in a day",
    "A round crest can repeat its top a few times.",
)


class Clipping(DailyKind[Clipped]):
    name, title, depth = "clipping", "Clipping", 30
    check = "The signal stays within range"
    raised_by = "Samples piled up on the least or greatest value, or a header flag"
    evidence, limits = Clipped, (CLIPPED_SAMPLES,)

    def judge(self, today: Today) -> Iterator[Sign[Clipped]]:
        today.require()
        symptom = counts.corrupt_samples(today.day, today.limits)
        if symptom and symptom.kind == self.name:
            seen = Clipped(**symptom.figures)
            yield today.all_day(seen, symptom.moment, hides=seen.samples >= 200)

    def describe(self, fault: Fault[Clipped]) -> Advice:
        seen = fault.evidence
        count = f"{seen.samples:,.0f} samples" if seen.samples else f"{seen.records:,.0f} records"
        what = f"in {count}{fault.daily}, within {seen.low:,.0f} to {seen.high:,.0f} counts,"
        return Advice(
            "warning",
            fault.says("clipped", "clipped", what, recurs=True),
            "Unless a strong earthquake caused it, centre the mass or lower the gain.",
        )

    def plot(self, fault: Fault[Clipped]) -> Evidence:
        limit = fault.station.limit(fault.first.channel, CLIPPED_SAMPLES)
        return plots.metric_course(fault, "num_clipped", [limit])


KIND = Clipping()
