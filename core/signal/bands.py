"""Power in a band, second by second, in one pass over a long record."""

from functools import lru_cache

import numpy as np
import scipy

from core._compiled import njit
from core.arrays import Floats, Samples


def block_means(samples: Samples, factor: int) -> Floats:
    """A cheap way down to a lower rate. Its nulls lie on what would fold onto 0 Hz."""
    out = np.empty(samples.size // factor)
    _block_means(samples, factor, out)
    return out


def power_by_second(values: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """The mean square in each whole second after a causal two-pole Butterworth band-pass.

    A second that holds a NaN gives NaN, and the filter starts afresh after it.
    """
    edges = np.round(np.arange(int(values.size / rate_hz + 1e-6) + 1) * rate_hz).astype(np.int64)
    sections = _sections(rate_hz, low_hz, min(high_hz, 0.45 * rate_hz))
    return _filtered_power(values, sections, np.minimum(edges, values.size), round(30 * rate_hz))


@lru_cache(64)
def _sections(rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    return scipy.signal.butter(2, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp"})
def _block_means(samples: Samples, factor: int, out: Floats) -> None:
    for block in range(out.size):
        total = 0.0
        for at in range(block * factor, (block + 1) * factor):
            total += samples[np.uint64(at)]
        out[block] = total / factor


@njit(cache=True, nogil=True, fastmath={"contract"})
def _filtered_power(values: Floats, sections: Floats, edges: Floats, settle: int) -> Floats:
    b0, b1, b2, _, a1, a2 = sections[0]
    d0, d1, d2, _, c1, c2 = sections[1]
    power = np.empty(edges.size - 1)
    offset = np.nan
    s1 = s2 = t1 = t2 = 0.0
    for second in range(power.size):
        first, last = edges[second], edges[second + 1]
        if not np.isfinite(offset):
            # Starting from the mean spares the filter a step.
            offset = values[first : first + settle].mean()
            s1 = s2 = t1 = t2 = 0.0
        total = 0.0
        for value in values[first:last]:
            x = value - offset
            y = b0 * x + s1
            s1, s2 = b1 * x + s2 - a1 * y, b2 * x - a2 * y
            z = d0 * y + t1
            t1, t2 = d1 * y + t2 - c1 * z, d2 * y - c2 * z
            total += z * z
        power[second] = total / max(last - first, 1)
        if not np.isfinite(total):
            offset = power[second] = np.nan
    return power
