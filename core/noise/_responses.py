"""What a spectrum gains when another response is removed from the same counts."""

from typing import Literal

import numpy as np

from core.arrays import Floats
from core.noise.periods import FINE_STEPS_PER_OCTAVE
from core.noise.spectra import Correction, _Bands
from core.noise.statistics import Spectra

Smoothing = Literal["db", "power", "fine"]


def change_db(spectra: Spectra, old: Correction, new: Correction, smoothing: Smoothing) -> Floats:
    """10 log₁₀(|H_old|² / |H_new|²) in each bin, smoothed as the spectra were.

    That is exact for `db` and `power`, which are linear in it. NaN where either is not trusted.
    """
    bins = spectra.first_bin + np.arange(spectra.db.shape[1])
    ranges = [c.plan.fine_bins if smoothing == "fine" else c.plan.bins for c in (old, new)]
    trusted = np.isin(bins, ranges[0]) & np.isin(bins, ranges[1])
    change = np.full(bins.size, np.nan)
    if smoothing == "power":
        before, after = (c.at_centres[bins[trusted] - c.plan.bins.start] for c in (old, new))
        change[trusted] = 10 * np.log10(before / after)
    else:
        width = 1 / FINE_STEPS_PER_OCTAVE if smoothing == "fine" else 1.0
        bands = _Bands(old.plan.frequency_hz, spectra.period_s[trusted], width)
        change[trusted] = bands.mean(10 * np.log10(old.at_frequencies / new.at_frequencies))
    return change
