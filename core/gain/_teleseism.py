"""A vertical's gain against its neighbours', from a distant P wave (after Petersen et al. 2019).

Below 0.1 Hz the wave is longer than the crust is thick, so the ground under a station hardly
changes its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Floats
from core.errors import NotComputable
from core.metrics.arrivals import PULSE_RATE_HZ, PULSE_S

DISTANCES_DEG = (28.0, 97.0)
_LOW_HZ, _HIGH_HZ = (0.03, 0.1), (0.12, 0.35)
_SIGNAL, _NOISE = (PULSE_S >= -10) & (PULSE_S < 40), PULSE_S < -25
_LEAST_SNR, _ALIKE, _LONGEST_LAG_S = 3.0, 0.8, 12.0
_AGREE_LOG = 0.15
_SIZE = scipy.fft.next_fast_len(2 * PULSE_S.size, real=True)
_FREQUENCY_HZ = np.maximum(scipy.fft.rfftfreq(_SIZE, 1 / PULSE_RATE_HZ), 1e-9)


@dataclass(frozen=True)
class Wave:
    """A P wave that stands out of its noise."""

    trace: Floats
    """In the low band, at `PULSE_S`."""
    log_size: float
    log_high_size: float | None
    high_over_low: float
    """log10 of the ratio of the two bands' mean frequencies."""


@dataclass(frozen=True)
class Comparison:
    log_ratio: float
    slope: float | None
    """Of the ratio against frequency: ±1 where one takes velocity for acceleration."""
    neighbours: int


def p_wave(pulse: Floats) -> Wave | None:
    """`pulse` is at `PULSE_S`, in ground units."""
    spectrum = scipy.fft.rfft(pulse, _SIZE)
    bands = np.array([_band(*_LOW_HZ), _band(*_HIGH_HZ)]) * spectrum
    low, high = scipy.fft.irfft(bands, _SIZE)[:, : PULSE_S.size]
    sizes = [_log_size(trace, pulse != 0) for trace in (low, high)]
    if sizes[0] is None:
        return None
    power = np.abs(bands) ** 2
    centres = np.log10(power @ _FREQUENCY_HZ**2 / power.sum(axis=1)) / 2
    return Wave(low, sizes[0], sizes[1], float(centres[1] - centres[0]))


def compare_waves(ours: Wave, others: Sequence[Wave]) -> Comparison:
    """Against the median of the neighbours that belong to a majority which agrees in size."""
    alike = [wave for wave in others if _likeness(ours.trace, wave.trace) >= _ALIKE]
    sizes = np.array([ours.log_size, *(wave.log_size for wave in alike)])
    near = np.abs(sizes[:, None] - sizes) <= _AGREE_LOG
    # Around a neighbour, so that our own size does not pick its reference.
    majority = near[1 + np.argmax(near[1:].sum(axis=1))] if alike else near[0]
    agreeing = [wave for wave, agrees in zip(alike, majority[1:], strict=True) if agrees]
    if sizes.size < 3 or 2 * majority.sum() <= sizes.size:
        raise NotComputable("no majority of three or more like P waves agrees in size")
    log_ratio = ours.log_size - float(np.median([wave.log_size for wave in agreeing]))
    highs = [wave.log_high_size for wave in agreeing if wave.log_high_size is not None]
    slope = None
    if ours.log_high_size is not None and len(highs) >= 2:
        slope = (ours.log_high_size - float(np.median(highs)) - log_ratio) / ours.high_over_low
    return Comparison(log_ratio, slope, len(agreeing))


def _band(low_hz: float, high_hz: float) -> Floats:
    return 1 / ((1 + (low_hz / _FREQUENCY_HZ) ** 8) * (1 + (_FREQUENCY_HZ / high_hz) ** 8))


def _log_size(trace: Floats, recorded: np.ndarray) -> float | None:
    """The RMS of the wave, less that of the noise before it."""
    before = trace[_NOISE & recorded]
    if before.size < 20 * PULSE_RATE_HZ:
        return None
    signal, noise = np.mean(trace[_SIGNAL] ** 2), np.mean(before**2)
    return float(np.log10(signal - noise) / 2) if signal > _LEAST_SNR**2 * noise else None


def _likeness(ours: Floats, theirs: Floats) -> float:
    """Whatever the sign, and within a lag that allows for a wrong clock or phase."""
    lags, window = round(_LONGEST_LAG_S * PULSE_RATE_HZ), np.flatnonzero(_SIGNAL)
    around, template = ours[window[0] - lags : window[-1] + lags + 1], theirs[_SIGNAL]
    energy = np.convolve(around**2, np.ones(template.size), "valid") * (template @ template)
    return float(np.max(np.abs(np.correlate(around, template)) / np.sqrt(energy)))
