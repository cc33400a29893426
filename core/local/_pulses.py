"""Pulses that repeat with one shape, as a fence, a relay or a disk makes them."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats
from core.local.series import blocks
from core.signal.components import Motion

_BEFORE_S, _AFTER_S = 0.1, 0.4
_STANDS_OUT, _DIES_DOWN = 25.0, 30.0
"""A pulse's energy over the noise, and over what follows it. An earthquake has a coda."""
_ALIKE = 0.85
_MOST = 40


def without_pulses(motion: Motion) -> Motion:
    """Each pulse that has a twin gives way to the noise just before it, mirrored."""
    before, after = (max(round(s * motion.rate_hz), 3) for s in (_BEFORE_S, _AFTER_S))
    size, slopes = before + after, np.diff(motion.values)
    if slopes.shape[1] < 8 * size:
        return motion
    noise = np.median(blocks(slopes**2, size), axis=1, keepdims=True)
    slopes = slopes / np.sqrt(noise + 1e-10 * np.max(slopes**2) + 1e-300)
    energy = (slopes**2).mean(axis=0)
    tops, _ = scipy.signal.find_peaks(energy[: -2 * size], _STANDS_OUT, distance=size)
    tops = [
        top
        for top in tops[tops >= before + size]
        if energy[top - before : top + before].mean()
        > _DIES_DOWN * max(energy[top + 2 * before : top + size].mean() - 1, 0.1)
    ]
    tops = sorted(tops, key=lambda top: -energy[top])[:_MOST]
    if len(tops) < 2:
        return motion
    values = motion.values.copy()
    for top in sorted(np.array(tops)[_have_twins(slopes, tops, before)]):
        first = top - before
        filling = values[:, first - size : first][:, ::-1]
        miss = values[:, [first + size]] - filling[:, [-1]]
        values[:, first : first + size] = filling + miss * np.linspace(0, 1, size)
    return Motion(motion.start, motion.rate_hz, values)


def _have_twins(slopes: Floats, tops: list[int], half: int) -> np.ndarray:
    """Of either sign, and with the peak on any sample nearby."""
    shapes = sliding_window_view(slopes, 2 * half, axis=1)
    shifted = shapes[:, np.add.outer(tops, np.arange(-3, 4)) - half].transpose(1, 2, 0, 3)
    shifted = shifted.reshape(len(tops), 7, -1)
    shifted = shifted / np.linalg.norm(shifted, axis=2, keepdims=True)
    likeness = np.abs(shifted @ shifted[:, 3].T).max(axis=1)
    np.fill_diagonal(likeness, 0)
    return likeness.max(axis=1) >= _ALIKE
