"""The drift of one clock against another, from noise correlations that you already have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.clock._correlation import Correlation, kept_lag_s, top_for
from core.clock._reference import build_reference
from core.errors import BadInput
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Drift:
    s_per_day: float
    """By which the correlations move to later lags."""
    ci95_s_per_day: float
    shift_s: Floats
    """Of each correlation from the earliest. NaN for one that is unlike the others."""


def measure_drift(
    correlations: Sequence[Floats], times: Sequence[float], rate_hz: float, distance_km: float
) -> Drift:
    """Align two or more correlations of one pair of stations, and fit a line to their shifts.

    With C(τ) = Σ a(t)·b(t + τ), the drift is positive where b's clock gains on a's. Lag 0 is
    sample `size // 2` of each correlation, and `times` are their mean dates in POSIX seconds. They
    need no filtering: the octaves from 0.05 to 4 Hz that hold arrivals are used, and two must
    agree. Raises `NotComputable` where the correlations are not alike.
    """
    if len(correlations) != len(times) or len(set(times)) != len(times):
        raise BadInput("each correlation needs a time of its own")
    if not (rate_hz >= 1 and distance_km >= 0):
        raise BadInput(f"{rate_hz} samples/s is under 1, or {distance_km} km is no distance")
    if any(np.ndim(each) != 1 or not np.isfinite(each).all() for each in correlations):
        raise BadInput("each correlation must be one row of finite numbers")
    shortest = min(((len(each) - 1) // 2 for each in correlations), default=0)
    reach = min(round(kept_lag_s(distance_km) * rate_hz), shortest)
    if reach < 10 * rate_hz:
        raise BadInput("the correlations must reach lags of ±10 s or more")
    order, top_hz = np.argsort(times), top_for(distance_km, 0.4 * rate_hz)
    cut = [np.asarray(each)[len(each) // 2 - reach :][: 2 * reach + 1] for each in correlations]
    members = [Correlation(times[at], 1, rate_hz, top_hz, 0, cut[at]) for at in order]
    matches = build_reference(members, distance_km).matches
    used = order[list(matches)]
    shift_s = np.full(len(times), np.nan)
    shift_s[used] = [each.shift_s for each in matches.values()]
    weights = np.array([each.sigma_s for each in matches.values()]) ** -2.0
    days = np.asarray(times, float)[used] / DAY_S
    days -= np.average(days, weights=weights)
    slope = (weights * days) @ shift_s[used] / (weights @ days**2)
    rest = shift_s[used] - slope * days - np.average(shift_s[used], weights=weights)
    misfit = max(weights @ rest**2 / max(used.size - 2, 1), 1)
    return Drift(float(slope), float(1.96 * np.sqrt(misfit / (weights @ days**2))), shift_s)
