"""Levels that no site has."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign, case_of, covers
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from app.model.times import to_datetime
from core.diagnosis import series
from core.diagnosis._shapes import MICROSEISM, bands
from core.diagnosis._sketch import quantile
from core.diagnosis.history import OCTAVES_S
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.noise.peterson import high_noise_db, low_noise_db


@dataclass(frozen=True)
class ImpossibleLevel:
    figure: float
    """Percent of the spectrum beyond a model, or else a ratio of amplitudes."""


BELOW_NLNM_PERCENT = Limit(
    "below_nlnm_percent",
    Limits.below_nlnm_percent,
    "Spectral values under the low noise model, %",
    "The quietest sites touch the model at a few periods only.",
)
ABOVE_NHNM_PERCENT = Limit(
    "above_nhnm_percent",
    Limits.above_nhnm_percent,
    "Spectral values over the high noise model, %",
    "A city or a coast passes the model in some bands, but not in all.",
)
PAIR_GAIN_PERCENT = Limit(
    "pair_gain_percent",
    Limits.pair_gain_percent,
    "Difference in gain of two sensors at one site, %",
    "Makers state a sensor's gain to within 1–2%.",
)
_COHERENT = 0.999
_UNDER_LOW_DB = 2.0
"""Averaging decibels reads a little lower than the averaging of power that made the model."""
_OVER_HIGH_DB = {"land": 6.0, "geophone": 20.0, "sea_floor": 30.0}
"""That the microseism, or a geophone's whole band, must lie over the high model. Storms pass it a
little, cities and surf by more."""
_WEAKER_DB, _EVERYWHERE_DB = 20.0, 14.0
"""Under both other components, at the median and in every band. A soft site does that in one."""


class WrongResponse(DailyKind[ImpossibleLevel]):
    name, title, depth, view = "wrong_response", "Wrong response", 70, "noise"
    spoils_data = True
    check = "The noise is at a level that sites have"
    raised_by = (
        "Noise outside Peterson's models, a component ten times weaker than both others, or two"
        " sensors at one site that disagree"
    )
    on_site = (field.NOTE_MODELS, field.READ_GAINS)
    bring = (field.LAPTOP, field.CAMERA)
    evidence, limits = ImpossibleLevel, (BELOW_NLNM_PERCENT, ABOVE_NHNM_PERCENT, PAIR_GAIN_PERCENT)
    explained_by = {"dead": "channel", "gain_step": "channel"}

    def judge(self, today: Today) -> Iterator[Sign[ImpossibleLevel]]:
        today.require()
        if weaker_db := _weaker_than_both(today):
            yield today.all_day(ImpossibleLevel(10 ** (weaker_db / 20)), detail="component")
            return
        instrument, level = today.instrument, today.sound_levels()
        judged = today.passband & ~np.isnan(level)
        if judged.sum() < 2:
            raise NotComputable("it shows the ground in too few octaves")
        period_s = np.maximum(OCTAVES_S, 0.1)
        over, under = level - high_noise_db(period_s), low_noise_db(period_s) - level
        below, above = (100 * np.mean(db[judged] > 0) for db in (under - _UNDER_LOW_DB, over))
        if instrument.sort == "broadband" and not today.hidden:  # The metric reaches to 200 s.
            below = max(below, today.day.metrics.get("pct_below_nlnm", 0))
        geophone = instrument.sort == "short_period"
        margin = _OVER_HIGH_DB[
            "sea_floor" if instrument.setting == "sea_floor" else "geophone" if geophone else "land"
        ]
        telling = (
            judged & (OCTAVES_S == 5) if not geophone and judged[OCTAVES_S == 5].any() else judged
        )
        if below > today.limit(BELOW_NLNM_PERCENT):
            yield today.all_day(ImpossibleLevel(float(below)), detail="low")
        # An accelerometer's own noise may lie above the high model.
        elif (
            above > today.limit(ABOVE_NHNM_PERCENT)
            and instrument.sort != "accelerometer"
            and over[telling].min() >= margin
        ):
            yield today.all_day(ImpossibleLevel(float(above)), detail="high")

    def find(self, station: Station, channel: str) -> Iterator[Case[ImpossibleLevel]]:
        pairs = station.series(channel, "pair", "ms_coherence", "transfer_function")
        coherent = [each for each in pairs if each.values[0] >= _COHERENT]
        for other in sorted({each.other for each in coherent}):
            gains = [(each.start, each.values[1]) for each in coherent if each.other == other]
            for episode in series.pair_gains(channel, gains, station.limits(channel)):
                yield case_of(episode, ImpossibleLevel(episode.symptom.figures["value"]))

    def follows_from(self, case: Case[ImpossibleLevel], kind: Kind[Any], cause: Case[Any]) -> bool:
        """Either of a pair may be the one at fault."""
        if case.detail == "pair" and kind.name in self.explained_by:
            return covers(cause, case, "station")
        return super().follows_from(case, kind, cause)

    def sizes(self, evidence: ImpossibleLevel) -> dict[str, float]:
        return {"figure": evidence.figure}

    def describe(self, fault: Fault[ImpossibleLevel]) -> Advice:
        """With the factor, where the gain has been measured too."""
        advice, time = self._by_noise(fault), to_datetime(fault.first.last_seen - 1)
        measured = (
            row.summary
            for row in reversed(fault.station.gains)
            if row.id in fault.channels and row.status == "fault"
            if (row.start or time) <= time <= (row.end or time)
        )
        return replace(advice, summary=f"{advice.summary} {next(measured, '')}".strip())

    def _by_noise(self, fault: Fault[ImpossibleLevel]) -> Advice:
        figure, detail = fault.evidence.figure, fault.first.detail
        if detail == "pair":
            return Advice(
                "warning",
                fault.says("read", "read", f"{figure:.2f} times the other sensor at the site"),
                "One of the two has a wrong gain in the metadata. Calibrate them.",
            )
        if detail == "component":
            return Advice(
                "critical",
                fault.says("read", "read", f"{figure:.0f} times less than the other components"),
                "Either its gain is not what the metadata says, or the component is failing."
                " Compare the digitizer's settings with the metadata, then send a calibration"
                " pulse.",
            )
        where = "below the quietest" if detail == "low" else "above the noisiest"
        return Advice(
            "critical",
            fault.says("read", "read", f"{where} known sites in {figure:.0f}% of the spectrum"),
            "Check the gain and the units of the response against the installed instruments. If"
            " they are right, the sensor is failing, and a calibration pulse will show it.",
        )

    def plot(self, fault: Fault[ImpossibleLevel]) -> Evidence:
        detail = fault.first.detail
        if detail == "pair":
            share = fault.station.limit(fault.first.channel, PAIR_GAIN_PERCENT) / 100
            return plots.metric_course(fault, "transfer_function", (1 - share, 1 + share))
        metric = {"low": "pct_below_nlnm", "high": "pct_above_nhnm"}.get(detail, "sample_step")
        caption = (
            "Sound sites lie between the two models, and a sensor's components near each other."
        )
        return plots.metric_course(fault, metric).beside(panels.spectra(fault, caption))


def _weaker_than_both(today: Today) -> float:
    """In dB, or 0. By the responses where all three have one, and else in counts."""
    sketches = [each.sketch for each in (today, *today.siblings) if each.sketch and each.is_normal]
    if (
        len(sketches) < 3
        or not today.is_normal
        or not today.view
        or today.instrument.setting == "sea_floor"
    ):
        return 0.0
    corrected = all(each.has_levels for each in (today, *today.siblings))
    own, *others = (quantile(s.noise_db if corrected else s.spectrum_db) for s in sketches)
    weaker = (np.min(others, axis=0) - own)[
        bands((1.2, 7.5) if today.view is MICROSEISM else (0.1, 1.3))
    ]
    middle = float(quantile(weaker))
    return middle if middle >= _WEAKER_DB and quantile(weaker, 0) >= _EVERYWHERE_DB else 0.0


KIND = WrongResponse()
