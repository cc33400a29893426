"""A mass that creeps away from its centre."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.findings import field, panels, plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from app.model.instruments import InstrumentRow
from core.diagnosis import counts
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Drift:
    moved: float
    usual_rms: float
    origin: float
    farthest: float


DRIFT_RATIO = Limit(
    "drift_ratio",
    Limits.drift_ratio,
    "Drift of the daily median, in usual daily RMS",
    "Temperature moves the mean of a sound sensor by about its signal.",
)
_WINDOW_DAYS = 30


class MassDrift(DailyKind[Drift]):
    name, title, depth = "mass_drift", "Mass drifting", 60
    check = "The mass stays centred"
    raised_by = "A broadband's daily median that moves one way for three days"
    on_site = (field.CENTRE_MASSES,)
    bring = (field.LEVEL, field.CENTRING, field.INSULATION, field.LAPTOP)
    evidence, limits = Drift, (DRIFT_RATIO,)

    def unsuited(self, instrument: InstrumentRow) -> str | None:
        return None if instrument.sort == "broadband" else "it has no mass to centre"

    def judge(self, today: Today) -> Iterator[Sign[Drift]]:
        """By the daily median, which no pulse moves. A drift lasts until half of it is undone."""
        today.require()
        if (level := today.day.metrics.get("sample_median")) is None:
            raise NotComputable("it has no finite samples")
        if before := today.continued(self.name):
            drift = replace(before.evidence, moved=level - before.evidence.origin)
            if drift.moved / drift.farthest >= 0.5:
                yield today.all_day(
                    replace(drift, farthest=max(drift.moved, drift.farthest, key=abs))
                )
            return
        known = today.station.days(today.channel)
        days = [
            replace(
                day,
                metrics={
                    "sample_mean": day.metrics["sample_median"],
                    "sample_rms": day.metrics["sample_rms"],
                },
            )
            for number in range(today.number - _WINDOW_DAYS, today.number + 1)
            if (day := known.get(number))
            and day.metrics["percent_availability"] >= 10
            and "sample_median" in day.metrics
        ]
        if len(days) < 5:
            raise NotComputable("it takes five days")
        if abs(np.sign(np.diff([day.metrics["sample_mean"] for day in days[-4:]])).sum()) < 3:
            return
        found = counts.find_drift(days, today.limits)
        if symptom := found.get(today.number):
            first = min(number for number, each in found.items() if each.figures is symptom.figures)
            moved, usual = symptom.figures["moved"], symptom.figures["usual_rms"]
            drift = Drift(moved, usual, level - moved, moved)
            yield today.lasting((first * DAY_S, today.end), drift, moment=None)

    def sum_up(self, seen: Sequence[Drift]) -> Drift:
        return seen[-1]

    def sizes(self, evidence: Drift) -> dict[str, float]:
        return {"counts": abs(evidence.moved)}

    def describe(self, fault: Fault[Drift]) -> Advice:
        moved, usual = fault.evidence.moved, fault.evidence.usual_rms
        summary = fault.says("drifted", "drifted", f"by {moved:+,.0f} counts")
        return Advice(
            "warning",
            f"{summary} That is {abs(moved) / max(usual, 1e-300):,.0f} times the usual signal.",
            "Centre the mass. If it drifts again, check the sensor's level and temperature.",
        )

    def plot(self, fault: Fault[Drift]) -> Evidence:
        end = min(fault.first.last_seen, fault.first.start + 6 * DAY_S)
        caption = "The whole trace moves away from its rest, while its size stays."
        return plots.metric_course(fault, "sample_median").beside(
            panels.overview(fault, "Range of counts", (fault.first.start - 2 * DAY_S, end), caption)
        )


KIND = MassDrift()
