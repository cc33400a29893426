"""Filters, running means and change points, each in one pass over a record."""

from functools import lru_cache

import numpy as np
import scipy

from core.arrays import Floats
from core.errors import BadInput
from core.signal.components import Motion

_TINY = 1e-30


def band_pass(values: Floats, rate_hz: float, band: tuple[float, float], causal: bool) -> Floats:
    """Butterworth, along the last axis: two poles forward, or four both ways."""
    low_hz, high_hz = band[0], min(band[1], 0.45 * rate_hz)
    if not 0 < low_hz < high_hz:
        raise BadInput(f"{band[0]:g}–{band[1]:g} Hz is no band at {rate_hz:g} samples/s")
    if not causal:
        sections = _sections(4, rate_hz, low_hz, high_hz)
        return scipy.signal.sosfiltfilt(sections, values, padlen=min(27, values.shape[-1] - 1))
    # A mirrored lead-in lets the filter settle, so that the first second can serve as noise.
    lead = min(round(2 * rate_hz / low_hz), values.shape[-1] - 1)
    padded = np.concatenate([values[..., lead:0:-1], values], axis=-1)
    sections = _sections(2, rate_hz, low_hz, high_hz)
    return scipy.signal.sosfilt(sections, padded - padded[..., :1])[..., lead:]


def live_part(motion: Motion) -> Motion:
    """Without stretches that are padded with a constant or NaN, whose end would pass for an onset.

    Of several live parts it is the one with the greatest swing.
    """
    values, size = motion.values, max(round(0.5 * motion.rate_hz), 20)
    if values.shape[1] <= size:
        return motion
    still = (np.diff(values) == 0).all(axis=0)
    padded = running_mean(still.astype(float), size) > 1 - 0.5 / size
    dead = ~np.isfinite(values).all(axis=0)
    if not (padded.any() or dead.any()):
        return motion
    dead |= np.convolve(padded, np.ones(size + 1)) > 0
    edges = np.flatnonzero(np.diff(dead, prepend=True, append=True)).reshape(-1, 2).tolist()
    first, last = max(edges, key=lambda e: np.ptp(values[0, e[0] : e[1]]), default=(0, 0))
    return Motion(motion.start + first / motion.rate_hz, motion.rate_hz, values[:, first:last])


def is_glitch(values: Floats) -> bool:
    """Whether a row's few greatest bends hold all its roughness. A digitizer's filter would have
    spread ground motion over more samples."""
    bends = np.sort(np.diff(np.atleast_2d(values), 2) ** 2)
    return bool((bends[:, -6:].sum(axis=1) > 0.995 * bends.sum(axis=1)).any())


def running_mean(values: Floats, size: int) -> Floats:
    """Of the `size` values that start at each place, so it is `size − 1` shorter."""
    sums = np.cumsum(values, axis=-1)
    ends = sums[..., size - 1 :].copy()
    ends[..., 1:] -= sums[..., :-size]
    return np.maximum(ends, 0) / size


def blocks(values: Floats, size: int) -> Floats:
    """The mean of each whole block along the last axis."""
    count = values.shape[-1] // size
    return values[..., : count * size].reshape(*values.shape[:-1], count, size).mean(axis=-1)


def rise_likelihood(energy: Floats, weights: Floats | None = None) -> Floats:
    """For each place, the log-likelihood gained by letting the rows' variance rise there.

    It is Akaike's criterion with its sign turned. A fall gains nothing.
    """
    size = energy.shape[-1]
    sums, count = np.cumsum(energy, axis=-1), np.arange(1, size)
    whole = sums[:, -1:] / size + _TINY
    before = np.maximum(sums[:, :-1] / count / whole, 1e-12)
    after = np.maximum((sums[:, -1:] - sums[:, :-1]) / (size - count) / whole, 1e-12)
    gain = -0.5 * (count * np.log(before) + (size - count) * np.log(after)) * (after > before)
    total = gain.sum(axis=0) if weights is None else weights @ gain
    return np.concatenate([[0.0], total])


@lru_cache(256)
def _sections(poles: int, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    return scipy.signal.butter(poles, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
