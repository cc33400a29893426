"""Samples that the ground cannot have made."""

import numpy as np

from core._compiled import njit
from core.arrays import Integers, Samples

WINDOW, THRESHOLD = 41, 10.0
_HALF = WINDOW // 2
_JUMP_OVER_USUAL, _JUMP_OVER_NEAR = 100.0, 20.0


def spike_indices(samples: Samples) -> Integers:
    """Hampel's test: over 10 σ from the median of 41 samples, with σ from their MAD.

    Adjacent outliers are one spike, given by its first sample. Where the MAD is 0 there is none.
    """
    from core.metrics._hampel import find_outliers  # It starts Numba.

    if samples.size < WINDOW:
        return np.empty(0, dtype=np.int64)
    # A MAD of whole counts is 0, which makes no spike, or at least 1.
    least_mad = float(samples.dtype.kind == "i")
    outliers = np.array(find_outliers(samples, least_mad), dtype=np.int64)
    return outliers[np.diff(outliers, prepend=-2) > 1]


def largest_jump(samples: Samples, usual_step: float) -> tuple[float, int]:
    """The largest step that dwarfs the steps on both sides of it, and the sample after it.

    A digitizer's filter spreads even the sharpest onset over several samples, so such a step is
    corruption. It also finds a block of bad values, which Hampel's test takes for the signal.
    """
    return _largest_jump(samples, _JUMP_OVER_USUAL * max(usual_step, 1e-300))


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
