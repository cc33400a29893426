"""A calibration signal. It is information, unless it never ends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.findings import field, panels, plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault, duration
from app.model.findings import Evidence
from core.diagnosis._calibration import find_steady, find_step_pairs
from core.diagnosis._shapes import MICROSEISM
from core.diagnosis._sketch import HOUR_S, is_outside
from core.metrics.coverage import union


@dataclass(frozen=True)
class Calibrating:
    flagged: bool
    """By the records' headers, and not by its shape alone."""
    running_s: float
    """Without a break, the days before included."""


CALIBRATION_HOURS = Limit(
    "calibration_hours",
    24,
    "Length of a calibration that has not been ended, h",
    "A full series of sine, step and random signals takes many hours, but not a day.",
)
_ONE_SESSION_S = 1800.0
_USUAL_SCALE = 2.0**23
"""A wider digitizer does not make the test signal louder."""


class Calibration(DailyKind[Calibrating]):
    name, title, depth = "calibration", "Calibration", 5
    spoils_data = True
    check = "No calibration has been left running"
    raised_by = (
        "A header's flag or blockette, a loud and level signal that is switched on and off, or two"
        " equal and opposite pulses"
    )
    on_site = ("Stop the calibration, and look for a schedule that restarts it.",)
    bring = (field.LAPTOP,)
    evidence, limits = Calibrating, (CALIBRATION_HOURS,)

    def judge(self, today: Today) -> Iterator[Sign[Calibrating]]:
        sketch = today.sketch if today.sketch and today.sketch.flagged else today.require_sketch()
        before, full_scale = self.running(today), min(today.instrument.full_scale, _USUAL_SCALE)
        shaped = list(find_step_pairs(sketch, full_scale))
        if today.view is MICROSEISM:
            quiet = None if before else (today.normal_sketches or [sketch])[-1]
            shaped += find_steady(sketch, quiet, full_scale)
        flagged = list(sketch.flagged)
        unflagged = [span for span in shaped if is_outside(span, flagged)]
        for start, end in union([*flagged, *unflagged], _ONE_SESSION_S):
            running_s = end - start + (before if start < today.start + _ONE_SESSION_S else 0)
            announced = not is_outside((start, end), flagged)
            yield today.lasting((start, end), Calibrating(announced, running_s))

    def running(self, today: Today) -> float:
        sign = today.continued(self.name)
        return sign.evidence.running_s if sign and sign.end > today.start - HOUR_S else 0.0

    def sum_up(self, seen: Sequence[Calibrating]) -> Calibrating:
        return Calibrating(any(e.flagged for e in seen), max(e.running_s for e in seen))

    def describe(self, fault: Fault[Calibrating]) -> Advice:
        seen = fault.evidence
        how = "The headers say so." if seen.flagged else "No header says so, but it has that shape."
        if seen.running_s < 3600 * fault.station.limit(fault.first.channel, CALIBRATION_HOURS):
            return Advice(
                "info",
                f"{fault.says('been', fault.was, 'under calibration', exact=True)} {how}",
                "Nothing to do. These hours are not judged, and are no record of the ground.",
            )
        summary = fault.says("been", fault.was, "under calibration", exact=True)
        other = (
            "If the waveform is ordinary, only the flag is stuck: restart the digitizer."
            if seen.flagged
            else "If the digitizer sends none, the sensor itself oscillates."
        )
        return Advice(
            "warning",
            f"{summary} It has run for {duration(seen.running_s)} without a break. {how}",
            f"Stop the calibration at the digitizer. {other}",
        )

    def plot(self, fault: Fault[Calibrating]) -> Evidence:
        case = fault.first
        end = min(case.last_seen, case.start + 8 * HOUR_S)
        margin = max(0.1 * (end - case.start), 600)
        caption = "A test signal, far above the ground's motion. Each trace has its own scale."
        return plots.metric_course(fault, "max_range").beside(
            panels.waveforms(
                fault,
                "The calibration",
                (case.start - margin, end + margin),
                caption,
                marks=[(case.start, end)],
            )
        )


KIND = Calibration()
