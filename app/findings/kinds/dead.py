"""A channel that records no ground motion."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import counts, levels
from core.diagnosis.limits import Limits


@dataclass(frozen=True)
class Lifeless:
    unique: float
    flat_percent: float
    quieter: float
    below_db: float


UNIQUE_SAMPLES = Limit(
    "unique_samples",
    Limits.unique_samples,
    "A broadband channel with fewer values in a day is flat",
    "The microseism alone spans thousands of counts.",
)


class Dead(DailyKind[Lifeless]):
    name, title, depth, vital, view = "dead", "Dead channel", 20, True, "noise"
    check = "The sensor records ground motion"
    raised_by = "Few different values, constant stretches, or a spectrum without the microseism"
    evidence, limits = Lifeless, (UNIQUE_SAMPLES,)

    def judge(self, today: Today) -> Iterator[Sign[Lifeless]]:
        today.require()
        others, broadband = [t.day for t in today.siblings], today.instrument.sort == "broadband"
        symptom = counts.dead_samples(today.day, others, broadband, today.limits)
        if not symptom and today.has_levels:
            symptom = levels.dead_spectrum(
                today.comparison, [d.levels_db for d in others], broadband
            )
        if symptom:
            yield today.all_day(Lifeless(**symptom.figures))

    def describe(self, fault: Fault[Lifeless]) -> Advice:
        seen = fault.evidence
        if seen.below_db:
            why = f"The microseism is gone: it reads {seen.below_db:.0f} dB too low."
        elif seen.flat_percent >= 25:
            why = f"The samples are constant for {seen.flat_percent:.0f}% of the day."
        elif seen.quieter > 12:
            why = f"It is {seen.quieter:.0f} times quieter than the other components."
        else:
            why = f"A day holds only {seen.unique:.0f} different values."
        return Advice(
            "critical",
            f"{fault.says('recorded', 'recorded', 'no ground motion')} {why}",
            "Check the sensor's power and cable, and whether the mass is locked or on its stop.",
        )

    def plot(self, fault: Fault[Lifeless]) -> Evidence:
        return plots.metric_course(fault, "sample_rms")


KIND = Dead()
