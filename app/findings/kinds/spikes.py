"""Samples that the ground cannot have made."""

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
class Outliers:
    count: float
    jump: float


SPIKES_A_DAY = Limit(
    "spikes_a_day",
    Limits.spikes_a_day,
    "Spikes in a day",
    "Footsteps and tiny earthquakes trip the test some hundred times at a sound station.",
)
JUMP_RATIO = Limit(
    "jump_ratio",
    Limits.jump_ratio,
    "A single jump, in usual steps between samples",
    "A digitizer's filter spreads even the sharpest onset over several samples.",
)
_PERVASIVE = 20
"""Spikes by the dozen lift the spectrum. One bad moment leaves the day's median as it was."""


class Spikes(DailyKind[Outliers]):
    name, title, depth = "spikes", "Spikes", 40
    check = "There are no spikes"
    raised_by = "Many spikes, or one jump that no ground motion makes"
    evidence, limits = Outliers, (SPIKES_A_DAY, JUMP_RATIO)

    def judge(self, today: Today) -> Iterator[Sign[Outliers]]:
        today.require()
        symptom = counts.corrupt_samples(today.day, today.limits)
        if symptom and symptom.kind == self.name:
            seen = Outliers(**symptom.figures)
            yield today.all_day(seen, symptom.moment, hides=seen.count >= _PERVASIVE)

    def describe(self, fault: Fault[Outliers]) -> Advice:
        count, jump = fault.evidence.count, fault.evidence.jump
        what = f"a spike of {jump:,.0f} counts"
        if count >= _PERVASIVE or not jump:
            what = f"{count:,.0f} spikes{fault.daily}" + f", up to {jump:,.0f} counts," * bool(jump)
        return Advice(
            "warning",
            fault.says("had", "had", what, recurs=True),
            "Check the connectors, the grounding and the link for corrupt packets.",
        )

    def plot(self, fault: Fault[Outliers]) -> Evidence:
        if fault.evidence.count < _PERVASIVE:
            return plots.metric_course(fault, "max_jump")
        limit = fault.station.limit(fault.first.channel, SPIKES_A_DAY)
        return plots.metric_course(fault, "num_spikes", [limit])


KIND = Spikes()
