"""Cutting a sensor's epoch where any of its gains changed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.gain._readings import SCATTER, Reading, find_steps

_INSIDE = 0.8
"""Of a reading's span, for it to count in a stretch."""


class Bracket(NamedTuple):
    last_before: float
    first_after: float

    @property
    def middle(self) -> float:
        return round((self.last_before + self.first_after) / 2)


def by_series(readings: Iterable[Reading]) -> dict[tuple[str, str, str, str], list[Reading]]:
    """By channel, method, measure and the other channel. Each is in order of time."""
    series: dict[tuple[str, str, str, str], list[Reading]] = defaultdict(list)
    for each in sorted(readings, key=lambda reading: reading.time):
        series[each.channel, each.method, each.measure, each.other].append(each)
    return dict(series)


def find_brackets(readings: Iterable[Reading]) -> list[Bracket]:
    """Where several series see one change, it lies where their brackets overlap."""
    found = []
    for series in by_series(readings).values():
        if series[0].method != "magnitude" and series[0].allowance < 0.25:  # Else seasons move it.
            values = np.array([each.log_ratio for each in series])
            steps = find_steps(values, SCATTER[series[0].method])
            levels = [float(np.median(part)) for part in np.split(values, steps)]
            found += [
                _between(series[at - 1], series[at])
                for at, (before, after) in zip(steps, pairwise(levels), strict=True)
                if abs(after - before) > series[0].allowance  # Else other sources may move it.
            ]
    brackets: list[Bracket] = []
    for each in sorted(found):
        if brackets and each.last_before <= brackets[-1].first_after:
            each = Bracket(each.last_before, min(each.first_after, brackets.pop().first_after))
        brackets.append(each)
    return brackets


def readings_within(readings: Sequence[Reading], start: float, end: float) -> list[Reading]:
    return [
        each
        for each in readings
        if start <= each.time < end
        and min(each.end, end) - max(each.start, start) >= _INSIDE * (each.end - each.start)
    ]


def _between(before: Reading, after: Reading) -> Bracket:
    """A reading of many days may have the change anywhere in it."""
    return Bracket(before.start, after.end)
