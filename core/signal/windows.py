"""Tapers and trends."""

from functools import lru_cache

import numpy as np

from core.arrays import Floats


@lru_cache(maxsize=256)
def cosine_taper(size: int, share_each_end: float) -> Floats:
    """Ones, with half a cosine over `share_each_end` of the length at each end."""
    taper = np.ones(size)
    edge = round(size * share_each_end)
    if edge > 1:
        ramp = 0.5 * (1 - np.cos(np.pi * np.arange(edge) / (edge - 1)))
        taper[:edge] = ramp
        taper[-edge:] = ramp[::-1]
    taper.flags.writeable = False
    return taper


def detrend(values: Floats) -> Floats:
    """Remove the least-squares line along the last axis."""
    size = values.shape[-1]
    position = np.arange(size) - (size - 1) / 2
    slope = (values @ position) / (position @ position)
    return values - values.mean(axis=-1, keepdims=True) - slope[..., None] * position
