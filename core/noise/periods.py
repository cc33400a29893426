"""The period grid that every spectrum shares, whatever its sampling rate."""

import math

import numpy as np

from core.arrays import Floats

ANCHOR_S = 10.0
"""Bin 0. MUSTANG's grid has the same anchor, so its spectra compare without interpolation."""
STEPS_PER_OCTAVE = 8
FINE_STEPS_PER_OCTAVE = 32


def grid_periods(first_bin: int, count: int, steps: int = STEPS_PER_OCTAVE) -> Floats:
    return ANCHOR_S * 2.0 ** (np.arange(first_bin, first_bin + count) / steps)


def bins_between(shortest_s: float, longest_s: float, steps: int = STEPS_PER_OCTAVE) -> range:
    first = math.ceil(steps * math.log2(shortest_s / ANCHOR_S) - 1e-6)
    last = math.floor(steps * math.log2(longest_s / ANCHOR_S) + 1e-6)
    return range(first, max(first, last + 1))
