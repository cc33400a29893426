"""H/V from day to day. The ground does not change overnight, so a sudden change is a fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.site.ratio import Ratios

_LEAST_DEPARTURE = np.log(1.4)
_IN_SCATTERS = 4.0
_BASELINE_DAYS = 14
_LEAST_BASELINE_DAYS = 3


@dataclass(frozen=True)
class SuddenChange:
    first: int
    """Index of the first day that departs. All later ones do too."""
    component: Literal["vertical", "first", "second"]
    """The one that would explain it alone. Both horizontals together look like the vertical."""
    factor: float
    """By which that component's amplitude changed, where it changed most."""


@dataclass(frozen=True)
class History:
    normal: list[int]
    """The days that the long-term curve rests on."""
    change: SuddenChange | None


def follow_days(days: Sequence[Ratios]) -> History:
    """Each day is held against the latest normal ones, so that seasons pass but steps do not.

    A new state that has outlasted the old one takes its place in the long-term curve.
    """
    curves = np.array([day.components for day in days], dtype=float)
    normal = list(range(min(_LEAST_BASELINE_DAYS, len(days))))
    departing: list[int] = []
    for index in range(len(normal), len(days)):
        recent = curves[normal[-_BASELINE_DAYS:]]
        baseline = np.median(recent, axis=0)
        limit = max(_LEAST_DEPARTURE, _IN_SCATTERS * np.median(_size(recent - baseline)))
        if _size(curves[index] - baseline) > limit:
            departing.append(index)
        else:
            normal.append(index)
            departing = []
    if not departing:
        return History(normal, None)
    shift = np.median(curves[departing], axis=0) - np.median(
        curves[normal[-_BASELINE_DAYS:]], axis=0
    )
    first, second = _size(shift[:, None])
    if min(first, second) > 0.5 * max(first, second):
        change = SuddenChange(departing[0], "vertical", _factor(-shift.mean(axis=0)))
    else:
        name: Literal["first", "second"] = "first" if first > second else "second"
        change = SuddenChange(departing[0], name, _factor(shift[int(second > first)]))
    return History(departing if len(departing) > max(len(normal), 30) else normal, change)


def curves_differ(
    frequency_hz: Floats, ln_ratio: Floats, old_hz: Floats, old_ln_ratio: Floats
) -> bool:
    """By more than further days of the same ground would change a curve: 8% RMS."""
    if not np.allclose(frequency_hz[[0, -1]], old_hz[[0, -1]], rtol=0.05):
        return True
    return bool(
        np.sqrt(np.mean((ln_ratio - np.interp(frequency_hz, old_hz, old_ln_ratio)) ** 2)) > 0.08
    )


def _size(shift: Floats) -> Floats:
    """The RMS over frequency, of the horizontal that moved more."""
    return np.sqrt(np.mean(shift**2, axis=-1)).max(axis=-1)


def _factor(shift: Floats) -> float:
    size = np.abs(shift)
    return float(np.exp(np.median(shift[size >= np.median(size)])))
