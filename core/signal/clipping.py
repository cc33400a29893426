"""Samples held at the end of a digitizer's range."""

import numpy as np

from core.arrays import Integers
from core.signal.trace import Trace

_LEAST_RANGE = 8000
"""Counts. A quiet channel repeats its extremes without being clipped."""


def is_clipped(trace: Trace) -> bool:
    """Whether the extremes are held for longer than the crest of a wave would hold them."""
    return bool(_rails(trace))


def clipped_places(trace: Trace) -> Integers:
    """Where three samples in a row lie on such an extreme. A steady tone only touches its own."""
    places = [np.flatnonzero(trace.samples == rail) for rail in _rails(trace)]
    held = [each[:-2][each[2:] - each[:-2] == 2] for each in places]
    return np.sort(np.concatenate([*held, np.empty(0, dtype=np.int64)]))


def _rails(trace: Trace) -> list[float]:
    samples = trace.samples
    high, low = samples.max(), samples.min()
    if samples.dtype.kind == "i" and int(high) - int(low) < _LEAST_RANGE:
        return []
    least = max(5, 0.25 * trace.rate_hz)
    return [rail for rail in (low, high) if np.count_nonzero(samples == rail) >= least]
