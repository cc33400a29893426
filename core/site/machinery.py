"""Peaks of H/V that a machine makes. Its line is far narrower than any resonance of the ground."""

import numpy as np

from core.arrays import Floats
from core.noise.lines import LEAST_HEIGHT_DB, line_heights_db

LINE_REACH = 0.05
"""How near a line must be to a peak, as a share of its frequency, to have made it."""
_BINS_AN_OCTAVE = 64
_RESOLVED_HZ = 3.0
"""Below this a sharp resonance is only a few bins wide too, so the vertical must show the line."""


def find_machinery(
    frequency_hz: Floats, vertical_power: Floats, horizontal_power: Floats
) -> list[float]:
    """Frequencies of the lines that raise the ratio, from mean unsmoothed power spectra."""
    bins = np.floor(np.log2(frequency_hz) * _BINS_AN_OCTAVE)
    _, firsts, counts = np.unique(bins, return_index=True, return_counts=True)
    centres, *powers = (
        np.add.reduceat(values.astype(float), firsts) / counts
        for values in (frequency_hz, vertical_power, horizontal_power)
    )
    vertical, horizontal = line_heights_db(10 * np.log10(np.array(powers) + 1e-300))
    is_top = (horizontal >= np.roll(horizontal, 1)) & (horizontal > np.roll(horizontal, -1))
    raises = (horizontal >= LEAST_HEIGHT_DB) & (horizontal - vertical > 2)
    return centres[is_top & raises & ((vertical >= 3) | (centres >= _RESOLVED_HZ))].tolist()
