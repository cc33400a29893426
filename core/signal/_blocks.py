"""The extremes and sums of a record's blocks, in one pass over it."""

from typing import NamedTuple

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers, Samples


class Blocks(NamedTuple):
    """NaN for an empty block. A sample that is no number shows in `total` and `step` alone."""

    low: Floats
    high: Floats
    total: Floats
    step: Floats
    """The mean step from one sample to the next."""


def summarize(samples: Samples, edges: Integers) -> Blocks:
    return Blocks(*_summarize(samples, edges))


def _summarize_plainly(samples: Samples, edges: Integers) -> Floats:
    found = np.full((4, edges.size - 1), np.nan)
    filled = np.flatnonzero(np.diff(edges) > 0)
    if not np.isfinite(samples).all() or edges[-1] > samples.size:
        return NotImplemented
    if filled.size:
        values, firsts = samples[: edges[-1]].astype(float), edges[filled]
        steps = np.abs(np.diff(values, prepend=0))
        steps[firsts] = 0
        found[:3, filled] = [by.reduceat(values, firsts) for by in (np.minimum, np.maximum, np.add)]
        found[3, filled] = np.add.reduceat(steps, firsts) / np.maximum(
            np.diff(edges)[filled] - 1, 1
        )
    return found


@njit(_summarize_plainly, cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"})
def _summarize(samples: Samples, edges: Integers) -> Floats:
    found = np.full((4, edges.size - 1), np.nan)
    for block in range(edges.size - 1):
        values = samples[edges[block] : edges[block + 1]]
        if values.size:
            least = greatest = values[0]
            total, travel = np.float64(values[0]), 0.0
            for i in range(values.size - 1):
                least, greatest = min(least, values[i + 1]), max(greatest, values[i + 1])
                total += values[i + 1]
                travel += abs(np.float64(values[i + 1]) - values[i])
            found[0, block], found[1, block], found[2, block] = least, greatest, total
            found[3, block] = travel / max(values.size - 1, 1)
    return found
