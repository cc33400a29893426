"""How far a correlation has moved from a reference, octave by octave and side by side."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from core.arrays import Booleans, Complexes, Floats
from core.clock._correlation import NEAR_KM, Correlation
from core.clock._whitening import HIGHEST_HZ, LOWEST_HZ, band_gain
from core.errors import NotComputable
from core.signal.windows import cosine_taper

NOTHING_SHARED = "the two share too little noise"
_FINER = 4
_LEAST_COEFFICIENT = 0.6
_LEAST_LEAD = 0.1
"""Of the best coefficient over the next peak's, which would be a skipped cycle or a reversal."""
_ARRIVAL, _STRONG = 2.0, 5.0
"""Power over that of the noise: from which a lag counts, and that a band must reach somewhere."""
_LEAST_SNR, _LEAST_TOTAL_SNR = 2.5, 6.0
_VELOCITY_CHANGE = 0.0015
"""What seasons and volcanoes do to the ground, as a standard deviation."""
_WAVE_KM_S = 3.0


@dataclass(frozen=True)
class Match:
    shift_s: float
    sigma_s: float
    coefficient: float
    """Negative where one of the two stations has changed its polarity."""


@dataclass(frozen=True)
class Octaves:
    """A correlation, split into octaves."""

    correlation: Correlation
    distance_km: float

    @cached_property
    def low_hz(self) -> Floats:
        """Of each octave. Between near stations the longest waves say nothing."""
        edges = LOWEST_HZ * 2.0 ** np.arange(int(self.distance_km <= NEAR_KM), 6)
        return edges[2 * edges <= 1.01 * self.correlation.top_hz]

    @cached_property
    def size(self) -> int:
        return 2 * int(scipy.fft.next_fast_len(self.correlation.values.size, real=True))

    @cached_property
    def frequency_hz(self) -> Floats:
        return scipy.fft.rfftfreq(self.size, 1 / self.correlation.rate_hz)

    @cached_property
    def spectra(self) -> Complexes:
        values = self.correlation.values
        tapered = (values * cosine_taper(values.size, 0.03)).astype(np.float32)
        gains = _gains(tuple(self.low_hz), self.size, self.correlation.rate_hz)
        return scipy.fft.rfft(tapered / (np.abs(tapered).max() + 1e-30), self.size) * gains

    @cached_property
    def waves(self) -> Complexes:
        return self.advanced(0.0)

    @cached_property
    def power(self) -> Floats:
        return np.abs(self.waves) ** 2

    @cached_property
    def noise(self) -> Floats:
        """Each octave's power away from the arrivals, which fill under half of the lags."""
        return np.median(self.power[:, ::3], axis=1) / np.log(2) + 1e-12 * self.power.max() + 1e-30

    @cached_property
    def weights(self) -> Floats:
        """From 0 to 1: how much each lag of each octave holds of an arrival."""
        widths = np.round(2.5 * self.correlation.rate_hz / self.low_hz).astype(int) | 1
        smooth = [
            scipy.ndimage.uniform_filter1d(row, n)
            for row, n in zip(self.power, widths, strict=True)
        ]
        excess = np.maximum(smooth / self.noise[:, None], 1e-9)
        strongest = excess.max(axis=1, keepdims=True)
        floor = np.maximum(_ARRIVAL, strongest / 100)
        return (np.maximum(1 - floor / excess, 0) * (strongest >= _STRONG)).astype(np.float32)

    @cached_property
    def usable(self) -> Booleans:
        return np.asarray(self.weights.any(axis=1))

    def advanced(self, seconds: float) -> Complexes:
        """Each octave's analytic signal, moved to earlier lags."""
        ramp = np.exp(2j * np.pi * self.frequency_hz * seconds).astype(np.complex64)
        return 2 * scipy.fft.ifft(self.spectra * ramp, self.size)[:, : self.correlation.values.size]


def match(reference: Octaves, measured: Octaves) -> Match:
    """Two or more octaves must agree on the shift, which rules out a skipped cycle."""
    if reference.correlation.grid != measured.correlation.grid:
        raise NotComputable("the sampling rate or the distance differs from the reference's")
    if reference.usable.sum() < 2:
        raise NotComputable(NOTHING_SHARED)
    coarse_s, coefficient = _best_lag(reference, measured)
    waves = np.sign(coefficient) * measured.advanced(coarse_s)
    fine_s, sigma_s = _refine(reference, waves, measured.noise)
    apart_s = measured.correlation.centre_s - reference.correlation.centre_s
    return Match(apart_s + coarse_s + fine_s, sigma_s, coefficient)


def _best_lag(reference: Octaves, measured: Octaves) -> tuple[float, float]:
    """By the mean of the octaves' coefficients, over the lags that hold the arrivals."""
    used, size = reference.usable, reference.size
    weights, template = reference.weights[used], reference.waves[used].real
    products = scipy.fft.rfft(weights * template, size).conj() * measured.spectra[used]
    energy = scipy.fft.irfft(
        scipy.fft.rfft(weights, size).conj() * scipy.fft.rfft(measured.power[used] / 2, size)
    )
    # Or a lull in the noise, or the end of the lags, could look like an arrival.
    least = (_ARRIVAL / 2 * measured.noise[used] * weights.sum(axis=1))[:, None]
    scale = np.sqrt(np.maximum(energy, least) * (weights * template**2).sum(axis=1)[:, None])
    finer = _FINER * scipy.fft.irfft(products, _FINER * size)
    score = scipy.fft.fftshift((finer / np.repeat(scale, _FINER, axis=1)).mean(axis=0))
    height = np.abs(score)
    peaks = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    if peaks.size < 2 or height.max() < _LEAST_COEFFICIENT:
        raise NotComputable("the correlation is unlike its reference")
    order = peaks[np.argsort(-height[peaks])]
    step_s = 1 / (_FINER * reference.correlation.rate_hz)
    # A ripple on the same lobe is no rival.
    lobe = np.abs(order - order[0]) * step_s < 0.25 / reference.low_hz[used][-1]
    rivals = order[~lobe | (score[order] * score[order[0]] < 0)]
    if rivals.size and height[order[0]] - height[rivals[0]] < _LEAST_LEAD:
        raise NotComputable("two shifts fit the correlation equally well")
    return float((order[0] - score.size // 2) * step_s), float(np.clip(score[order[0]], -1, 1))


def _refine(reference: Octaves, waves: Complexes, noise: Floats) -> tuple[float, float]:
    """Fit delay = shift + stretch × lag to the phase of each octave on each side of lag 0.

    A clock moves both sides one way, and a change of velocity moves them apart.
    """
    own, weights = reference.correlation, reference.weights
    lag_s = own.lag_s - own.centre_s
    sides = np.stack([lag_s < 0, lag_s >= 0], axis=1).astype(np.float32)
    energy = (weights * reference.power) @ sides + 1e-30
    cross = (weights * reference.waves.conj() * waves) @ sides
    # Noise is alike over the lags of one over the bandwidth.
    spread = (weights**2 * reference.power) @ sides * (own.rate_hz / reference.low_hz)[:, None] / 2
    variance = spread * noise[:, None] / (np.abs(cross).astype(float) ** 2 + 1e-60)
    variance += spread * reference.noise[:, None] / energy.astype(float) ** 2
    seen = (spread > 0) & (variance < 1 / _LEAST_SNR**2)
    if seen.any(axis=1).sum() < 2 or (1 / variance[seen]).sum() < _LEAST_TOTAL_SNR**2:
        raise NotComputable(NOTHING_SHARED)
    turning = weights[:, 1:] * reference.waves[:, 1:] * reference.waves[:, :-1].conj()
    omega = np.broadcast_to(np.angle(turning.sum(axis=1))[:, None] * own.rate_hz, seen.shape)[seen]
    delay_s = -np.angle(cross[seen]) / omega
    at_s = ((weights * reference.power * lag_s) @ sides / energy)[seen]
    covariance = np.diag(variance[seen] / omega**2 + _source_bias_s(omega, reference) ** 2)
    inverse = np.linalg.inv(covariance + _VELOCITY_CHANGE**2 * np.outer(at_s, at_s))
    shift_s = inverse.sum(axis=0) @ delay_s / inverse.sum()
    misfit = (delay_s - shift_s) @ inverse @ (delay_s - shift_s) / (delay_s.size - 1)
    if misfit > 3.0**2:
        raise NotComputable("the octaves disagree on the shift")
    return float(shift_s), float(np.sqrt(max(misfit, 1) / inverse.sum()))


def _source_bias_s(omega: Floats, reference: Octaves) -> Floats:
    """By which changing sources move an arrival at time t: about 1/(tω²), but well under t."""
    travel_s = max(reference.distance_km, 0.01) / _WAVE_KM_S
    return np.minimum(1 / (travel_s * omega**2), 0.3 * travel_s) + 0.01 / omega


@lru_cache(64)
def _gains(low_hz: tuple[float, ...], size: int, rate_hz: float) -> Floats:
    frequency_hz = scipy.fft.rfftfreq(size, 1 / rate_hz)
    # The last takes what is left at the top, where a shift shows best.
    highs = [2 * low if 4 * low <= HIGHEST_HZ else HIGHEST_HZ for low in low_hz]
    gains = [band_gain(frequency_hz, *band) for band in zip(low_hz, highs, strict=True)]
    return np.array(gains, np.float32).reshape(len(low_hz), frequency_hz.size)
