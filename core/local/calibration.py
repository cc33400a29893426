"""One Vp/Vs for a region, from events whose place is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.errors import NotComputable
from core.local.velocity import VelocityModel

LEAST_EVENTS = 4


@dataclass(frozen=True)
class Lag:
    event: str
    s_minus_p: float
    distance_km: float
    depth_km: float


@dataclass(frozen=True)
class Calibration:
    vp_vs: float
    events: int
    miss_before_km: float
    miss_after_km: float
    """Median misses of distance. Each event is scored with the value that the others give."""


def calibrate(lags: Sequence[Lag], model: VelocityModel) -> Calibration:
    events = np.array([lag.event for lag in lags])
    if (count := len(set(events))) < LEAST_EVENTS:
        raise NotComputable(
            f"calibration needs {LEAST_EVENTS} catalogue events with a depth, P and S;"
            f" there are {count}"
        )
    ratios = np.array([1 + g.s_minus_p / model.p_seconds(g.distance_km, g.depth_km) for g in lags])
    if not 1.2 <= np.median(ratios) <= 4:
        raise NotComputable(f"the picks give a Vp/Vs of {np.median(ratios):.2f}, which no rock has")

    def miss_km(lag: Lag, vp_vs: float) -> float:
        tried = replace(model, vp_vs=float(np.clip(vp_vs, 1.2, 4)))
        return abs(tried.distance_km(lag.s_minus_p, lag.depth_km) - lag.distance_km)

    return Calibration(
        float(np.median(ratios)),
        count,
        float(np.median([miss_km(lag, model.vp_vs) for lag in lags])),
        float(np.median([miss_km(lag, np.median(ratios[events != lag.event])) for lag in lags])),
    )
