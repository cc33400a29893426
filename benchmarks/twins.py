"""The fractal and matching-pursuit pickers as their thesis states them, to check the fast ones."""

import numpy as np
import pywt

from core.local.pursuit import ATOMS, LEVELS, MODE, PACKET_LEVELS, WAVELET


def slow_dimension(values: np.ndarray, size: int) -> np.ndarray:
    lags, found = np.arange(1, 5), []
    for first in range(values.size - size + 1):
        window = values[first : first + size]
        variogram = [np.mean((window[lag:] - window[:-lag]) ** 2) for lag in lags]
        found.append(2 - np.polyfit(np.log(lags), np.log(variogram), 1)[0] / 2)
    return np.array(found)


def slow_approximation(values: np.ndarray) -> np.ndarray:
    """With every atom as a column of one matrix."""
    identity = np.eye(values.size)
    tree = pywt.WaveletPacket(identity, WAVELET, MODE, PACKET_LEVELS)
    packets = [node.data for node in tree.get_level(PACKET_LEVELS)]
    atoms = np.hstack([*pywt.wavedec(identity, WAVELET, MODE, LEVELS), *packets])
    residual = values.copy()
    for _ in range(ATOMS):
        products = residual @ atoms
        best = np.argmax(np.abs(products))
        residual -= products[best] * atoms[:, best]
    return values - residual
