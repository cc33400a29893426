"""Narrow, persistent spectral lines: pumps, generators, air conditioning."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats
from core.noise.statistics import Spectra, median_db

LEAST_HEIGHT_DB = 6.0
_BACKGROUND_BINS = 13
"""0.4 octave: several times wider than a line, narrower than a site's resonance."""


@dataclass(frozen=True)
class Line:
    frequency_hz: float
    height_db: float
    level_db: float
    share_of_days: float


def line_heights_db(fine_db: Floats) -> Floats:
    """Height over the running median, along the last axis. A steady slope has none."""
    half = _BACKGROUND_BINS // 2
    padded = np.pad(fine_db, [(0, 0)] * (fine_db.ndim - 1) + [(half, half)], mode="edge")
    return fine_db - np.sort(sliding_window_view(padded, _BACKGROUND_BINS, axis=-1))[..., half]


def find_lines(daily: Spectra, least_db: float = LEAST_HEIGHT_DB) -> list[Line]:
    """Lines that stand out in at least half of the days' finely smoothed medians."""
    if daily.db.shape[1] < _BACKGROUND_BINS:
        return []
    heights = np.nan_to_num(line_heights_db(daily.db))
    typical, level = median_db(heights), median_db(daily.db)
    around = sliding_window_view(np.pad(typical, 1), 3).max(axis=1)

    def centre_hz(peak: int) -> float:
        """A line may straddle two bins."""
        near = slice(max(peak - 1, 0), peak + 2)
        excess = np.maximum(10 ** (typical[near] / 10) - 1, 0)
        return float(np.average(1 / daily.period_s[near], weights=excess))

    return [
        Line(
            frequency_hz=centre_hz(peak),
            height_db=float(typical[peak]),
            level_db=float(level[peak]),
            share_of_days=float(np.mean(heights[:, peak] >= least_db)),
        )
        for peak in np.flatnonzero((typical >= least_db) & (typical == around))[::-1].tolist()
    ]
