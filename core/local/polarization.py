"""The direction of particle motion, by three methods (Jurkevics 1988; Vidale 1986)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats
from core.errors import NotComputable
from core.local.series import band_pass
from core.signal.angles import circular_mean, wrap_180, wrap_360
from core.signal.components import Motion

Way = Literal["covariance", "svd", "analytic"]
BAND_HZ = (1.0, 13.0)
_PERIODS = 5
_ANALYTIC_WITHIN_DEG = 5.0
_BENT_DEG = 8.0
"""By which the ground bends even a clean P wave."""
_LEAST_UP_DOWN = 0.3


@dataclass(frozen=True)
class Polarization:
    back_azimuth_deg: float
    """For a P wave."""
    sigma_deg: float
    ambiguous: bool
    """The vertical does not tell this direction from its opposite."""
    incidence_deg: float
    rectilinearity: float
    planarity: float
    by_method: dict[Way, float]
    directions_deg: Floats
    """Of each window, by `covariance`."""
    motion: Motion
    """The filtered samples that were used."""


def polarize(
    motion: Motion, start: float, length_s: float, band: tuple[float, float] = BAND_HZ
) -> Polarization:
    """`motion` has the rows up, north and east."""
    margin_s = max(5 / band[0], 3 * length_s)
    around = motion.cut(start - margin_s, start + length_s + margin_s)
    span = around.between(start, start + length_s)
    if len(motion.values) < 3:
        raise NotComputable("polarization needs three components")
    if around.values[:, span].shape[1] < 6 or not np.isfinite(around.values).all():
        raise NotComputable("too few samples for polarization")
    if not np.ptp(around.values, axis=1).all():
        raise NotComputable("a component is constant")
    filtered = band_pass(around.values, motion.rate_hz, band, causal=False)
    wave = filtered[:, span]
    period = 2 * np.pi * np.sqrt((wave**2).sum() / (np.diff(wave) ** 2).sum())
    size = int(np.clip(_PERIODS * period, 4, 0.8 * wave.shape[1]))
    windows = _windows(wave, size)
    energies, vectors = np.linalg.eigh(windows @ windows.transpose(0, 2, 1))
    weights = energies[:, 2] - energies[:, 1]
    axes: dict[Way, Floats] = {
        "covariance": vectors[..., 2],
        "svd": np.linalg.svd(windows, full_matrices=False)[0][..., 0],
        "analytic": _analytic_axes(_windows(scipy.signal.hilbert(filtered)[:, span], size)),
    }
    by_method = {way: _mean_direction(axis, weights) for way, axis in axes.items()}
    apart = {way: abs(wrap_180(value - by_method["svd"])) for way, value in by_method.items()}
    agreed = [by_method[way] for way in axes if apart[way] <= _ANALYTIC_WITHIN_DEG]
    direction = circular_mean(np.array(agreed))
    directions = _directions(axes["covariance"])
    least, middle, greatest = np.maximum(energies, 0).sum(axis=0)
    noise = filtered[1:, : max(span.start - round(period), 0)]
    sigma, up_down = _trust(wave, noise, direction, wave.shape[1] / period)
    scatter = np.average((wrap_180(2 * (directions - direction)) / 2) ** 2, weights=weights)
    steepness = np.degrees(np.arccos(np.minimum(np.abs(axes["covariance"][:, 0]), 1)))
    return Polarization(
        back_azimuth_deg=direction,
        sigma_deg=min(float(np.sqrt(_BENT_DEG**2 + sigma**2 + scatter)), 90.0),
        ambiguous=up_down < _LEAST_UP_DOWN,
        incidence_deg=float(np.average(steepness, weights=weights)),
        rectilinearity=float(1 - (middle + least) / greatest),
        planarity=float(1 - 2 * least / (greatest + middle)),
        by_method=by_method,
        directions_deg=directions,
        motion=Motion(around.start + span.start / motion.rate_hz, motion.rate_hz, wave),
    )


def to_geographic(motion: Motion, first_azimuth_deg: float) -> Motion:
    cos, sin = np.cos(np.radians(first_azimuth_deg)), np.sin(np.radians(first_azimuth_deg))
    turn = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    return Motion(motion.start, motion.rate_hz, turn @ motion.values)


def _windows(wave: np.ndarray, size: int) -> np.ndarray:
    windows = sliding_window_view(wave, size, axis=1).transpose(1, 0, 2)
    return windows - windows.mean(axis=2, keepdims=True)


def _analytic_axes(windows: np.ndarray) -> Floats:
    """Turned in phase until the real part is longest."""
    main = np.linalg.eigh(windows @ windows.conj().transpose(0, 2, 1))[1][..., 2]
    return (main * np.exp(-0.5j * np.angle((main**2).sum(axis=1, keepdims=True)))).real


def _directions(axes: Floats) -> Floats:
    up, north, east = axes.T
    return wrap_360(np.degrees(np.arctan2(east, north)) + 180 * (up >= 0))


def _mean_direction(axes: Floats, weights: Floats) -> float:
    """The axis first and then its end, since level motion flips from window to window."""
    directions, level = _directions(axes), np.hypot(axes[:, 1], axes[:, 2])
    axis = circular_mean(2 * directions, weights * level**2 + 1e-300) / 2
    toward = (weights * level * np.abs(axes[:, 0])) @ np.cos(np.radians(directions - axis))
    return wrap_360(axis + 180 * float(toward < 0))


def _trust(wave: Floats, noise: Floats, direction_deg: float, cycles: float) -> tuple[float, float]:
    """The error that transverse motion and noise allow, and how the radial follows the vertical."""
    up, toward, across = to_geographic(Motion(0, 1, wave), -direction_deg).values
    radial = max(np.mean(toward**2), 1e-300)
    stray = min(np.mean(across**2) / radial, 0.99)
    noisy = np.mean(noise**2) / radial if noise.size else 0.0
    sigma = np.degrees(np.sqrt((stray / (1 - stray) ** 2 + noisy) / min(cycles, 2)))
    return float(sigma), float(-np.mean(up * toward) / np.sqrt(np.mean(up**2) * radial))
