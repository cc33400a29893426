"""An hour's spectrum in counts, made of medians, so that no transient or hum leaves a mark."""

import math
from functools import lru_cache

import numpy as np
import scipy

from core._compiled import njit
from core.arrays import Floats, Integers, Samples
from core.signal.bands import block_means
from core.signal.trace import Trace

BANDS_S = 10 * 2.0 ** (np.arange(-16, 7) / 2)
"""Half octaves from 0.04 to 80 s. Every other one from the third is one of `OCTAVES_S`."""
LONG_WINDOW_S, _SHORT_WINDOW_S = 256.0, 8.0
_MOST_WINDOWS = 28
_SLOW_RATE_HZ = 4.0


def steady_spectrum(trace: Trace) -> Floats:
    """In dB re 1 count²/Hz at `BANDS_S`, and NaN beyond the trace's band."""
    factor = max(int(trace.rate_hz / _SLOW_RATE_HZ), 1)
    slow = block_means(trace.samples, factor)
    if factor == 1:
        return _estimator(trace.rate_hz, LONG_WINDOW_S, 0)(slow)
    long = _estimator(trace.rate_hz / factor, LONG_WINDOW_S, 1)(slow)
    return np.where(BANDS_S > 1, long, _estimator(trace.rate_hz, _SHORT_WINDOW_S, 0)(trace.samples))


class _Estimator:
    """The median over windows, then over each band above `shortest_s`.

    Differences are transformed, so that the long periods do not leak into the short.
    """

    def __init__(self, rate_hz: float, window_s: float, shortest_s: float) -> None:
        size = 2 ** round(math.log2(window_s * rate_hz))
        self._taper = np.hanning(size)
        frequency_hz = scipy.fft.rfftfreq(size, 1 / rate_hz)[1:]
        limits_hz = np.minimum(2 ** np.array([[-0.25], [0.25]]) / BANDS_S, 0.4 * rate_hz)
        first, last = np.searchsorted(frequency_hz, limits_hz)
        self._known = (BANDS_S * rate_hz >= 2.499) & (window_s > 6 * BANDS_S)
        self._known &= (last > first + 1) & (shortest_s < BANDS_S)
        first, sizes = first[self._known], (last - first)[self._known]
        response = (2 * np.sin(np.pi * frequency_hz[: last[self._known].max()] / rate_hz)) ** 2
        self._to_density = 2 / (math.log(2) * rate_hz * (self._taper @ self._taper) * response)
        # The bands are rows of one length, filled up with a bin that sorts last.
        along = np.arange(sizes.max())
        self._bands = np.where(along < sizes[:, None], first[:, None] + along, -1)
        rows = along.size * np.arange(first.size)
        self._middles = rows + np.array([(sizes - 1) // 2, sizes // 2])

    def __call__(self, samples: Samples) -> Floats:
        size, bins = self._taper.size, self._to_density.size
        count = min(_MOST_WINDOWS, 2 * samples.size // size - 1)
        steps = _tapered_steps(samples, _firsts(samples.size - size - 1, count), self._taper)
        power = _power_by_bin(scipy.fft.rfft(steps), bins)
        power.sort()
        bands = np.append(power[:, count // 2] * self._to_density, np.inf)[self._bands]
        bands.sort()
        below, above = bands.take(self._middles)
        db = np.full(BANDS_S.size, np.nan)
        db[self._known] = 10 * np.log10(np.maximum((below + above) / 2, 1e-40))
        return db


_estimator = lru_cache(32)(_Estimator)


@lru_cache(32)
def _firsts(last: int, count: int) -> Integers:
    return np.linspace(0, last, count).astype(int)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _tapered_steps(samples: Samples, firsts: Integers, taper: Floats) -> Floats:
    steps = np.empty((firsts.size, taper.size))
    for row in range(firsts.size):
        window, out = samples[firsts[row] : firsts[row] + taper.size + 1], steps[row]
        mean = (np.float64(window[-1]) - window[0]) / taper.size
        for i in range(out.size):
            out[i] = (np.float64(window[i + 1]) - window[i] - mean) * taper[i]
    return steps


@njit(cache=True, nogil=True, fastmath={"contract"})
def _power_by_bin(spectra: np.ndarray, bins: int) -> Floats:
    """A row for each bin above 0 Hz."""
    power = np.empty((bins, spectra.shape[0]))
    for row in range(spectra.shape[0]):
        for at in range(bins):
            value = spectra[row, at + 1]
            power[at, row] = value.real * value.real + value.imag * value.imag
    return power
