"""A sudden change of gain that the metadata does not record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.findings import panels, plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.shifts import Shifted, find_shifted
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import levels
from core.diagnosis._sketch import HOUR_S, quantile
from core.diagnosis._steps import is_even
from core.diagnosis.history import LEAST_SEGMENTS, OCTAVES_S
from core.diagnosis.limits import Limits
from core.errors import NotComputable


@dataclass(frozen=True)
class Step:
    db: float
    against_siblings: bool


GAIN_DB = Limit(
    "gain_db",
    Limits.gain_db,
    "A step in gain, dB",
    "Half of the commonest slip, a factor of two, and more than components differ from day to day.",
)
_PLAIN_DB = 12.0
"""No weather parts one component from the others by so much, however gradually."""
_NAMED_GAINS = {
    0.1: "one tenth", 0.25: "one quarter", 0.5: "one half", 2: "two", 4: "four", 10: "ten",
}  # fmt: skip


class GainStep(DailyKind[Step]):
    name, title, depth, view = "gain_step", "Gain step", 50, "noise"
    check = "The gain is steady"
    raised_by = "The same shift at all periods, which came at once and holds from hour to hour"
    evidence, limits = Step, (GAIN_DB,)

    def judge(self, today: Today) -> Iterator[Sign[Step]]:
        alike = _comparable(today)
        now = today.comparison(alike)
        if np.count_nonzero(~np.isnan(now.shift)) < 4:
            raise NotComputable("it shows the ground in too few octaves")
        symptom, before = levels.gain_step(now, today.limits), today.continued(self.name)
        if symptom:
            step = Step(symptom.figures["db"], bool(symptom.figures["against_siblings"]))
        elif before:
            step = before.evidence
        else:
            return
        days = symptom.least_days if symptom else before.least_days if before else 1
        if today.sketch is None:
            yield from [today.all_day(step, least_days=days)] * bool(symptom)
            return
        steadiest = min(
            (each for each in alike if step.against_siblings and not np.isnan(each.shift).all()),
            key=lambda each: abs(quantile(each.shift)),
            default=None,
        )
        shifted = find_shifted(today, step.db, lambda db: quantile(db.T), steadiest, bool(before))
        if shifted and before and (symptom or shifted.from_the_first):
            yield today.lasting(shifted.span, step, least_days=max(days, before.least_days))
        elif shifted and not before and (least := _days_to_believe(today, step, shifted)):
            yield today.lasting(shifted.span, step, least_days=max(days, least))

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
        action = (
            "Either a gain was changed or the sensor replaced, which needs a new epoch in the"
            " metadata, or the sensor's power is failing. The station's log tells which."
        )
        if fault.evidence.against_siblings:
            other = (
                "one wire of its pair is broken"
                if abs(gain - 0.5) < 0.05
                else "the component is failing"
            )
            action = (
                f"Check the digitizer's gain for the channel. If that is unchanged, {other}: a"
                " calibration pulse will be off by the same factor. If the change was meant, add an"
                " epoch to the metadata."
            )
        summary = fault.says("read", "read", what, exact=True)
        return Advice(
            "critical", f"{summary} That is a gain of {next(named, f'{gain:.2g}')}.", action
        )

    def plot(self, fault: Fault[Step]) -> Evidence:
        start = fault.first.start
        return plots.noise_course(fault, OCTAVES_S > 0, "over all periods").beside(
            panels.spectra(
                fault, "The spectrum has kept its shape, and moved by the same at all periods."
            ),
            panels.waveforms(
                fault,
                "The step",
                (start - 3 * HOUR_S, start + 3 * HOUR_S),
                "The size of the trace changes at once.",
                marks=[(start, start + 3 * HOUR_S)],
            ),
        )


def _comparable(today: Today) -> list[Today]:
    """On the sea floor currents move the horizontals, and swell the vertical."""
    if today.instrument.setting != "sea_floor":
        return today.siblings
    return [
        t for t in today.siblings if not t.channel.endswith("Z") and not today.channel.endswith("Z")
    ]


def _days_to_believe(today: Today, step: Step, shifted: Shifted) -> int | None:
    """None for a shift that crept in or wavers, as weather and an instrument's own noise do."""
    spread = np.subtract(*np.percentile(shifted.series, (90, 10)))
    restless = today.instrument.sort == "accelerometer" or today.instrument.setting == "sea_floor"
    if (restless or step.against_siblings) and spread > max(3, 0.5 * abs(step.db)):
        return None
    plain = step.against_siblings and abs(step.db) >= _PLAIN_DB
    if shifted.jump_db is None:
        seen_before = today.hours_before.times.size >= LEAST_SEGMENTS
        if shifted.from_the_first and seen_before and not plain:
            return None
        return 1 if step.against_siblings and not restless else 2
    if plain or is_even(shifted.jump_db, step.db):
        return 1 if (step.against_siblings or abs(step.db) >= _PLAIN_DB - 2) and not restless else 2
    return None


KIND = GainStep()
