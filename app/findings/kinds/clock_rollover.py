"""A GPS receiver that has lost count of its weeks, and dates its data 19.6 years back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from app.findings import field, panels
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind
from app.findings.wording import Fault, long_date
from app.model.findings import Evidence, Role
from core.clock._episodes import ROLLOVER_S, rollover
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Misdated:
    start: float
    end: float
    """As they are stamped."""


class ClockRollover(Kind[Misdated]):
    name, title, depth = "clock_rollover", "GPS week rollover", 104
    check = "Its data are not dated 1,024 weeks back"
    raised_by = "Data that are dated 1,024 weeks before the time when the channel's others stop"
    on_site = ("Update the firmware of the GNSS receiver, or replace it.", field.READ_CLOCK)
    bring = (field.LAPTOP, field.DIGITIZER)

    def find(self, station: Station, channel: str) -> Iterator[Case[Misdated]]:
        covered = station.covered(channel)
        if span := rollover(covered):
            start, end = span
            shown = Misdated(start - ROLLOVER_S, end - ROLLOVER_S)
            yield Case(channel, shown, start, end if covered[-1][1] > end else None, end)

    def accounts_for(self, case: Case[Misdated], kind: Kind[Any], effect: Case[Any]) -> bool:
        """The hole where the data belong, the years between, and the want of an epoch for them."""
        if kind.name not in ("outage", "gaps", "metadata") or effect.channel != case.channel:
            return False
        edges = (case.start, case.evidence.end, case.evidence.start)
        return any(abs(effect.start - edge) <= DAY_S for edge in edges)

    def describe(self, fault: Fault[Misdated]) -> Advice:
        what = f"data dated 1,024 weeks back, from {long_date(fault.evidence.start)} on,"
        return Advice(
            "critical",
            fault.says("sent", "sent", what),
            "The GPS receiver's count of weeks has rolled over: update its firmware. Add 7,168 days"
            " to the time stamps of these records.",
        )

    def plot(self, fault: Fault[Misdated]) -> Evidence:
        case, shown = fault.first, fault.evidence
        sound = [span for span in fault.station.covered(case.channel) if span[0] > shown.end]
        rows: list[tuple[str, list[Interval], Role]] = [
            ("Dated rightly", sound, "sound"),
            ("Moved by 1,024 weeks", [(case.start, case.last_seen)], "fault"),
        ]
        caption = "The misdated data begin where the others stop."
        return Evidence(title="", series=[], panels=[panels.timeline(sound[0][0], rows, caption)])


KIND = ClockRollover()
