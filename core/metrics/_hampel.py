"""Hampel's test of every sample, with few windows ever sorted."""

import numpy as np
from numba import njit

from core.arrays import Floats, Samples
from core.metrics.spikes import THRESHOLD, WINDOW
from core.signal._lanes import (
    LANES,
    SORTED_ROWS,
    greater,
    lesser,
    load,
    sort_rows,
    spread,
    store,
    transpose,
)

_HALF = WINDOW // 2
_LIMIT = THRESHOLD * 1.4826
"""In MADs."""
_GROUP = WINDOW - SORTED_ROWS + 1
_PIECE = 32 * LANES * _GROUP


@njit(cache=True, nogil=True)
def find_outliers(samples: Samples, least_mad: float) -> list[int]:
    """Nearly every sample is settled by bounds, and only the rest are tested."""
    count = samples.size - WINDOW + 1
    near = np.zeros(_PIECE + WINDOW, dtype=np.float32)
    rows = np.empty(SORTED_ROWS * LANES, dtype=np.float32)
    safe = np.empty((3, _PIECE // _GROUP), dtype=np.float32)
    found = []
    for first in range(0, count, _PIECE):
        piece, origin = samples[first : first + near.size], np.float64(samples[first])
        for i in range(piece.size):
            near[i] = np.float64(piece[i]) - origin
        _set_safe(near, np.float32(least_mad), rows, safe)
        for group in range(safe.shape[1]):
            if safe[2, group] >= 0:
                continue
            for at in range(group * _GROUP, min((group + 1) * _GROUP, count - first)):
                settled = safe[0, group] <= near[at + _HALF] <= safe[1, group]
                if not settled and _is_outlier(piece[at : at + WINDOW]):
                    found.append(first + at + _HALF)
    return found


@njit(cache=True, nogil=True)
def _set_safe(near: Floats, least_mad: np.float32, rows: Floats, safe: Floats) -> None:
    """For each group of windows: the least and the greatest value that cannot be an outlier, and
    how far the group's middle samples stay within them.

    Ten windows in a row share 32 samples. Each one's median lies between the 12th and the 21st of
    those in rank, and 12 of them are among its 21 samples that lie within a MAD of the median.
    """
    groups, limit = safe.shape[1], spread(np.float32(0.999 * _LIMIT))
    zero, half = spread(np.float32(0)), spread(np.float32(0.5))
    low, high = (_HALF - _GROUP + 1) * LANES, _HALF * LANES
    for group in range(0, groups, LANES):
        for row in range(0, SORTED_ROWS, LANES):
            transpose(near, (group + 1) * _GROUP - 1 + row, _GROUP, rows, row * LANES)
        least = most = load(rows, low)
        for at in range(low, high + 1, LANES):
            least, most = lesser(least, load(rows, at)), greater(most, load(rows, at))
        sort_rows(rows)
        width = load(rows, low) - load(rows, 0)
        for at in range(LANES, high + 1, LANES):
            width = lesser(width, load(rows, at + low) - load(rows, at))
        largest = greater(zero - load(rows, 0), load(rows, low + high))
        rounding = largest * spread(np.float32(2.0**-21))
        reach = limit * greater(half * width - rounding, spread(least_mad)) - rounding
        floor, ceiling = load(rows, high) - reach, load(rows, low) + reach
        store(safe, group, floor)
        store(safe, groups + group, ceiling)
        store(safe, 2 * groups + group, lesser(least - floor, ceiling - most))


@njit(cache=True, nogil=True, fastmath={"nsz"})
def _is_outlier(window: Samples) -> bool:
    """By counting, which takes no branch as sorting does."""
    for median in window:
        below = equal = 0
        for i in range(WINDOW):
            below += window[i] < median
            equal += window[i] == median
        if below <= _HALF < below + equal:
            break
    departure, close = abs(np.float64(window[_HALF]) - median), 0
    for i in range(WINDOW):
        close += _LIMIT * abs(np.float64(window[i]) - median) < departure
    return equal <= _HALF < close
