"""The P pickers of Chi Durán (2015), and that of Baillard et al. (2014), on the vertical."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats
from core.local.picks import PUBLISHED, Pick, Picked, PickerSettings
from core.local.series import band_pass, running_mean
from core.signal.components import Motion
from core.signal.kurtosis import kurtosis_onset, trailing_kurtosis
from core.signal.trace import Trace

_LAGS = (1, 2, 3, 4)
FRACTAL_WINDOW_S = PUBLISHED.fractal_window_s
_TOO_SHORT = Picked(reason="the record is shorter than the picker's window")


def scaled(values: Floats) -> Floats:
    return (values - values.mean()) / (np.ptp(values) or 1)


def pick_spectrogram(
    motion: Motion, window_s: float | None = None, settings: PickerSettings = PUBLISHED
) -> Picked:
    """A window is dated by its centre."""
    size = max(round((window_s or settings.spectrogram_window_s) * motion.rate_hz), 2)
    hop = max(round((1 - settings.spectrogram_overlap) * size), 1)
    if motion.values.shape[1] < size + 2 * hop:
        return _TOO_SHORT
    windows = sliding_window_view(scaled(motion.values[0]), size)[::hop]
    power = (np.abs(scipy.fft.rfft(windows * np.hamming(size))) ** 2).mean(axis=1)
    curve = Trace(motion.start + size / 2 / motion.rate_hz, motion.rate_hz / hop, power)
    above = power > settings.spectrogram_threshold * power.std()
    first = int(np.argmax(above[:-1] & above[1:]))
    if not first:
        return Picked(curve=curve, reason="the power does not rise through its threshold")
    return Picked([Pick("P", curve.start + first / curve.rate_hz)], curve)


def fractal_dimension(values: Floats, size: int) -> Floats:
    """Of each window of `size` samples, from the slope of its variogram."""
    variogram = [running_mean((values[lag:] - values[:-lag]) ** 2, size - lag) for lag in _LAGS]
    centred = np.log(_LAGS) - np.log(_LAGS).mean()
    return 2 - centred @ np.log(np.maximum(variogram, 1e-30)) / (centred @ centred) / 2


def pick_fractal(
    motion: Motion, within: tuple[float, float] | None = None, settings: PickerSettings = PUBLISHED
) -> Picked:
    size = max(round(settings.fractal_window_s * motion.rate_hz), 2 * _LAGS[-1])
    if motion.values.shape[1] < size + 2:
        return _TOO_SHORT
    dimension = fractal_dimension(scaled(motion.values[0]), size)
    curve = Trace(motion.start + (size - 1) / motion.rate_hz, motion.rate_hz, dimension)
    searched = curve.cut(*within) if within else curve
    if searched.samples.size < 2:
        return _TOO_SHORT
    steepest = int(np.argmin(np.diff(searched.samples))) + 1
    return Picked([Pick("P", searched.start + steepest / motion.rate_hz)], curve)


def pick_modified_fractal(motion: Motion, settings: PickerSettings = PUBLISHED) -> Picked:
    rough = pick_spectrogram(motion, settings.coarse_window_s, settings)
    if (pick := rough.of("P")) is None:
        return rough
    within = (pick.time - settings.reach_s, pick.time + settings.reach_s)
    return pick_fractal(motion, within, settings)


def pick_kurtosis(motion: Motion, settings: PickerSettings = PUBLISHED) -> Picked:
    """It searches the 30 s up to the greatest swing, and then again around what it found."""
    rate_hz, second = motion.rate_hz, round(motion.rate_hz)
    wave = band_pass(scaled(motion.values[0]), rate_hz, (min(2, 0.1 * rate_hz), 25), causal=True)
    size = max(round(settings.kurtosis_window_s * rate_hz), 4)
    sizes, end = (size, 2 * size, 4 * size), int(np.argmax(np.abs(wave))) + second // 4
    if end <= second + 2:
        return Picked(reason="the greatest swing is at the record's start")
    at = kurtosis_onset(wave, sizes, slice(max(end - 30 * second, second), end))
    at = kurtosis_onset(wave, sizes, slice(max(at - second, second // 2), at + second))
    curve = Trace(motion.start, rate_hz, trailing_kurtosis(wave, size, 0, wave.size))
    return Picked([Pick("P", motion.start + at / rate_hz)], curve)
