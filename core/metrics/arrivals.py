"""Measures of an earthquake's P wave: its size, and how it compares with the neighbours'."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Complexes, Floats
from core.signal.bands import block_means
from core.signal.trace import Trace
from core.signal.windows import cosine_taper, detrend

BEFORE_S, AFTER_S = 150.0, 600.0
PULSE_RATE_HZ = 4.0
PULSE_S = np.arange(-75, 90, 1 / PULSE_RATE_HZ)
_TEMPLATE = (PULSE_S >= -8) & (PULSE_S < 22)
_LEAST_TEMPLATE_SNR, _LEAST_OWN_SNR, _PRECURSOR_S = 2.5, 2.0, 12.0
_ALIKE = 0.75
_AGREE_S = 1.5


@dataclass(frozen=True)
class Match:
    delay_s: float
    """By which our P wave comes later than theirs, after allowing for the travel times."""
    correlation: float


def sample_snr(trace: Trace, p_time: float) -> float | None:
    """The standard deviation of the 30 s after P over that of the 30 s before."""
    if trace.start > p_time - 30 or trace.end < p_time + 30:
        return None
    noise, signal = (
        trace.cut(at, at + 30).samples.std(dtype=float) for at in (p_time - 30, p_time)
    )
    return float(signal / noise) if noise > 0 and np.isfinite(signal) else None


def cross_talk(first: Trace, second: Trace, p_time: float) -> float | None:
    """The zero-lag correlation of two channels over up to 10 minutes from P."""
    start, end = (
        max(p_time - 2, first.start, second.start),
        min(p_time + AFTER_S, first.end, second.end),
    )
    a, b = (trace.cut(start, end).samples for trace in (first, second))
    size = min(a.size, b.size)
    if end - start < 120 or abs(a.size - b.size) > 1 or size < 10:
        return None
    a, b = detrend(np.array([a[:size], b[:size]], dtype=float))
    scale = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / scale) if scale > 0 else None


def p_pulse(
    trace: Trace, p_time: float, transfer: Callable[[Floats], Complexes] | None
) -> Floats | None:
    """The vertical at 0.02–0.5 Hz, at the times `PULSE_S` around the predicted P, scaled to 1."""
    pulse = _unscaled_pulse(trace, p_time, transfer)
    return None if pulse is None else pulse / np.abs(pulse).max()


def _unscaled_pulse(
    trace: Trace, p_time: float, transfer: Callable[[Floats], Complexes] | None
) -> Floats | None:
    if trace.rate_hz < 0.99 or trace.start > p_time - 30 or trace.end < p_time + 40:
        return None
    cut = trace.cut(p_time - BEFORE_S, p_time + BEFORE_S)
    factor = max(1, int(cut.rate_hz / PULSE_RATE_HZ))
    rate_hz, values = cut.rate_hz / factor, detrend(block_means(cut.samples, factor))
    size = scipy.fft.next_fast_len(2 * values.size, real=True)
    frequency_hz = np.maximum(scipy.fft.rfftfreq(size, 1 / rate_hz), 1e-9)
    spectrum = scipy.fft.rfft(values * cosine_taper(values.size, 0.05), size)
    spectrum *= _gain(frequency_hz, 0.02, min(0.5, 0.3 * rate_hz))
    if transfer:
        spectrum /= transfer(frequency_hz)
    times = cut.start + (factor - 1) / 2 / cut.rate_hz + np.arange(values.size) / rate_hz
    pulse = np.interp(p_time + PULSE_S, times, scipy.fft.irfft(spectrum, size)[: values.size], 0, 0)
    return pulse if np.abs(pulse).max() > 0 else None


def match_pulses(
    ours: Floats, theirs: Floats, high_hz: float, longest_lag_s: float
) -> Match | None:
    """Slide their P wave along our record. None unless each stands out of its noise."""
    frequency_hz = np.maximum(scipy.fft.rfftfreq(2 * PULSE_S.size, 1 / PULSE_RATE_HZ), 1e-9)
    spectra = scipy.fft.rfft([ours, theirs], 2 * PULSE_S.size) * _gain(frequency_hz, 0.02, high_hz)
    ours, theirs = scipy.fft.irfft(spectra)[:, : PULSE_S.size]
    template = theirs[_TEMPLATE]
    if template.std() < _LEAST_TEMPLATE_SNR * theirs[PULSE_S < -20].std():
        return None
    windows = sliding_window_view(ours, template.size)
    lag_s = PULSE_S[: len(windows)] - PULSE_S[_TEMPLATE][0]
    energy = (windows**2).sum(axis=1) / (template @ template)
    likeness = windows @ template / (template @ template) / np.sqrt(energy + 1e-30)
    # Too small a window is a wiggle of the noise, and too large a one is a later phase.
    allowed = (np.abs(lag_s) <= longest_lag_s) & (energy > 1 / 9) & (energy < 9)
    if not allowed.any():
        return None
    best = int(np.argmax(np.abs(likeness) * allowed))
    before = ours[: max(best - round(_PRECURSOR_S * PULSE_RATE_HZ), 0)]
    if before.size >= template.size and windows[best].std() < _LEAST_OWN_SNR * before.std():
        return None
    return Match(float(lag_s[best]), float(likeness[best]))


def p_residual(ours: Floats, neighbours: Sequence[Floats]) -> float | None:
    """Our P wave's delay in s, where two or more neighbours, and most of them, agree on it."""
    matches = (match_pulses(ours, theirs, 0.25, 60) for theirs in neighbours)
    delays = np.array(
        [match.delay_s for match in matches if match and abs(match.correlation) >= _ALIKE]
    )
    if delays.size < 2:
        return None
    agreeing = delays[np.abs(delays - np.median(delays)) <= _AGREE_S / 2 * (1 + (delays.size > 2))]
    return float(np.median(agreeing)) if agreeing.size >= max(2, 0.6 * delays.size) else None


def polarity(ours: Floats, theirs: Floats, delay_s: float = 0.0) -> float | None:
    """The signed peak correlation below 0.1 Hz, within 4 s of a known delay."""
    match = match_pulses(np.interp(PULSE_S + delay_s, PULSE_S, ours), theirs, 0.1, 4)
    return match.correlation if match else None


def _gain(frequency_hz: Floats, low_hz: float, high_hz: float) -> Floats:
    return 1 / ((1 + (low_hz / frequency_hz) ** 4) * (1 + (frequency_hz / high_hz) ** 8))
