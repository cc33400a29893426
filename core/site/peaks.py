"""Peaks of curves sampled at log-spaced frequencies."""

import numpy as np

from core.arrays import Booleans, Floats


def within(frequency_hz: Floats, range_hz: tuple[float, float] | None) -> Booleans:
    low, high = range_hz or (0, np.inf)
    return (frequency_hz >= low) & (frequency_hz <= high)


def highest_peaks_hz(frequency_hz: Floats, ln_curves: Floats, allowed: Booleans) -> Floats:
    """Each row's highest local maximum, between samples by a parabola. NaN for a row with none."""
    middle = ln_curves[:, 1:-1]
    is_peak = (middle > ln_curves[:, :-2]) & (middle >= ln_curves[:, 2:]) & allowed[1:-1]
    at = np.argmax(np.where(is_peak, middle, -np.inf), axis=1) + 1
    rows = np.arange(at.size)
    before, top, after = (ln_curves[rows, at + shift] for shift in (-1, 0, 1))
    shift = 0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-12)
    step = frequency_hz[1] / frequency_hz[0]
    return np.where(is_peak.any(axis=1), frequency_hz[at] * step ** np.clip(shift, -1, 1), np.nan)


def reject_by_peak(frequency_hz: Floats, ln_curves: Floats, allowed: Booleans) -> Booleans:
    """Keep the windows whose peak lies within 2σ of the others' (Cox et al. 2020), again and again
    until their scatter settles."""
    peaks = np.log(highest_peaks_hz(frequency_hz, ln_curves, allowed))
    keep = np.isfinite(peaks)
    for _ in range(50):
        if keep.sum() < 3:
            break
        sigma = peaks[keep].std(ddof=1)
        keep &= np.abs(peaks - peaks[keep].mean()) <= 2 * sigma
        if abs(peaks[keep].std(ddof=1) - sigma) < 0.01:
            break
    return keep
