"""Konno and Ohmachi's (1998) smoothing, whose width is constant on a logarithmic axis."""

from functools import lru_cache

import numpy as np

from core.arrays import Floats

_BLOCK_OCTAVES = 0.25


def konno_ohmachi(spectra: Floats, step_hz: float, centres_hz: Floats, bandwidth: float) -> Floats:
    """Weights (sin x / x)⁴ with x = b·log₁₀(f/fc), over the main lobe, along the last axis.

    `spectra` start at 0 Hz, and `centres_hz` are log-spaced.
    """
    grid = (float(centres_hz[0]), float(centres_hz[-1]), centres_hz.size)
    blocks = _blocks(round(step_hz, 7), spectra.shape[-1], grid, bandwidth)
    rows = spectra.reshape(-1, spectra.shape[-1])
    smoothed = np.hstack([rows[:, band] @ weights for band, weights in blocks])
    return smoothed.reshape(*spectra.shape[:-1], -1)


@lru_cache(16)
def _blocks(
    step_hz: float, size: int, grid: tuple[float, float, int], bandwidth: float
) -> list[tuple[slice, Floats]]:
    """The matrix is banded. Dense blocks along the band let BLAS do the work."""
    reach = 10 ** (np.pi / bandwidth)
    count = min(max(1, round(np.log2(grid[1] / grid[0]) / _BLOCK_OCTAVES)), grid[2])
    blocks = []
    for centres in np.array_split(np.geomspace(*grid), count):
        band = slice(
            max(int(centres[0] / reach / step_hz), 1),
            min(int(centres[-1] * reach / step_hz) + 2, size),
        )
        x = bandwidth * np.log10(np.arange(band.start, band.stop)[:, None] * step_hz / centres)
        weights = np.where(np.abs(x) < np.pi, np.sinc(x / np.pi) ** 4, 0)
        blocks.append((band, (weights / weights.sum(axis=0)).astype(np.float32)))
    return blocks
