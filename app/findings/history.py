"""A channel's days: in full where a rule looks, and in brief throughout."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from app.findings.memory import Memory
from app.findings.results import Results
from app.model.codes import sensor_of
from app.model.metrics import SpanMetrics
from app.model.months import month_of_day, span_of
from core.diagnosis.history import OCTAVES_S, Day
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Brief:
    numbers: list[int]
    with_mean: list[int]
    means: list[float]
    timed: list[int]
    """The days with a timing quality above 0."""
    timing_zero: list[int]


class Days(Mapping[int, Day]):
    """By number and in order. A month is read when one of its days is first asked for."""

    def __init__(self, results: Results, channel: str) -> None:
        self._results, self._channel = results, channel
        self._months = results.months(sensor_of(channel), "day")
        self._of_month = cache(self._read)

    def __getitem__(self, number: int) -> Day:
        return self._of_month(month_of_day(number))[number]

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(map(self._of_month, sorted(self._months)))

    def __len__(self) -> int:
        return sum(len(self._of_month(month)) for month in self._months)

    def __bool__(self) -> bool:
        return any(map(self._of_month, sorted(self._months, reverse=True)))

    def since(self, first: float) -> dict[int, Day]:
        months = (m for m in sorted(self._months) if span_of(m)[1] > first * DAY_S)
        return {n: day for m in months for n, day in self._of_month(m).items() if n >= first}

    def in_brief(self, memory: Memory) -> Brief:
        months = memory.by_month(f"days {self._channel}", self._months, self._brief)
        fields = Brief.__dataclass_fields__
        return Brief(**{name: list(chain(*(month[name] for month in months))) for name in fields})

    def _brief(self, month: int) -> object:
        days = {number: day.metrics for number, day in self._of_month(month).items()}
        means = {n: own["sample_mean"] for n, own in days.items() if "sample_mean" in own}
        timed = [number for number, own in days.items() if own.get("timing_quality")]
        zero = [number for number, own in days.items() if "timing_zero" in own]
        return vars(Brief(list(days), list(means), list(means.values()), timed, zero))

    def _read(self, month: int) -> dict[int, Day]:
        if month not in self._months:
            return {}
        measured = self._results.measured(sensor_of(self._channel), "day", span_of(month))
        return {int(m.start // DAY_S): _day(m) for m in measured if m.channel == self._channel}


def _day(measured: SpanMetrics) -> Day:
    levels = np.array(measured.levels_db or [None] * OCTAVES_S.size, dtype=float)
    return Day(
        int(measured.start // DAY_S), measured.values, levels, measured.lines, measured.moments
    )
