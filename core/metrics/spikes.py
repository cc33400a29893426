"""Samples that the ground cannot have made."""

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers, Samples

WINDOW, THRESHOLD = 41, 10.0
_HALF = WINDOW // 2
_MAD_TO_SIGMA = 1.4826
_LANES = 64
_JUMP_OVER_USUAL, _JUMP_OVER_NEAR = 100.0, 20.0


def spike_indices(samples: Samples) -> Integers:
    """Hampel's test: over 10 σ from the median of 41 samples, with σ from their MAD.

    Adjacent outliers are one spike, given by its first sample. Where the MAD is 0 there is none.
    """
    if samples.size < WINDOW:
        return np.empty(0, dtype=np.int64)
    count = samples.size - WINDOW + 1
    steps = -(-count // _LANES)
    firsts = np.minimum(np.arange(_LANES) * steps, count - steps)
    ranked = np.sort(samples[np.arange(WINDOW)[:, None] + firsts], axis=0)
    outliers = np.unique(_outliers(samples, ranked, firsts, steps))
    return outliers[np.diff(outliers, prepend=-2) > 1]


def largest_jump(samples: Samples, usual_step: float) -> tuple[float, int]:
    """The largest step that dwarfs the steps on both sides of it, and the sample after it.

    A digitizer's filter spreads even the sharpest onset over several samples, so such a step is
    corruption. It also finds a block of bad values, which Hampel's test takes for the signal.
    """
    return _largest_jump(samples, _JUMP_OVER_USUAL * max(usual_step, 1e-300))


@njit(cache=True, nogil=True, fastmath=True)
def _outliers(samples: Samples, ranked: Samples, firsts: Integers, steps: int) -> Integers:
    """The record is cut into lanes that advance together, each with its window kept sorted.

    Updating a sorted window then takes no branch, and runs across the lanes in vector registers.
    """
    spare = np.empty_like(ranked)
    leaving, entering = np.empty(_LANES, samples.dtype), np.empty(_LANES, samples.dtype)
    limit = THRESHOLD * _MAD_TO_SIGMA
    found = []
    for step in range(steps):
        for lane in range(_LANES):
            at = np.uint64(firsts[lane] + step)
            median = np.float64(ranked[_HALF, lane])
            departure = abs(samples[at + np.uint64(_HALF)] - median)
            # The nearer quartile bounds the MAD from below, and settles nearly every sample.
            bound = min(median - ranked[_HALF // 2, lane], ranked[3 * _HALF // 2, lane] - median)
            if departure > limit * bound and 0 < limit * _mad(ranked[:, lane]) < departure:
                found.append(firsts[lane] + step + _HALF)
            leaving[lane] = samples[at]
            entering[lane] = samples[min(at + np.uint64(WINDOW), np.uint64(samples.size - 1))]
        _slide(ranked, spare, leaving, entering)
        ranked, spare = spare, ranked
    return np.array(found, dtype=np.int64)


@njit(cache=True, nogil=True, fastmath=True)
def _slide(ranked: Samples, out: Samples, leaving: Samples, entering: Samples) -> None:
    """`entering` is used up: it carries the larger value along, as in an insertion sort."""
    for rank in range(WINDOW - 1):
        for lane in range(_LANES):
            here, above, carried = ranked[rank, lane], ranked[rank + 1, lane], entering[lane]
            kept = here if here < leaving[lane] else above
            out[rank, lane] = min(kept, carried)
            entering[lane] = max(kept, carried)
    for lane in range(_LANES):
        out[WINDOW - 1, lane] = entering[lane]


@njit(cache=True, nogil=True, fastmath=True)
def _mad(ranked: Floats) -> float:
    """The 21 samples nearest the median are neighbours in rank."""
    median = np.float64(ranked[_HALF])
    least = median - ranked[0]
    for first in range(1, _HALF + 1):
        least = min(least, max(median - ranked[first], ranked[first + _HALF] - median))
    return least


@njit(cache=True, nogil=True, fastmath=True)
def _largest_jump(samples: Samples, least: float) -> tuple[float, int]:
    size, where = 0.0, 0
    for start in range(0, samples.size - 1, 1024):
        block = samples[start : start + 1025]
        greatest = 0.0
        for i in range(block.size - 1):
            greatest = max(greatest, abs(np.float64(block[i + 1]) - block[i]))
        if greatest <= max(least, size):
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
