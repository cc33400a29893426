"""Records stamped far from when they were made. They are set aside, and count for nothing else."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from app.findings import panels
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind
from app.findings.wording import Fault, duration, long_date
from app.model.codes import sensor_of
from app.model.findings import Evidence, Role
from app.model.holdings import Span
from core.clock._episodes import ROLLOVER_S
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Strays:
    spans: tuple[Span, ...]
    """The latest last."""


_ONE_SPELL_S = 7 * DAY_S
_RECENT_S = 30 * DAY_S
"""An older one says nothing of the clock as it is."""


class StrayTime(Kind[Strays]):
    name, title, depth, at_desk = "stray_time", "Wrong time stamp", 105, True
    check = "Every record is dated near its neighbours"
    raised_by = (
        "A record stamped in the future, or over a day from the rest of its file or of a channel"
        " that records continuously"
    )

    def channels(self, station: Station) -> list[str]:
        return [row.id for row in station.rows]

    def find(self, station: Station, channel: str) -> Iterator[Case[Strays]]:
        own = (
            span for span in station.holdings.strays(sensor_of(channel)) if span.channel == channel
        )
        spells: list[list[Span]] = []
        for span in sorted(own, key=_made):
            if not spells or _made(span) - _made(spells[-1][-1]) > _ONE_SPELL_S:
                spells.append([])
            spells[-1].append(span)
        for spell in spells:
            first, last = _made(spell[0]), _made(spell[-1])
            yield Case(channel, Strays(tuple(spell)), first, None, last + 1)

    def accounts_for(self, case: Case[Strays], kind: Kind[Any], effect: Case[Any]) -> bool:
        """The one hole that a stray has left where it belongs."""
        single = kind.name == "gaps" and effect.days == 1 and effect.evidence.a_day == 1
        there = any(abs(_made(span) - effect.start) < 1 for span in case.evidence.spans)
        return single and there and effect.channel == case.channel

    def sizes(self, evidence: Strays) -> dict[str, float]:
        return {"records": len(evidence.spans)}

    def describe(self, fault: Fault[Strays]) -> Advice:
        *others, last = fault.evidence.spans
        way = "after" if last.start > _made(last) else "before"
        return Advice(
            "warning" if fault.station.horizon - _made(last) < _RECENT_S else "info",
            f"{fault.who}: {duration(last.end - last.start)} of data in {PurePath(last.path).name}"
            f" are stamped {long_date(last.start, True)}, {duration(abs(last.start - _made(last)))}"
            f" {way} the data around them, and are set aside."
            + f" So are {len(others)} earlier piece(s)."
            * bool(others),
            "Check the digitizer's GPS and firmware if it recurs. Take the record out of the file,"
            " since other programs will believe its time."
            + " It lies 1,024 weeks away, as when a GPS receiver's count of weeks rolls over."
            * (abs(abs(last.start - _made(last)) - ROLLOVER_S) < DAY_S)
            + " If the station did wake for that moment alone, dismiss this."
            * (last.lone and way == "after"),
        )

    def plot(self, fault: Fault[Strays]) -> Evidence:
        channel, spans = fault.first.channel, fault.evidence.spans
        covered = fault.station.covered(channel)
        stamped = [(span.start, span.end) for span in spans]
        times = [time for span in (*covered[:1], *covered[-1:], *stamped) for time in span]
        seen = (max(times) - min(times)) / 200
        rows: list[tuple[str, list[Interval], Role]] = [
            ("Recorded", panels.widened(covered, seen), "sound"),
            ("Set aside", panels.widened(stamped, seen), "fault"),
        ]
        caption = "The record's time stamp lies far from the data that it came with."
        panel = panels.timeline(min(times), rows, caption, "Time stamps")
        return Evidence(title="", series=[], panels=[panel])


def _made(stray: Span) -> float:
    return stray.belongs_at or stray.start


KIND = StrayTime()
