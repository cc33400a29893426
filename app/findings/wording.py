"""One kind's cases with one cause, and the parts of a sentence about them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic

from app.findings.context import Station
from app.findings.kind import Case, E
from app.model.codes import channel_code
from app.model.findings import Panel
from app.model.times import to_datetime
from core.signal.trace import DAY_S

_MOST_NAMED = 6
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class Fault(Generic[E]):
    station: Station
    cases: Sequence[Case[E]]
    """Those that last, or all once they have ended. The earliest is first."""
    end: float | None
    troubles: Sequence[Case[Any]]
    """Every fault of the signal at the station."""
    drawn: Sequence[Panel] = ()
    """For this finding, by an earlier review."""

    def is_sound(self, channel: str, start: float, end: float) -> bool:
        """Of this station's channel or a neighbour's: no finding, and nothing at a rail."""
        spans = [
            (c.start, c.end or math.inf)
            for c in (*self.cases, *self.troubles)
            if c.channel == channel
        ]
        for number in range(int(start // DAY_S), math.ceil(end / DAY_S)):
            sketch = self.station.sketch(channel, number)
            spans += [(hold.start, hold.end) for hold in (sketch.holds if sketch else ())]
        return not any(first < end and last > start for first, last in spans)

    @property
    def first(self) -> Case[E]:
        return self.cases[0]

    @property
    def evidence(self) -> E:
        return self.first.evidence

    @property
    def channels(self) -> list[str]:
        return sorted(case.channel for case in self.cases)

    @property
    def plural(self) -> bool:
        return len(self.cases) > 1

    @property
    def was(self) -> str:
        return "were" if self.plural else "was"

    @property
    def daily(self) -> str:
        return " a day" if self.first.days > 1 else ""

    @property
    def who(self) -> str:
        if len(self.cases) > _MOST_NAMED:
            return f"All {len(self.cases)} channels"
        names = [short_name(self.station, channel) for channel in self.channels]
        return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))

    def says(
        self, participle: str, past: str, rest: str, exact: bool = False, recurs: bool = False
    ) -> str:
        """Such as: BHE has read … since 12 March, or BHE read … from 12 to 15 March.

        What `recurs` now and then, and has happened on one day only, is told in the past.
        """
        first = self.first
        end = self.end or (first.last_seen if recurs and first.days == 1 else None)
        start = long_date(first.start, exact)
        if end is None:
            return (
                f"{self.who} {'have' if self.plural else 'has'} {participle} {rest} since {start}."
            )
        last = long_date(end if exact else first.last_seen - 1e-3, exact)
        when = f"on {start}" if start == last else f"from {start} to {last}"
        if exact and start != last and long_date(first.start) == long_date(end):
            when = f"on {start}–{last[-5:]}"
        return f"{self.who} {past} {rest} {when}."


def short_name(station: Station, channel: str) -> str:
    return f"{channel.split('.')[2] * station.has_locations} {channel_code(channel)}".strip()


def long_date(seconds: float, with_time: bool = False) -> str:
    moment = to_datetime(seconds)
    return f"{moment.day} {moment:%B %Y}" + f", {moment:%H:%M}" * with_time


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def amount(value: float, unit: str, digits: int = 4) -> str:
    """To so many figures, or whole."""
    text = f"{value + 0.0:,.{max(digits, len(f'{abs(value):.0f}'))}g}"
    return f"{text.replace('-', '−')}{' ' * (unit not in ('%', '°', ''))}{unit}"


def in_words(count: float) -> str:
    """A small number, such as six. It is at least one."""
    whole = max(round(count), 1)
    return _NUMBERS[whole - 1] if whole <= len(_NUMBERS) else str(whole)
