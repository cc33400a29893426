"""Taking the straight line out of windows of a record."""

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers, Samples


def _detrend_plainly(samples: Samples, starts: Integers, taper: Floats, rows: Floats) -> Floats:
    windows = samples[starts[:, None] + np.arange(taper.size)].astype(float)
    away, places = windows - windows[:, :1], np.arange(taper.size) - (taper.size - 1) / 2
    mean, slope = away.mean(axis=1), away @ places / max(places @ places, 0.5)
    scale = np.abs(away).mean(axis=1)
    scale[np.isinf(scale)] = np.nan
    left = (away - mean[:, None] - np.outer(slope, places)) / scale[:, None]
    rows[: starts.size] = np.where(scale[:, None] > 0, left * taper, 0)
    return np.c_[windows[:, 0] + mean, slope, scale]


# No "nnan" or "ninf": the sums must carry a bad sample through to the scale.
@njit(_detrend_plainly, cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp", "nsz"})
def detrend_rows(samples: Samples, starts: Integers, taper: Floats, rows: Floats) -> Floats:
    """Fills each row with a window less its line, tapered and divided by its scale.

    Returns each window's mean, slope for a sample, and scale: the mean distance from its first
    sample, which is 0 where it is constant and NaN where it holds a NaN or an infinity.
    """
    size, trends = taper.size, np.empty((starts.size, 3))
    middle = (size - 1) / 2
    for row in range(starts.size):
        window, out = samples[starts[row] : starts[row] + size], rows[row]
        # The trend comes off in double precision: an offset may be 10⁶ times the signal.
        first = np.float64(window[0])
        total = moment = spread = 0.0
        for i in range(size):
            value = np.float64(window[i]) - first
            total += value
            moment += value * np.int32(i)  # Wider integers would be converted one at a time.
            spread += abs(value)
        slope = (moment - total * middle) / max(size * (size * size - 1.0) / 12, 0.5)
        trends[row, 0], trends[row, 1] = first + total / size, slope
        trends[row, 2] = spread / size if spread < np.inf else np.nan
        if not (0 < spread < np.inf):
            out.fill(0)
            continue
        line, gain = trends[row, 0] - slope * middle, size / spread
        for i in range(size):
            left = np.float64(window[i]) - line - slope * np.int32(i)
            out[i] = np.float32(left * gain) * taper[i]
    return trends
