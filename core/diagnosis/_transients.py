"""Earthquakes, by their shape in a sketch and by what a catalogue says of them."""

import math

import numpy as np

from core.arrays import Floats
from core.diagnosis._sketch import Sketch, quantile, runs_of
from core.metrics.coverage import Interval

_RAISED, _LOUD = 2.0, 4.0
"""Over the day's quiet blocks: where a transient begins and ends, and what it must reach."""
_BRIEF_BLOCKS = 6
_SURFACE_KM_S = 3.0


def loudness(sketch: Sketch) -> Floats:
    """Each block over the day's quiet ones. Neither measure heeds a lone spike."""
    with np.errstate(divide="ignore", invalid="ignore"):
        step, swell = (
            v / quantile(np.where(v > 0, v, np.nan), 0.25) for v in (sketch.step, sketch.swell)
        )
    return np.fmax(step, swell)


def find_transients(sketch: Sketch) -> list[tuple[Interval, bool]]:
    """Each with whether it has an earthquake's shape: brief, or dying away in a coda."""
    ratio, found = loudness(sketch), []
    for first, last in runs_of(ratio >= _RAISED):
        if ratio[first:last].max() >= _LOUD:
            shaped = last - first < _BRIEF_BLOCKS
            if not shaped:
                early, middle, late = map(np.median, np.array_split(ratio[first:last], 3))
                shaped = bool(max(early, middle) >= 1.5 * late)
            found.append((sketch.span(first, last), shaped))
    return found


def shaking_s(magnitude: float, distance_km: float) -> float:
    """How long after its origin an earthquake lifts a quiet station's noise. 0 if it does not.

    An M 5.5 is seen anywhere, an M 4.5 within 2,000 km and an M 2 within 40 km. The coda lasts an
    hour at M 5.5, and most of a day at M 8.
    """
    seen_from = np.interp(math.log10(max(distance_km, 1)), (1.0, 1.6, 3.3, 3.7), (1, 2, 4.5, 5.5))
    if magnitude < seen_from:
        return 0.0
    return distance_km / _SURFACE_KM_S + 3600 * 10 ** (0.45 * (min(magnitude, 9) - 5.4))


def least_acceleration(magnitude: float, distance_km: float) -> float:
    """A peak in m/s² that an earthquake within 300 km surely exceeds: a tenth of what is usual."""
    if distance_km > 300:
        return 0.0
    return float(10 ** (0.5 * magnitude - 1.5 * math.log10(max(distance_km, 20)) - 3.2))
