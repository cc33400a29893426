"""A narrow spectral line that the sound days lack."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import field, panels, plots
from app.findings.kind import Advice, DailyKind, Limit, Sign
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import levels
from core.diagnosis.history import Day
from core.diagnosis.limits import Limits
from core.errors import NotComputable


@dataclass(frozen=True)
class Line:
    frequency_hz: float
    db: float


LINE_DB = Limit(
    "line_db",
    Limits.line_db,
    "Height of a new spectral line, dB",
    "Fainter lines come and go at any site near people, and hide no signal.",
)
_SAME_LINE = 0.04


class NewLine(DailyKind[Line]):
    name, title, depth, view = "new_line", "New spectral line", 90, "noise"
    against_normal = True
    check = "There is no new spectral line"
    raised_by = "A spectral line that the sound days lack"
    on_site = ("Switch off each machine nearby in turn, and watch the spectrum.",)
    bring = (field.LAPTOP,)
    evidence, limits = Line, (LINE_DB,)

    def judge(self, today: Today) -> Iterator[Sign[Line]]:
        now = today.comparison(())
        if len(now.normal) < 2:
            raise NotComputable("it takes two sound days to compare with")
        if symptom := levels.new_line(now, today.limits):
            yield today.all_day(Line(**symptom.figures))

    def sizes(self, evidence: Line) -> dict[str, float]:
        return {"factor": 10 ** (evidence.db / 20)}

    def describe(self, fault: Fault[Line]) -> Advice:
        line = fault.evidence
        what = f"a new line at {line.frequency_hz:.3g} Hz, {line.db:.0f} dB high,"
        return Advice(
            "warning",
            fault.says("had", "had", what),
            "Either a machine runs nearby, or it is electrical. A line from a pump or a fan differs"
            " between the components, and one from the power supply does not.",
        )

    def plot(self, fault: Fault[Line]) -> Evidence:
        at = fault.evidence.frequency_hz

        def height(day: Day) -> float:
            return max((db for hz, db in day.lines if abs(hz / at - 1) < _SAME_LINE), default=0)

        return plots.daily_course(fault, f"Height of the line at {at:.3g} Hz, dB", height).beside(
            panels.spectra(
                fault,
                f"A narrow peak stands at {at:.3g} Hz, which the earlier day lacks.",
                fine=True,
            )
        )


KIND = NewLine()
