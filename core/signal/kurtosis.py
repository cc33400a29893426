"""Onsets from the rise of kurtosis (Baillard et al. 2014)."""

from collections.abc import Sequence

import numpy as np

from core._compiled import njit
from core.arrays import Floats


def kurtosis_onset(values: Floats, window_sizes: Sequence[int], search: slice) -> int:
    """The sample within `search` at which the kurtosis of a trailing window starts its main rise.

    Only rises are summed. With the trend taken out of that sum, the onset is the minimum that lies
    deepest below the maximum that follows it.
    """
    first, last, _ = search.indices(values.size)
    kurtosis = sum(trailing_kurtosis(values, size, first, last) for size in window_sizes)
    rises = np.concatenate([[0.0], np.cumsum(np.maximum(np.diff(kurtosis), 0))])
    level = rises - np.linspace(0, rises[-1], rises.size)
    later_maximum = np.maximum.accumulate(level[::-1])[::-1]
    return first + int(np.argmin(level - later_maximum))


@njit(cache=True, nogil=True, fastmath=True)
def trailing_kurtosis(values: Floats, size: int, first: int, last: int) -> Floats:
    """Of band-passed values, whose mean is zero."""
    out = np.zeros(last - first)
    for end in range(first, last):
        window = values[max(0, end + 1 - size) : end + 1]
        second = fourth = 0.0
        for value in window:
            second += value * value
            fourth += value**4
        if second > 0:
            out[end - first] = window.size * fourth / second / second
    return out
