"""Single readings of a gain, what a series of them says, and where it changes.

Every ratio is recorded over expected, as log10.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from core.arrays import Floats

Method = Literal["tide", "teleseism", "colocated", "microseism", "magnitude"]
Measure = Literal["gain", "second_over_first", "first_over_vertical"]

SCATTER: dict[Method, float] = {
    "tide": 0.005, "teleseism": 0.05, "colocated": 0.003, "microseism": 0.04, "magnitude": 0.2,
}  # fmt: skip
"""The least that one reading is taken to scatter, however well a few happen to agree."""
_LEAST_SIDE = 3
_LEAST_STEP, _STEP_SIGMAS = 0.12, 4.5


@dataclass(frozen=True)
class Reading:
    channel: str
    method: Method
    start: float
    end: float
    log_ratio: float
    allowance: float
    """For what no number of readings averages out, such as the site. Half a 95% interval."""
    measure: Measure = "gain"
    error: float = 0.0
    """The standard error, where one reading can tell."""
    slope: float | None = None
    """Of the ratio against frequency."""
    other: str = ""
    """The channel that it was compared with."""
    in_counts: bool = False
    """There is no response, so like instruments were assumed."""
    reversed: bool = False
    by_neighbour: Mapping[str, float] = field(default_factory=dict)

    @property
    def time(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Estimate:
    method: Method
    log_ratio: float
    half: float
    """Of the 95% interval."""
    count: int
    start: float
    end: float
    slope: float | None = None
    other: str = ""
    in_counts: bool = False
    reversed: bool = False
    across_epochs: bool = False
    """It is the change since the epoch before, added to what that one had."""

    def plus(self, log_ratio: float, half: float) -> "Estimate":
        return replace(
            self, log_ratio=self.log_ratio + log_ratio, half=float(np.hypot(self.half, half))
        )

    def inverse(self) -> "Estimate":
        return replace(self, log_ratio=-self.log_ratio)

    def admits(self, log_ratio: float = 0.0, half: float = 0.0) -> bool:
        return bool(abs(self.log_ratio - log_ratio) <= np.hypot(self.half, half))


def estimate(readings: Sequence[Reading]) -> Estimate:
    """The median of one method's readings of one thing. Magnitudes take the customary mean."""
    values, first = np.array([each.log_ratio for each in readings]), readings[0]
    errors = float(np.median([each.error for each in readings]))
    scatter = max(_scatter(values), errors, SCATTER[first.method])
    # A median is a quarter less sure than a mean, and a few readings tell their scatter badly.
    of_median = 2 * scatter / np.sqrt(values.size) * (1.25 + (values.size > 1) / values.size)
    slopes = [each.slope for each in readings if each.slope is not None]
    return Estimate(
        method=first.method,
        log_ratio=float(np.mean(values) if first.method == "magnitude" else np.median(values)),
        half=float(np.hypot(of_median, np.median([each.allowance for each in readings]))),
        count=values.size,
        start=min(each.start for each in readings),
        end=max(each.end for each in readings),
        slope=float(np.median(slopes)) if slopes else None,
        other=first.other,
        in_counts=any(each.in_counts for each in readings),
        reversed=2 * sum(each.reversed for each in readings) > values.size,
    )


def change_across(before: Reading, after: Reading) -> float | None:
    """Neighbour by neighbour, so that each one's site cancels. Two or more must agree."""
    shared = before.by_neighbour.keys() & after.by_neighbour.keys()
    changes = np.array([after.by_neighbour[each] - before.by_neighbour[each] for each in shared])
    if changes.size < 2:
        return None
    agreeing = np.count_nonzero(np.abs(changes - np.median(changes)) <= 0.06)
    return float(np.median(changes)) if 2 * agreeing > changes.size and agreeing >= 2 else None


def find_steps(values: Floats, least_scatter: float) -> list[int]:
    """The index after each lasting change of level in a series, by binary segmentation."""
    if values.size < 2 * _LEAST_SIDE:
        return []
    # Ranks find the place, so that a wild reading weighs no more than any other.
    ranks = np.cumsum(np.argsort(np.argsort(values)) - (values.size - 1) / 2)
    sizes = np.arange(_LEAST_SIDE, values.size - _LEAST_SIDE + 1)
    rough = int(sizes[np.argmax(np.abs(ranks[sizes - 1]) / np.sqrt(sizes * (values.size - sizes)))])
    nearer = np.abs(values - np.median(values[:rough])) - np.abs(values - np.median(values[rough:]))
    at = int(sizes[np.argmin(np.cumsum(nearer)[sizes - 1])])
    before, after = values[:at], values[at:]
    scatter = max(_scatter(np.diff(values)) / np.sqrt(2), least_scatter)
    error = scatter * np.sqrt(1 / before.size + 1 / after.size)
    if abs(np.median(after) - np.median(before)) < max(_LEAST_STEP, _STEP_SIGMAS * error):
        return _find_excursion(values, scatter, least_scatter)
    later = find_steps(after, least_scatter)
    return [*find_steps(before, least_scatter), at, *(at + each for each in later)]


def _find_excursion(values: Floats, scatter: float, least_scatter: float) -> list[int]:
    """A stretch in the middle moves neither side's median, so the series is cut at its worst."""
    width = 2 * _LEAST_SIDE - 1
    windows = np.lib.stride_tricks.sliding_window_view(values - np.median(values), width)
    least = np.maximum(windows.min(axis=1), -windows.max(axis=1))
    at = int(np.argmax(least)) + width
    if least[at - width] < max(_LEAST_STEP, 2 * scatter) or at == values.size:
        return []
    later = find_steps(values[at - width :], least_scatter) if at > width else []
    return [*find_steps(values[:at], least_scatter), *(at - width + each for each in later)]


def _scatter(values: Floats) -> float:
    return float(1.4826 * np.median(np.abs(values - np.median(values))))
