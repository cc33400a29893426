"""A sudden change of gain that the metadata does not record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.findings import field, panels, plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.shifts import LevelShift, find_shifted, jump_overnight, jumps, step_back
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence, Severity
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
    doubts: int = 0
    """Days in a row on which the level was nearly normal again, with no step back."""


GAIN_DB = Limit(
    "gain_db",
    Limits.gain_db,
    "A step in gain, dB",
    "Half of the commonest slip, a factor of two, and more than components differ from day to day.",
)
_PLAIN_DB = 12.0
"""No weather parts one component from the others by so much, however gradually."""
_DOUBTFUL_DAYS = 2
_NAMED_GAINS = {
    0.1: "one tenth", 0.25: "one quarter", 0.5: "one half", 2: "two", 4: "four", 10: "ten",
}  # fmt: skip


class GainStep(DailyKind[Step]):
    name, title, depth, view = "gain_step", "Gain step", 50, "noise"
    spoils_data = against_normal = True
    check = "The gain is steady"
    raised_by = "The same shift at all periods, which came at once and holds from hour to hour"
    on_site = (field.READ_GAINS, field.OPEN_CONNECTORS)
    bring = (field.LAPTOP, field.CABLE, field.PINOUT, field.METER)
    evidence, limits = Step, (GAIN_DB,)

    def judge(self, today: Today) -> Iterator[Sign[Step]]:
        today.require()
        before = today.continued(self.name)
        step, since = before.evidence if before else None, today.start
        sudden = [] if today.was_moved else jumps(today, today.limit(GAIN_DB))
        for time, db, shared in sudden:
            if step is None:
                step, since = None if _is_repair(today, db, time) else Step(db, not shared), time
            elif db / step.db < -0.5:
                yield Sign(min(since, time), time, step, moment=since, over=True)
                step = None
        if step and not sudden:
            blurred = not step.against_siblings and today.instrument.sort == "broadband"
            if blurred and (undone := step_back(today, step.db)):
                yield Sign(min(since, undone), undone, step, over=True)
                return
            step = _carried_on(today, step)
        if step:
            days = before.least_days if before and not sudden else 1
            yield today.lasting((since, today.end), step, least_days=days)
        elif not sudden and not before:
            yield from _against_normal(today)

    def sizes(self, evidence: Step) -> dict[str, float]:
        return {"factor": 10 ** (abs(evidence.db) / 20)}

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
        severity: Severity = "critical"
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
        elif fault.station.instrument(fault.first.channel).sort != "broadband":
            severity = "warning"
            action = (
                "Either a gain was changed, which needs a new epoch in the metadata, or a source"
                " of noise has come or gone. Only a gain changes the size of earthquakes too."
            )
        summary = fault.says("read", "read", what, exact=True)
        return Advice(
            severity, f"{summary} That is a gain of {next(named, f'{gain:.2g}')}.", action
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
    """The components without a step of their own. On the sea floor currents move the horizontals,
    and swell the vertical."""
    others = [
        t for t in today.siblings if not (t.continued(GainStep.name) or jumps(t, t.limit(GAIN_DB)))
    ]
    if today.instrument.setting != "sea_floor":
        return others
    return [t for t in others if not t.channel.endswith("Z") and not today.channel.endswith("Z")]


def _steadiest(today: Today) -> Today | None:
    known = (each for each in _comparable(today) if not np.isnan(each.shift).all())
    return min(known, key=lambda each: abs(quantile(each.shift)), default=None)


def _carried_on(today: Today, step: Step) -> Step | None:
    """The weather can undo a step for days, so it ends by a step back, or against a component."""
    share = float(quantile(today.shift)) / step.db
    other = _steadiest(today) if step.against_siblings else None
    if other and quantile(other.shift) / step.db < 0.5:
        db = float(quantile(today.shift - other.shift))
        return None if db / step.db < 0.5 else step if np.isnan(db) else replace(step, db=db)
    back = -jump_overnight(today) / step.db if today.instrument.sort == "broadband" else np.nan
    if share < 0.5 and not back < 0.5:
        return None
    doubts = step.doubts + 1 if share < 0.25 else 0
    return replace(step, doubts=doubts) if doubts <= _DOUBTFUL_DAYS else None


def _is_repair(today: Today, db: float, since: float) -> bool:
    """A step out of a wrong level, or one that brings a horizontal back to the other's."""
    wrong = today.continued("wrong_response")
    if wrong and (db > 0) == (wrong.detail != "high"):
        return True
    pair = [t for t in (today, *today.siblings) if not t.channel.endswith("Z")]
    if len(pair) != 2 or today not in pair:
        return False
    own, other = (
        quantile(levels_db[times >= since]) for times, levels_db in (t.two_days for t in pair)
    )
    theirs = [step for at, step, _ in jumps(pair[1], abs(db) / 2) if abs(at - since) < 2 * HOUR_S]
    moved_too = bool(theirs) or quantile(pair[1].shift) / db > 0.5
    return bool(not moved_too and abs(quantile((own - other)[today.passband])) < abs(db) / 3)


def _against_normal(today: Today) -> Iterator[Sign[Step]]:
    """For a step in a pause of the record, or of an instrument without a steady microseism."""
    sign = _step_from_normal(today)
    if sign and _is_repair(today, sign.evidence.db, sign.start):
        return
    # Alone against its history, a component proves nothing: all share a digitizer's gain.
    if sign and not sign.evidence.against_siblings:
        others = [each for each in _comparable(today) if not np.isnan(each.shift).all()]
        if not all(map(_step_from_normal, others)):
            return
    yield from filter(None, [sign])


def _step_from_normal(today: Today) -> Sign[Step] | None:
    if (
        today.sketch
        and not today.normal
        and today.has_levels
        and today.instrument.sort == "broadband"
    ):
        return None
    now = today.comparison(_comparable(today))
    if np.count_nonzero(~np.isnan(now.shift)) < 4:
        raise NotComputable("it shows the ground in too few octaves")
    symptom = levels.gain_step(now, today.limits)
    if symptom is None:
        return None
    step = Step(symptom.figures["db"], bool(symptom.figures["against_siblings"]))
    if today.sketch is None:
        return today.all_day(step, least_days=symptom.least_days)
    other = _steadiest(today) if step.against_siblings else None
    shifted = find_shifted(today, step.db, lambda db: quantile(db.T), other)
    if shifted and (days := _days_to_believe(today, step, shifted)):
        return today.lasting(shifted.span, step, least_days=max(symptom.least_days, days))
    return None


def _days_to_believe(today: Today, step: Step, shifted: LevelShift) -> int | None:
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
    if plain or is_even(shifted.jump_db, shifted.shift_db, step.db):
        return 1 if (step.against_siblings or abs(step.db) >= _PLAIN_DB - 2) and not restless else 2
    return None


KIND = GainStep()
