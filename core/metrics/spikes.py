"""Samples that the ground cannot have made."""

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers, Samples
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

WINDOW, THRESHOLD = 41, 10.0
_HALF = WINDOW // 2
_LIMIT = THRESHOLD * 1.4826
"""In MADs."""
_GROUP = WINDOW - SORTED_ROWS + 1
_PIECE = 32 * LANES * _GROUP
_JUMP_OVER_USUAL, _JUMP_OVER_NEAR = 100.0, 20.0


def spike_indices(samples: Samples) -> Integers:
    """Hampel's test: over 10 σ from the median of 41 samples, with σ from their MAD.

    Adjacent outliers are one spike, given by its first sample. Where the MAD is 0 there is none.
    """
    if samples.size < WINDOW:
        return np.empty(0, dtype=np.int64)
    # A MAD of whole counts is 0, which makes no spike, or at least 1.
    least_mad = float(samples.dtype.kind == "i")
    outliers = np.array(_outliers(samples, least_mad), dtype=np.int64)
    return outliers[np.diff(outliers, prepend=-2) > 1]


def largest_jump(samples: Samples, usual_step: float) -> tuple[float, int]:
    """The largest step that dwarfs the steps on both sides of it, and the sample after it.

    A digitizer's filter spreads even the sharpest onset over several samples, so such a step is
    corruption. It also finds a block of bad values, which Hampel's test takes for the signal.
    """
    return _largest_jump(samples, _JUMP_OVER_USUAL * max(usual_step, 1e-300))


@njit(cache=True, nogil=True)
def _outliers(samples: Samples, least_mad: float) -> list[int]:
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


@njit(cache=True, nogil=True, fastmath=True)
def _largest_jump(samples: Samples, least: float) -> tuple[float, int]:
    size, where = 0.0, 0
    for start in range(0, samples.size - 1, 1024):
        block = samples[start : start + 1025]
        larger, least = False, max(least, size)
        for i in range(block.size - 1):
            larger |= abs(np.float64(block[i + 1]) - block[i]) > least
        if not larger:
            continue
        for at in range(max(start + 1, _HALF), min(start + block.size, samples.size - _HALF)):
            step = abs(np.float64(samples[at]) - samples[at - 1])
            if (
                step > max(least, size)
                and _dwarfs(step, samples[at - _HALF : at])
                and _dwarfs(step, samples[at : at + _HALF])
            ):
                size, where = step, at
    return size, where


@njit(cache=True, nogil=True, fastmath=True)
def _dwarfs(step: float, near: Samples) -> bool:
    """Against the median step, by counting: Numba takes seconds to compile a median."""
    smaller = 0
    for i in range(near.size - 1):
        smaller += step > _JUMP_OVER_NEAR * abs(np.float64(near[i + 1]) - near[i])
    return 2 * smaller > near.size - 1
