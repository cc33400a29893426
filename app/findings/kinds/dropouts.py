"""A signal that keeps dropping out and returning, while the record goes on."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign, covers
from app.findings.today import Today
from app.findings.wording import Fault, duration
from app.model.codes import sensor_of
from app.model.findings import Evidence
from core.diagnosis._dropouts import find_losses
from core.diagnosis._sketch import HOUR_S
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Losses:
    returns: int
    lost_s: float
    longest_s: float
    """Of those that ended."""
    last_back: float
    """When the signal last returned."""


DROPOUTS = Limit(
    "dropouts",
    3,
    "Times that the signal is lost and returns, at most two days apart",
    "Once or twice may be someone at work on the station.",
)


class Dropouts(DailyKind[Losses]):
    name, title, depth = "dropouts", "Dropouts", 25
    spoils_data = True
    check = "The signal does not drop out"
    raised_by = (
        "A signal that falls to a sixth of its quiet level for a minute or more, and returns"
    )
    on_site = (field.MEASURE_SENSOR_SUPPLY, field.OPEN_CONNECTORS)
    bring = (field.METER, field.CABLE, field.CLEANER)
    evidence, limits = Losses, (DROPOUTS,)
    explains = {"spikes": "channel", "hv_change": "sensor"}

    def judge(self, today: Today) -> list[Sign[Losses]]:
        sketch = today.require_sketch(unhidden=False)
        dead, claimed = (
            sketch.touching([(s.start, s.end) for name in names for s in today.signs[name]])
            for names in (["dead"], ["calibration", "rail"])
        )
        held = [(hold.start, hold.end) for hold in sketch.holds]
        blind = claimed | sketch.touching([*held, *today.maintenance])
        losses = [
            loss
            for loss in find_losses(sketch, today.normal_sketches, today.view, dead, blind)
            if loss.returns or not dead[sketch.touching([loss.span])].any()
        ]
        if not losses:
            today.require()
        return [
            Sign(
                start,
                end,
                Losses(loss.returns, end - start, (end - start) * back, end * back),
                moment=start,
            )
            for loss in losses
            for (start, end), back in [(loss.span, bool(loss.returns))]
        ]

    def sum_up(self, seen: Sequence[Losses]) -> Losses:
        returns, lost_s, longest_s, last_back = zip(*map(astuple, seen), strict=True)
        return Losses(sum(returns), sum(lost_s), max(longest_s), max(last_back))

    def believes(self, station: Station, case: Case[Losses]) -> bool:
        return case.evidence.returns >= station.limit(case.channel, DROPOUTS)

    def accounts_for(self, case: Case[Losses], kind: Kind[Any], effect: Case[Any]) -> bool:
        """Its longer losses are not deaths, unless one has far outlasted the others."""
        if kind.name == "dead" and sensor_of(case.channel) == sensor_of(effect.channel):
            seen = case.evidence
            until = seen.last_back + max(2 * seen.longest_s, HOUR_S) + DAY_S * (case.days > 2)
            return case.start - HOUR_S <= effect.start and effect.last_seen <= until
        return super().accounts_for(case, kind, effect)

    def follows_from(self, case: Case[Losses], kind: Kind[Any], cause: Case[Any]) -> bool:
        """A sensor that flickers and then dies is dead."""
        died = kind.name == "dead" and not self.accounts_for(case, kind, cause)
        return died and covers(cause, case, "channel") and cause.last_seen > case.last_seen

    def sizes(self, evidence: Losses) -> dict[str, float]:
        return {"lost_s": max(evidence.lost_s, 3600)}

    def describe(self, fault: Fault[Losses]) -> Advice:
        what = f"losing the signal, for {duration(fault.evidence.lost_s)} in all,"
        return Advice(
            "warning",
            fault.says("kept", "kept", what, exact=True, recurs=True),
            "Either the sensor's power is failing, or a connector is loose. Losses that keep the"
            " hours of the day, or of the supply voltage, are the power. If the samples are"
            " constant in them, the acquisition may be filling gaps.",
        )

    def plot(self, fault: Fault[Losses]) -> Evidence:
        case = fault.first
        end = min(case.last_seen, case.start + DAY_S)
        span = (case.start - 2 * HOUR_S, end + 2 * HOUR_S)
        course = plots.block_course(
            fault,
            "Size of the signal in the quietest of each five minutes, dB re 1 count",
            span,
            lambda sketch: 20 * np.log10(np.maximum(sketch.least_step, 0.1)),
        )
        return course.beside(
            panels.waveforms(
                fault,
                "The first loss",
                (case.start - 900, case.start + 1500),
                "The ground's motion vanishes.",
            )
        )


KIND = Dropouts()
