"""A band that has become noisier, here and not at the neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign
from app.findings.shifts import find_shifted
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.arrays import Floats
from core.diagnosis import levels
from core.diagnosis._sketch import quantile
from core.diagnosis.history import OCTAVES_S
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.signal.trace import DAY_S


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
_STORM_DAYS, _PLAIN_DB = 6, 8.0
"""With nothing steady beside it, a rise must outlast a storm, or pass the limit by so much."""
_WEEK_DAYS, _WORKING_DAY_S = 7, 15 * 3600.0
"""Until so many days are normal, a rise by day alone may be the working week's."""
_NEARLY_DB = 3.0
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
    against_normal = True
    check = "The noise is as usual"
    raised_by = (
        "A rise above 1 Hz, at 1–10 s or beyond 20 s, outside earthquakes, that the neighbours lack"
    )
    on_site = ("Walk around the site, and note new machines, traffic or water.", field.SEE_COUPLING)
    bring = (field.INSULATION, field.CAMERA, field.LAPTOP)
    evidence, limits = Rise, (NOISE_DB,)

    def judge(self, today: Today) -> Iterator[Sign[Rise]]:
        now, instrument = today.comparison(today.siblings), today.instrument
        if len(now.normal) < 2:
            raise NotComputable("it takes two sound days to compare with")
        # At longer periods an accelerometer shows its own noise, and the sea floor the weather.
        restless = instrument.sort == "accelerometer" or instrument.setting == "sea_floor"
        if restless:
            now = replace(now, shift=np.where(OCTAVES_S < 0.5, now.shift, np.nan))
        if np.isnan(now.shift).all():
            raise NotComputable("it is sampled too slowly to show a band that is steady")
        symptom = levels.noise_increase(now, today.limits)
        if not symptom:
            return
        name, band = list(levels.BANDS.items())[round(symptom.figures["band"])]
        rise, days = Rise(symptom.figures["db"], name), max(symptom.least_days, 3 * restless)
        steady = any(quantile(other[band], 0.7) < rise.db / 4 for other in now.siblings)
        if not (steady or now.neighbours()):
            plain = rise.db >= today.limit(NOISE_DB) + _PLAIN_DB
            days = max(days, _STORM_DAYS if not plain else 3 if band[-1] else 2)
        if today.sketch is None:
            yield today.all_day(rise, least_days=days)
            return

        def measure(shifts: Floats) -> Floats:
            return quantile(shifts[:, band].T, 0.7)

        continued = bool(today.continued(self.name))
        shifted = find_shifted(today, rise.db, measure, continued=continued)
        by_day = not shifted or shifted.span[1] - shifted.span[0] < _WORKING_DAY_S
        if by_day and len(now.normal) < _WEEK_DAYS and not continued:
            return
        start = shifted.span[0] if shifted else today.start
        yield today.lasting((start, today.end), rise, least_days=days)

    def follows_from(self, case: Case[Rise], kind: Kind[Any], cause: Case[Any]) -> bool:
        """The day on which a deeper fault begins is half sound, and may look like more noise."""
        onset = case.days == 1 and cause.channel == case.channel and kind.takes_over(self)
        return onset and abs(cause.start - case.last_seen) <= DAY_S

    def sizes(self, evidence: Rise) -> dict[str, float]:
        return {"factor": 10 ** (evidence.db / 20)}

    def describe(self, fault: Fault[Rise]) -> Advice:
        rise = fault.evidence
        what = f"{rise.db:.0f} dB noisier than usual {rise.band}"
        return Advice("warning", fault.says("been", fault.was, what, exact=True), _LOOK[rise.band])

    def plot(self, fault: Fault[Rise]) -> Evidence:
        band = fault.evidence.band
        course = plots.noise_course(fault, _risen_octaves(fault), f"{band} where it rose most")
        return course.beside(panels.spectra(fault, f"The spectrum has risen {band}."))


def _risen_octaves(fault: Fault[Rise]) -> np.ndarray:
    """Those that the sentence's figure stands for. The whole band's mean would show less."""
    case, band = fault.first, levels.BANDS[fault.evidence.band]
    days = fault.station.days(case.channel)
    before = [day for n, day in days.items() if n < case.start // DAY_S][-_WEEK_DAYS:]
    during = [day for n, day in days.items() if case.start <= n * DAY_S < case.last_seen]
    if not before or not during:
        return band
    shift = levels.shift_from(during[-1], before)
    risen = band & (shift >= fault.evidence.db - _NEARLY_DB)
    return risen if risen.any() else band


KIND = NoiseIncrease()
