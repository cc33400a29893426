"""Samples that the ground cannot have made."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.arrays import Floats
from core.diagnosis._sketch import BLOCK_S, HOUR_S, quantile
from core.diagnosis.limits import Limits


@dataclass(frozen=True)
class Outliers:
    count: float
    jump: float


SPIKES_A_DAY = Limit(
    "spikes_a_day",
    Limits.spikes_a_day,
    "Spikes in a day",
    "EarthScope's analysts start from it. Footsteps and tiny earthquakes trip the test too.",
)
JUMP_RATIO = Limit(
    "jump_ratio",
    Limits.jump_ratio,
    "A single jump, in usual steps between samples",
    "A digitizer's filter spreads even the sharpest onset over several samples.",
)
_MANY = 20
_SUDDEN = ("dead", "gain_step", "wrong_response", "noise_increase")


class Spikes(DailyKind[Outliers]):
    name, title, depth = "spikes", "Spikes", 40
    spoils_data = True
    check = "There are no spikes"
    raised_by = "Many spikes outside earthquakes, or one jump that no ground motion makes"
    on_site = (
        field.OPEN_CONNECTORS,
        "Check the earthing, and whether the spikes keep time with the modem or the charger.",
    )
    bring = (field.METER, field.CABLE, field.CLEANER, field.LAPTOP)
    evidence, limits = Outliers, (SPIKES_A_DAY, JUMP_RATIO)

    def judge(self, today: Today) -> Iterator[Sign[Outliers]]:
        today.require()
        sketch, metrics = today.sketch, today.day.metrics
        count, step = metrics.get("num_spikes", 0), metrics.get("sample_step", math.inf)
        span, jump_at = today.recording, today.day.moments.get("max_jump")
        if sketch:
            sound = sketch.recorded & ~sketch.touching(today.hidden)
            spiky = np.flatnonzero(sound & (sketch.spikes > 0) & ~sketch.touching(today.excused))
            count, step = float(sketch.spikes[spiky].sum()), float(quantile(sketch.step[sound]))
            step = max(step, float(sketch.whole))
            span = sketch.span(*_densest(spiky, sketch.spikes[spiky])) if spiky.size else span
        # No earthquake excuses a jump: the digitizer's filter cannot have passed it.
        jump = metrics.get("max_jump", 0)
        claimed = [(s.start, s.end) for own in today.signs.values() for s in own if s.hides]
        theirs = (
            s for each in today.siblings for own in each.signs.values() for s in own if s.hides
        )
        claimed += [(time, time) for sign in theirs for time in (sign.start, sign.end)]
        spoilt = any(
            a - BLOCK_S <= (jump_at or 0) <= b + BLOCK_S for a, b in (*claimed, *today.maintenance)
        )
        jumped = jump_at and not spoilt and jump >= today.limit(JUMP_RATIO) * step
        if count >= today.limit(SPIKES_A_DAY):
            first = today.day.moments.get("num_spikes", 0)
            moment = jump_at if jumped else first if first >= span[0] else span[0] + BLOCK_S / 2
            yield Sign(*span, Outliers(count, jump * bool(jumped)), moment=moment)
        elif jump_at and jumped:
            yield Sign(jump_at, jump_at + 1, Outliers(count, jump), moment=jump_at, hides=False)

    def follows_from(self, case: Case[Outliers], kind: Kind[Any], cause: Case[Any]) -> bool:
        """A signal that changes at once jumps as it does."""
        lone = case.last_seen - case.start <= 1 and cause.channel == case.channel
        edges = (time for time in (cause.start, cause.end) if time and kind.name in _SUDDEN)
        at_an_edge = lone and any(abs(time - case.start) <= 2 * HOUR_S for time in edges)
        return at_an_edge or super().follows_from(case, kind, cause)

    def sizes(self, evidence: Outliers) -> dict[str, float]:
        return {"spikes": max(evidence.count, SPIKES_A_DAY.default)}

    def describe(self, fault: Fault[Outliers]) -> Advice:
        count, jump = fault.evidence.count, fault.evidence.jump
        what = f"a spike of {jump:,.0f} counts"
        if count >= _MANY or not jump:
            what = f"{count:,.0f} spikes{fault.daily}" + f", up to {jump:,.0f} counts," * bool(jump)
        return Advice(
            "warning",
            fault.says("had", "had", what, recurs=True),
            "Either packets are corrupt, or it is electrical. If the digitizer's own copy is clean,"
            " it is the link. If not, check the connectors and the grounding.",
        )

    def plot(self, fault: Fault[Outliers]) -> Evidence:
        case = fault.first
        course = plots.metric_course(fault, "max_jump")
        if fault.evidence.count >= _MANY:
            limit = fault.station.limit(case.channel, SPIKES_A_DAY)
            course = plots.metric_course(fault, "num_spikes", [limit])
        at = case.moment or case.start
        caption = "Single samples, or a block of them, leap out of the trace and back."
        return course.beside(panels.waveforms(fault, "The spikes", (at - 150, at + 150), caption))


def _densest(blocks: np.ndarray, counts: Floats) -> tuple[int, int]:
    """The blocks that hold all but the stray hundredth at either end."""
    first, last = np.searchsorted(np.cumsum(counts), counts.sum() * np.array([0.01, 0.99]))
    return blocks[first], blocks[last] + 1


KIND = Spikes()
