"""Power in a band, second by second, in one pass over a long record."""

from functools import lru_cache

import numpy as np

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
    terms = _butterworth(rate_hz, low_hz, min(high_hz, 0.45 * rate_hz))
    return _filtered_power(values, terms, float(rate_hz))


@lru_cache(64)
def _butterworth(rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """The gain, and each section's two feedback terms. SciPy's design takes a second to import."""
    if not 0 < low_hz < high_hz:
        raise ValueError(f"{low_hz:g} to {high_hz:g} Hz is no band at {rate_hz:g} samples/s")
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    analogue = np.roots([1, -(high - low) * np.exp(0.75j * np.pi), low * high])
    poles = (1 + analogue) / (1 - analogue)
    gain = (high - low) ** 2 / np.prod(np.abs(1 - analogue) ** 2)
    return np.r_[gain, np.c_[-2 * poles.real, np.abs(poles) ** 2].ravel()]


def _block_means_plainly(samples: Samples, factor: int, out: Floats) -> None:
    samples[: out.size * factor].reshape(-1, factor).mean(axis=1, dtype=float, out=out)


def _filtered_power_plainly(values: Floats, terms: Floats, rate_hz: float) -> Floats:
    if not np.isfinite(values).all() or not 1 <= rate_hz <= values.size < 100_000:
        return NotImplemented
    filtered = values.astype(float) - values[: round(30 * rate_hz)].mean(dtype=float)
    for a1, a2 in terms[1:].reshape(2, 2).tolist():
        series, y1, y2 = (filtered - np.r_[0, 0, filtered][:-2]).tolist(), 0.0, 0.0
        for at, x in enumerate(series):
            y1, y2 = x - a2 * y2 - a1 * y1, y1
            series[at] = y1
        filtered = terms[0] ** 0.5 * np.array(series)
    edges = np.rint(np.arange(int(values.size / rate_hz + 1e-6) + 1) * rate_hz).astype(int)
    return np.add.reduceat(filtered[: edges[-1]] ** 2, edges[:-1]) / np.diff(edges)


@njit(_block_means_plainly, cache=True, nogil=True, fastmath={"arcp"})
def _block_means(samples: Samples, factor: int, out: Floats) -> None:
    """Four sums at a time, since each one waits for its last addition."""
    step, last = np.uint64(factor), out.size - 1
    for block in range(0, out.size, 4):
        places = block, min(block + 1, last), min(block + 2, last), min(block + 3, last)
        i, j = np.uint64(places[0]) * step, np.uint64(places[1]) * step
        k, m = np.uint64(places[2]) * step, np.uint64(places[3]) * step
        a = b = c = d = 0.0
        for at in range(step):
            a, b = a + samples[i + at], b + samples[j + at]
            c, d = c + samples[k + at], d + samples[m + at]
        out[places[0]], out[places[1]] = a / factor, b / factor
        out[places[2]], out[places[3]] = c / factor, d / factor


@njit(_filtered_power_plainly, cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _filtered_power(values: Floats, terms: Floats, rate_hz: float) -> Floats:
    """The zeros are shared out as 1 − z⁻² to each section, and the gain is left to the end."""
    gain, a1, a2, c1, c2 = terms
    power = np.empty(int(values.size / rate_hz + 1e-6))
    x1 = x2 = np.nan
    y1 = y2 = z1 = z2 = 0.0
    last = 0
    for second in range(power.size):
        first, last = last, min(int(np.rint((second + 1) * rate_hz)), values.size)
        if not np.isfinite(x1):
            # Starting from the mean spares the filter a step.
            settle, x1 = min(int(np.rint(30 * rate_hz)), values.size - first), 0.0
            for at in range(first, first + settle):
                x1 += values[at]
            x1 = x2 = x1 / settle
            y1 = y2 = z1 = z2 = 0.0
        total = 0.0
        for at in range(first, last):
            x = np.float64(values[np.uint64(at)])
            y = x - x2 - a2 * y2 - a1 * y1
            z = y - y2 - c2 * z2 - c1 * z1
            x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1
            total += z * z
        power[second] = gain * gain * total / max(last - first, 1)
        if not np.isfinite(total):
            x1 = power[second] = np.nan
    return power
