"""A sudden change of gain that the metadata does not record."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import levels
from core.diagnosis.history import OCTAVES_S
from core.diagnosis.limits import Limits


@dataclass(frozen=True)
class Step:
    db: float
    against_siblings: float


GAIN_DB = Limit(
    "gain_db",
    Limits.gain_db,
    "A step in gain, dB",
    "Half of the commonest slip, a factor of two, and more than components differ from day to day.",
)
_NAMED_GAINS = {
    0.1: "one tenth", 0.25: "one quarter", 0.5: "one half", 2: "two", 4: "four", 10: "ten",
}  # fmt: skip


class GainStep(DailyKind[Step]):
    name, title, depth, view = "gain_step", "Gain step", 50, "noise"
    check = "The gain is steady"
    raised_by = "The same shift at all periods"
    evidence, limits = Step, (GAIN_DB,)

    def judge(self, today: Today) -> Iterator[Sign[Step]]:
        today.require(levels=True)
        if symptom := levels.gain_step(today.comparison, today.limits):
            yield today.all_day(Step(**symptom.figures), least_days=symptom.least_days)

    def describe(self, fault: Fault[Step]) -> Advice:
        db = fault.evidence.db
        gain = 10 ** (db / 20)
        named = (name for value, name in _NAMED_GAINS.items() if abs(gain / value - 1) < 0.07)
        own = f"{'their' if fault.plural else 'its'} own history"
        against = (
            f"the other components and {own}"
            if fault.evidence.against_siblings
            else f"{own}, at all periods,"
        )
        what = f"{abs(db):.1f} dB {'above' if db > 0 else 'below'} {against}"
        return Advice(
            "critical",
            f"{fault.says('read', 'read', what)} That is a gain of {next(named, f'{gain:.2g}')}.",
            "Check the digitizer's gain and the cable."
            " If it was meant, add an epoch to the metadata.",
        )

    def plot(self, fault: Fault[Step]) -> Evidence:
        return plots.noise_course(fault, OCTAVES_S > 0, "over all periods")


KIND = GainStep()
