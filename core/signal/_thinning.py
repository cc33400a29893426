"""Fewer points to draw."""

import numpy as np

from core.arrays import Floats, Samples


def thin(samples: Samples, step: int) -> tuple[Floats, Floats]:
    """Positions and values of each `step`'s least and greatest sample, so that no spike is lost."""
    if step <= 2:
        return np.arange(samples.size, dtype=float), samples
    firsts = np.arange(0, samples.size, step)
    extremes = np.column_stack(
        [np.fmin.reduceat(samples, firsts), np.fmax.reduceat(samples, firsts)]
    )
    return np.repeat(firsts + np.diff(firsts, append=samples.size) / 2, 2), extremes.ravel()
