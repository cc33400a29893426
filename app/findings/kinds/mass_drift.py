"""A mass that creeps away from its centre."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.findings import plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import counts
from core.diagnosis.limits import Limits
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Drift:
    moved: float
    usual_rms: float


DRIFT_RATIO = Limit(
    "drift_ratio",
    Limits.drift_ratio,
    "Drift of the daily mean, in usual daily RMS",
    "Temperature moves the mean of a sound sensor by about its signal.",
)


class MassDrift(DailyKind[Drift]):
    name, title, depth = "mass_drift", "Mass drifting", 60
    check = "The mass stays centred"
    raised_by = "A daily mean that moves one way for three days"
    evidence, limits = Drift, (DRIFT_RATIO,)

    def judge(self, today: Today) -> Iterator[Sign[Drift]]:
        today.require()
        days = [
            day
            for day in today.station.days(today.channel).values()
            if day.number <= today.number and day.metrics["percent_availability"] >= 10
        ]
        found = counts.find_drift([d for d in days if "sample_mean" in d.metrics], today.limits)
        if symptom := found.get(today.number):
            first = min(number for number, each in found.items() if each.figures is symptom.figures)
            yield Sign(first * DAY_S, today.end, Drift(**symptom.figures))

    def sum_up(self, seen: Sequence[Drift]) -> Drift:
        return seen[-1]

    def describe(self, fault: Fault[Drift]) -> Advice:
        moved, usual = fault.evidence.moved, fault.evidence.usual_rms
        summary = fault.says("drifted", "drifted", f"by {moved:+,.0f} counts")
        return Advice(
            "warning",
            f"{summary} That is {abs(moved) / max(usual, 1e-300):,.0f} times the usual signal.",
            "Centre the mass. If it drifts again, check the sensor's level and temperature.",
        )

    def plot(self, fault: Fault[Drift]) -> Evidence:
        return plots.metric_course(fault, "sample_mean")


KIND = MassDrift()
