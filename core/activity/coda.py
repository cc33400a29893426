"""Coda Q by single backscattering (Aki & Chouet 1975)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.activity.amplitudes import BANDS_HZ, DECAY_STARTS_S, DECAY_WINDOW_S
from core.arrays import Floats

_LEAST_IN_A_ROW = 7
_LEAST_FITS = 5
_UNLIKE = 0.2


@dataclass(frozen=True)
class Likeness:
    alike: bool | None
    """None where too few stations have a Q."""
    ratios: dict[str, float]
    """Each station's 1/Qc over the group's."""


def inverse_q(log_decay: Floats, lapse_s: float) -> Floats:
    """By component and band, over each one's longest run of windows above the noise."""
    times = lapse_s + DECAY_STARTS_S + DECAY_WINDOW_S / 2
    valid = np.isfinite(log_decay)
    run = np.zeros(valid.shape, int)
    for at, row in enumerate(valid):
        run[at] = (run[at - 1] * (at > 0) + 1) * row
    end, length, index = run.argmax(axis=0), run.max(axis=0), np.arange(times.size)[:, None, None]
    used = (index <= end) & (index > end - length)
    t = times[:, None, None]
    centred = (t - (t * used).sum(axis=0) / np.maximum(length, 1)) * used
    level = np.where(used, log_decay + np.log(t), 0)
    slope = (centred * level).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-9)
    return np.where(length >= _LEAST_IN_A_ROW, -slope / (np.pi * BANDS_HZ), np.nan)


def mean_q(inverse: Floats) -> Floats:
    """By band, from rows of 1/Qc. Their mean is unbiased, where that of Qc is not."""
    count = np.isfinite(inverse).sum(axis=0)
    mean = np.nansum(inverse, axis=0) / np.maximum(count, 1)
    return 1 / np.where((count >= _LEAST_FITS) & (mean > 0), mean, np.nan)


def power_law(frequency_hz: Floats, q: Floats) -> tuple[float, float] | None:
    """Q0 and n of Q0·fⁿ, above 1 Hz."""
    used = np.isfinite(q) & (frequency_hz > 1)
    if used.sum() < 3:
        return None
    exponent, intercept = np.polyfit(np.log(frequency_hz[used]), np.log(q[used]), 1)
    return float(np.exp(intercept)), float(exponent)


def likeness(records: Mapping[str, Sequence[Floats]], q: Floats) -> Likeness:
    """Unlike where a station differs by over 20%, and by more than its records scatter."""
    means = {}
    for station, own in records.items():
        scaled = [(inverse * q)[:, BANDS_HZ > 1] for inverse in own]
        values = [float(np.nanmean(each)) for each in scaled if np.isfinite(each).any()]
        if len(values) >= 3:
            means[station] = values
    ratios = {station: float(np.mean(values)) for station, values in means.items()}
    if len(means) < 2:
        return Likeness(None, ratios)
    differs = max(abs(ratio - 1) for ratio in ratios.values()) > _UNLIKE
    return Likeness(not (differs and scipy.stats.f_oneway(*means.values()).pvalue < 0.05), ratios)
