"""What an error of orientation does to an epicentre and to a receiver function."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core._compiled import njit
from core.arrays import Floats
from core.signal.components import Motion
from core.signal.windows import cosine_taper

RATE_HZ = 5.0
BAND_HZ = (0.03, 1.5)
WINDOW_S = (-20.0, 70.0)
LAG_S = np.arange(-5 * RATE_HZ, 30 * RATE_HZ + 1) / RATE_HZ
ROTATIONS_DEG = np.arange(-45.0, 46.0, 3.0)
_GAUSS = 2.5
_SPIKES = 200


@dataclass(frozen=True)
class PWave:
    """Rows: up, radial and transverse, at `RATE_HZ` over `WINDOW_S`."""

    values: Floats


@dataclass(frozen=True)
class RotationCost:
    rotation_deg: Floats
    relative_l1: Floats
    """Σ|RF₀ − RF| / Σ|RF₀|"""
    l2: Floats
    """√Σ(RF₀ − RF)²"""


def epicentre_shift_km(distance_km: float, error_deg: float) -> float:
    """For a location from one station: 2·d·sin(error/2)."""
    return 2 * distance_km * abs(math.sin(math.radians(error_deg) / 2))


def to_radial(values: Floats, apparent_deg: float, mirrored: bool = False) -> Floats:
    """Rows up, 1, 2 to up, away from the source, and 90° clockwise of that."""
    cos, sin = math.cos(math.radians(apparent_deg)), math.sin(math.radians(apparent_deg))
    side = -1 if mirrored else 1
    return np.array([[1, 0, 0], [0, -cos, -side * sin], [0, sin, -side * cos]]) @ values


def p_wave(motion: Motion, p_time: float, apparent_deg: float, mirrored: bool = False) -> PWave:
    times = p_time + np.arange(*WINDOW_S, 1 / RATE_HZ)
    rows = np.array([np.interp(times, motion.times, row, left=0, right=0) for row in motion.values])
    return PWave(to_radial(rows, apparent_deg, mirrored) * cosine_taper(times.size, 0.05))


def deconvolve(response: Floats, source: Floats) -> Floats:
    """Iterative time-domain deconvolution (Ligorría & Ammon 1999), at `LAG_S`.

    A spike of 1 becomes a Gaussian pulse, exp(−a²t²), of height 1.
    """
    size = scipy.fft.next_fast_len(2 * source.size, real=True)
    gauss = np.exp(-((np.pi * scipy.fft.rfftfreq(size, 1 / RATE_HZ) / _GAUSS) ** 2))
    top, bottom = (scipy.fft.rfft(series, size) * gauss for series in (response, source))
    auto = scipy.fft.irfft(bottom * bottom.conj(), size)
    cross = scipy.fft.irfft(top * bottom.conj(), size)
    first = round(LAG_S[0] * RATE_HZ)
    lags = np.arange(first, round((WINDOW_S[1] - 10) * RATE_HZ))
    spikes = _pursue(cross[lags] / auto[0], auto[: lags.size] / auto[0])
    pulse = np.exp(-((_GAUSS * np.arange(-10, 11) / RATE_HZ) ** 2))
    return np.convolve(spikes, pulse, mode="same")[: LAG_S.size]


def receiver_function(
    waves: Sequence[PWave], rotation_deg: float = 0.0, transverse: bool = False
) -> Floats:
    """The mean over events, with the horizontals turned by `rotation_deg`."""
    angle = math.radians(rotation_deg + 90 * transverse)
    direction = np.array([math.cos(angle), math.sin(angle)])
    return np.mean([deconvolve(direction @ w.values[1:], w.values[0]) for w in waves], axis=0)


def rotation_cost(waves: Sequence[PWave]) -> RotationCost:
    true = receiver_function(waves)
    misfit = np.array([receiver_function(waves, angle) - true for angle in ROTATIONS_DEG])
    return RotationCost(
        ROTATIONS_DEG,
        np.abs(misfit).sum(axis=1) / np.abs(true).sum(),
        np.linalg.norm(misfit, axis=1),
    )


@njit(cache=True, nogil=True, fastmath=True)
def _pursue(correlation: Floats, auto: Floats) -> Floats:
    """Taking a spike out of the residual takes the shifted autocorrelation out of `correlation`."""
    spikes = np.zeros(correlation.size)
    for _ in range(_SPIKES):
        at = np.argmax(np.abs(correlation))
        amplitude = correlation[at]
        spikes[at] += amplitude
        for lag in range(correlation.size):
            correlation[lag] -= amplitude * auto[abs(lag - at)]
    return spikes
