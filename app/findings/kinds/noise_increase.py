"""A band that has become noisier, here and not at the neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from app.findings import plots
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import levels
from core.diagnosis.limits import Limits


@dataclass(frozen=True)
class Rise:
    db: float
    band: str


NOISE_DB = Limit(
    "noise_db",
    Limits.noise_db,
    "A rise of noise in a band, dB",
    "Weather and the working week move a band by less, once the neighbours' share is taken out.",
)
_LOOK = dict(
    zip(
        levels.BANDS,
        (
            "Look for new machinery, traffic or water near the station, and for a loose cover.",
            "Check the sensor's coupling to the ground, its cable and its power.",
            "Check the sensor's insulation against draughts, and the vault for tilt and water.",
        ),
        strict=True,
    )
)


class NoiseIncrease(DailyKind[Rise]):
    name, title, depth, view = "noise_increase", "More noise", 80, "noise"
    check = "The noise is as usual"
    raised_by = "A rise above 1 Hz, at 1–10 s or beyond 20 s that the neighbours lack"
    evidence, limits = Rise, (NOISE_DB,)

    def judge(self, today: Today) -> Iterator[Sign[Rise]]:
        today.require(levels=True)
        if symptom := levels.noise_increase(today.comparison, today.limits):
            rise = Rise(symptom.figures["db"], list(levels.BANDS)[round(symptom.figures["band"])])
            yield today.all_day(rise, least_days=symptom.least_days)

    def follows_from(self, case: Case[Rise], kind: Kind[Any], cause: Case[Any]) -> bool:
        """The day on which a deeper fault begins is half sound, and may look like more noise."""
        deeper = kind.name in ("dead", "gain_step", "wrong_response")
        return deeper and (cause.channel, cause.start, 1) == (case.channel, case.end, case.days)

    def describe(self, fault: Fault[Rise]) -> Advice:
        rise = fault.evidence
        what = f"{rise.db:.0f} dB noisier than usual {rise.band}"
        return Advice("warning", fault.says("been", fault.was, what), _LOOK[rise.band])

    def plot(self, fault: Fault[Rise]) -> Evidence:
        return plots.noise_course(fault, levels.BANDS[fault.evidence.band], fault.evidence.band)


KIND = NoiseIncrease()
