"""Batched single-precision spectra of many windows of one long record."""

from dataclasses import dataclass

import numpy as np
import scipy

from core._compiled import njit
from core.arrays import Floats, Integers, Samples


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
    scale = np.empty(starts.size)
    rows = scratch[: starts.size]
    _detrend_and_taper(samples, starts, taper, rows, scale)
    return WindowSpectra(scipy.fft.rfft(rows, axis=1).view(np.float32), scale)


# No "nnan" or "ninf": the sums must carry a bad sample through to `scale`.
@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp", "nsz"})
def _detrend_and_taper(
    samples: Samples, starts: Integers, taper: Floats, rows: Floats, scale: Floats
) -> None:
    size = taper.size
    middle = (size - 1) / 2
    for row in range(starts.size):
        window = samples[starts[row] : starts[row] + size]
        out = rows[row]
        # The trend comes off in double precision: an offset may be 10⁶ times the signal.
        first = np.float64(window[0])
        total = moment = spread = 0.0
        for i in range(size):
            value = np.float64(window[i]) - first
            total += value
            moment += value * (i - middle)
            spread += abs(value)
        if not (0 < spread < np.inf):
            scale[row] = 0.0 if spread == 0 else np.nan
            out[:] = 0
            continue
        scale[row] = spread / size
        gain = size / spread
        mean = first + total / size
        slope = moment / (size * (size * size - 1.0) / 12)
        for i in range(size):
            out[i] = (np.float64(window[i]) - mean - slope * (i - middle)) * (gain * taper[i])
