"""Levels that no site has."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from app.findings import plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign, case_of, covers
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence
from app.model.metrics import values_of
from core.diagnosis import levels, series
from core.diagnosis.limits import Limits


@dataclass(frozen=True)
class Beyond:
    percent: float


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


class WrongResponse(DailyKind[Beyond]):
    name, title, depth, view = "wrong_response", "Wrong response", 70, "noise"
    check = "The noise is at a level that sites have"
    raised_by = "Noise outside Peterson's models, or two sensors at one site that disagree"
    evidence, limits = Beyond, (BELOW_NLNM_PERCENT, ABOVE_NHNM_PERCENT, PAIR_GAIN_PERCENT)
    explained_by = {"dead": "channel", "gain_step": "channel"}

    def judge(self, today: Today) -> Iterator[Sign[Beyond]]:
        today.require(levels=True)
        strong_motion = today.instrument.sort == "accelerometer"
        if symptom := levels.wrong_response(today.day, strong_motion, today.limits):
            yield today.all_day(Beyond(**symptom.figures), detail=symptom.detail)

    def find(self, station: Station, channel: str) -> Iterator[Case[Beyond]]:
        coherent = [
            each
            for each in station.results.measured(sensor_of(channel), "pair")
            if each.channel == channel and each.values["ms_coherence"] >= _COHERENT
        ]
        for other in sorted({each.other for each in coherent}):
            gains = values_of((e for e in coherent if e.other == other), "transfer_function")
            for episode in series.pair_gains(channel, gains, station.limits(channel)):
                yield case_of(episode, Beyond(100 * episode.symptom.figures["value"]))

    def follows_from(self, case: Case[Beyond], kind: Kind[Any], cause: Case[Any]) -> bool:
        """Either of a pair may be the one at fault."""
        if case.detail == "pair" and kind.name in self.explained_by:
            return covers(cause, case, "station")
        return super().follows_from(case, kind, cause)

    def describe(self, fault: Fault[Beyond]) -> Advice:
        percent, detail = fault.evidence.percent, fault.first.detail
        if detail == "pair":
            return Advice(
                "warning",
                fault.says(
                    "read", "read", f"{percent / 100:.2f} times the other sensor at the site"
                ),
                "One of the two has a wrong gain in the metadata. Calibrate them.",
            )
        where = "below the quietest" if detail == "low" else "above the noisiest"
        return Advice(
            "critical",
            fault.says("read", "read", f"{where} known sites in {percent:.0f}% of the spectrum"),
            "Check the gain and the units of the response against the installed instruments.",
        )

    def plot(self, fault: Fault[Beyond]) -> Evidence:
        if fault.first.detail == "pair":
            return plots.metric_course(fault, "transfer_function")
        low = fault.first.detail == "low"
        limit = fault.station.limit(
            fault.first.channel, BELOW_NLNM_PERCENT if low else ABOVE_NHNM_PERCENT
        )
        return plots.metric_course(fault, "pct_below_nlnm" if low else "pct_above_nhnm", [limit])


KIND = WrongResponse()
