"""Batched single-precision spectra of many windows of one long record."""

from dataclasses import dataclass

import numpy as np
import scipy

from core._compiled import is_spared
from core.arrays import Floats, Integers, Samples
from core.signal._trends import detrend_rows


@dataclass(frozen=True)
class WindowSpectra:
    """Each row is the transform of a window that was divided by its `scale`.

    Scaling first keeps metres and counts alike inside single precision's range.
    """

    pairs: Floats
    """Real and imaginary parts, interleaved."""
    scale: Floats
    """0 where the window was constant, NaN where it held a NaN or an infinity."""


def transform_windows(
    samples: Samples, starts: Integers, taper: Floats, scratch: Floats
) -> WindowSpectra:
    """Detrend, taper and transform the windows that begin at `starts`.

    `scratch` is a float32 array with a row for each window, which callers reuse.
    """
    rows = scratch[: starts.size]
    scale = detrend_rows(samples, starts, taper.astype(np.float32, copy=False), rows)[:, 2].copy()
    fft = np.fft if is_spared(rows.size) else scipy.fft  # SciPy's is faster, and slow to import.
    return WindowSpectra(fft.rfft(rows, axis=1).view(np.float32), scale)
