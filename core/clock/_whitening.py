"""A vertical's day, made ready for correlation: one time grid, a flat spectrum, three levels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Complexes, Floats, Integers
from core.errors import NotComputable
from core.signal.bands import block_means
from core.signal.trace import DAY_S, Trace
from core.signal.windows import cosine_taper

RATE_HZ = 10.0
LOWEST_HZ, HIGHEST_HZ = 0.05, 4.0
LEAST_RATE_HZ = 0.99
LEAST_DAY_S = 3 * 3600.0
"""Less is likely to be cuts around earthquakes, whose waves come from one side."""
_WINDOW_S = 300.0
_SIZE = round(_WINDOW_S * RATE_HZ)
_FREQUENCY_HZ = np.arange(1, round(1.25 * HIGHEST_HZ * _WINDOW_S)) / _WINDOW_S
_SMOOTHING_HZ = 0.02
_ENOUGH_HZ = 25.0
_AT_ONCE = 16
"""Windows, which then stay in the processor's cache."""
_LOUD = 3.0
_THRESHOLD = 0.61
"""In standard deviations. Three levels cut here keep 81% of a correlation's signal to noise."""


@dataclass(frozen=True)
class Whitened:
    start: float
    top_hz: float
    levels: Integers
    """−1, 0 or 1 at `RATE_HZ` for a whole day, and 0 where there is nothing to use."""


def whiten_day(traces: Sequence[Trace], start: float) -> Whitened:
    """Windows with a gap or an earthquake are left out. The instrument's phase stays in."""
    usable = [trace for trace in traces if trace.rate_hz >= LEAST_RATE_HZ]
    found = [each for trace in usable for each in _spectra(trace, start)]
    if sum(numbers.size for numbers, _ in found) * _WINDOW_S < LEAST_DAY_S:
        raise NotComputable("under three hours of the day are unbroken, at 1 sample/s or more")
    top_hz = min(HIGHEST_HZ, 0.4 * round(min(trace.rate_hz for trace in usable), 1))
    numbers, spectra = (np.concatenate(each) for each in zip(*found, strict=True))
    amplitude = np.abs(spectra)
    shape = band_gain(_FREQUENCY_HZ, 0.8 * LOWEST_HZ, 1.1 * top_hz)
    size = np.sqrt((amplitude / _FREQUENCY_HZ) ** 2 @ shape)
    alive = np.isfinite(size) & (size > 0)
    if not alive.any():
        raise NotComputable("the vertical is flat")
    kept = alive & (size <= _LOUD * np.median(size[alive]))
    smooth = scipy.ndimage.uniform_filter1d(
        amplitude[kept], round(_SMOOTHING_HZ * _WINDOW_S) | 1, axis=1
    )
    white = np.zeros((len(smooth), _SIZE // 2 + 1), np.complex64)
    white[:, 1 : shape.size + 1] = spectra[kept] * shape.astype(np.float32)
    white[:, 1 : shape.size + 1] /= smooth + 1e-7 * smooth.max(axis=1, keepdims=True)
    values = scipy.fft.irfft(white)
    edge = _THRESHOLD * np.sqrt(np.mean(values**2, axis=1, keepdims=True))
    levels = np.zeros((round(DAY_S / _WINDOW_S), _SIZE), np.int8)
    levels[numbers[kept]] = (values > edge).view(np.int8) - (values < -edge).view(np.int8)
    return Whitened(start, top_hz, levels.ravel())


def band_gain(frequency_hz: Floats, low_hz: float, high_hz: float) -> Floats:
    """Of a four-pole Butterworth band-pass, run forwards and backwards."""
    frequency_hz = np.maximum(frequency_hz, 1e-9)
    return 1 / ((1 + (low_hz / frequency_hz) ** 8) * (1 + (frequency_hz / high_hz) ** 8))


def _spectra(trace: Trace, day: float) -> Iterator[tuple[Integers, Complexes]]:
    """Of the slope in each whole window, as if its first sample lay exactly on the grid."""
    factor = max(1, int(trace.rate_hz / _ENOUGH_HZ + 1e-3))
    rate_hz = trace.rate_hz / factor
    size, count = round(_WINDOW_S * rate_hz), trace.samples.size // factor
    first_time = trace.start + (factor - 1) / 2 / trace.rate_hz
    middles = (day - first_time + _WINDOW_S * (np.arange(DAY_S / _WINDOW_S) + 0.5)) * rate_hz
    wanted = middles - size / 2
    firsts = np.clip(np.round(wanted).astype(int), 0, max(count - size, 0))
    numbers = np.flatnonzero((np.abs(firsts - wanted) <= 1.01) & (count >= size))
    if not numbers.size:
        return
    taper = cosine_taper(size, 0.05).astype(np.float32)
    known = np.empty((numbers.size, min(_FREQUENCY_HZ.size, size // 2)), np.complex64)
    windows = np.zeros((_AT_ONCE, size), np.float32)
    for at in range(0, numbers.size, _AT_ONCE):
        batch = firsts[numbers[at : at + _AT_ONCE]]
        for window, first in zip(windows, batch, strict=False):
            values = block_means(trace.samples[first * factor : (first + size) * factor], factor)
            window[:-1] = values[1:] - values[:-1]
        transformed = scipy.fft.rfft(windows[: batch.size] * taper)
        known[at : at + batch.size] = transformed[:, 1 : _FREQUENCY_HZ.size + 1]
    # A slope lies half a sample after its first value. Rounding this would make false steps.
    late_s, which = np.unique(
        np.round(((firsts - wanted)[numbers] + 0.5) / rate_hz, 4), return_inverse=True
    )
    ramps = np.exp(-2j * np.pi * np.outer(late_s, _FREQUENCY_HZ[: known.shape[1]]))
    spectra = np.zeros((numbers.size, _FREQUENCY_HZ.size), np.complex64)
    spectra[:, : known.shape[1]] = known * ramps.astype(np.complex64)[which]
    yield numbers, spectra
