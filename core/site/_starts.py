"""The models from which runs start, as vectors within the bounds `low` and `high`."""

import numpy as np

from core.arrays import Floats
from core.site._soil import soil_travel_s
from core.site.profiles import Profile, Rock, rock_profile

_CONTRASTS = (2.0, 4.0)


def rock_start(rock: Rock, low: Floats, high: Floats, rng: np.random.Generator) -> Floats:
    bottoms = _middles(low, high)
    return _whole(bottoms, rock_profile(rock, bottoms).vs_m_s, low, high, rng)


def soil_start(
    soil: Floats, f0_hz: float, low: Floats, high: Floats, rng: np.random.Generator
) -> Floats:
    """The soil over rock, as thick as it must be to ring at f0, in layers that grow with depth."""
    count = (low.size - 3) // 2
    bottoms = _middles(low, high)
    for _ in range(5 if f0_hz else 1):
        times = np.array([soil_travel_s(soil, depth) for depth in bottoms])
        speeds = np.diff(bottoms, prepend=0) / np.diff(times, prepend=0)
        speeds = np.clip(speeds, low[count:-3], high[count:-3])
        if f0_hz:
            travel_s = Profile(bottoms, np.append(speeds, 1)).travel_s(bottoms[-1:])[0]
            deepest = bottoms[-1] / (4 * f0_hz * travel_s)
            shares = np.geomspace(1, 2 + deepest / 2, count + 1)[1:] - 1
            bottoms = _ordered(deepest * shares / shares[-1], low, high)
    contrast = rng.uniform(*_CONTRASTS) if f0_hz else 1.2
    return _whole(bottoms, np.append(speeds, contrast * speeds[-1]), low, high, rng)


def _whole(
    bottoms: Floats, speeds: Floats, low: Floats, high: Floats, rng: np.random.Generator
) -> Floats:
    return np.clip(np.concatenate([bottoms, speeds, rng.uniform(low[-2:], high[-2:])]), low, high)


def _middles(low: Floats, high: Floats) -> Floats:
    count = (low.size - 3) // 2
    return _ordered(np.sqrt(low[:count] * high[:count]), low, high)


def _ordered(bottoms: Floats, low: Floats, high: Floats) -> Floats:
    """Within their bounds, and each below the one above."""
    bottoms = np.clip(bottoms, low[: bottoms.size], high[: bottoms.size])
    for at in range(1, bottoms.size):
        bottoms[at] = min(max(bottoms[at], bottoms[at - 1] * 1.01), high[at])
    for at in range(bottoms.size - 2, -1, -1):
        bottoms[at] = max(min(bottoms[at], bottoms[at + 1] / 1.005), low[at])
    return bottoms
