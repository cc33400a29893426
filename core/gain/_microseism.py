"""Gain from the level of the microseism. Levels are a day's median noise at `OCTAVES_S`, in dB."""

from collections.abc import Mapping, Sequence

import numpy as np

from core.arrays import Floats
from core.diagnosis._sketch import quantile
from core.diagnosis.history import OCTAVES_S

SITE_BALANCE, SITE_RADIAL = 0.22, 0.35
"""As log10. Surf from one side, and soft ground, move the horizontals by so much."""
_PEAK = int(np.flatnonzero(OCTAVES_S == 5)[0])
_BAND = (OCTAVES_S >= 1) & (OCTAVES_S <= 10)
_USUAL_RADIAL = -0.05
_GREATEST_SPREAD = 0.15


def vertical_ratio(ours: Mapping[int, Floats], theirs: Mapping[int, Floats]) -> float | None:
    """log10 of the amplitudes' ratio at 5 s: the median over the days that both have."""
    shared = ours.keys() & theirs.keys()
    ratio = quantile(np.array([ours[day][_PEAK] - theirs[day][_PEAK] for day in shared])) / 20
    return None if np.isnan(ratio) else float(ratio)


def against_median(ratios: Sequence[float], apart_km: Sequence[float]) -> tuple[float, float]:
    """With half its 95% interval, which grows with the distance and the neighbours' spread."""
    middle = float(np.median(ratios))
    spread = 1.4826 * float(np.median(np.abs(np.subtract(ratios, middle))))
    return middle, max(0.3 + 0.3 * float(np.median(apart_km)) / 600, 2 * spread)


def compare_components(
    vertical: Floats, first: Floats, second: Floats
) -> tuple[float, float] | None:
    """log10 of the second over the first, and of the first over what the vertical implies.

    None unless the horizontals differ by the same in three octaves, as by a gain.
    """
    balances = (second - first)[_BAND] / 20
    balance, radial = quantile(balances), (first - vertical)[_PEAK] / 20
    if np.count_nonzero(np.abs(balances - balance) <= _GREATEST_SPREAD) < 3 or np.isnan(radial):
        return None
    return float(balance), float(radial - _USUAL_RADIAL)
