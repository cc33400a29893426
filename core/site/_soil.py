"""What soil is like before anything is measured: Vs = V₁₅·((z + 2 m) / 17 m)ⁿ.

A curve cannot tell a profile from one twice as thick and twice as fast. Each run of an inversion is
therefore drawn toward its own soil from this prior, and keeps whatever the curve leaves open.
A soil is a vector: V₁₅, n, and how firmly its scale is held.
"""

import numpy as np
import scipy

from core._compiled import njit
from core.arrays import Floats

_MEDIAN_M_S, _LN_SCATTER = 250.0, 0.45
"""Where both were measured in New Zealand, Vs30 is 240 m/s at an f0 of 1 Hz and scatters by a
factor of 1.5 (Kaiser et al. 2017). The soil's own speed scatters a little more than Vs30."""
_EXPONENTS = (0.05, 0.35)
_OFFSET_M, _PIVOT_M = 2.0, 17.0
FIRM, LOOSE, _SHAPE_PULL = 0.5, 0.02, 0.02
"""Costs of a square departure in ln Vs, against the mean square misfit of ln H/V. The scale is held
firmly unless something fixes it, since a model's slight taste for one scale is not the ground's."""
_DEPTH_IN_WAVELENGTHS, _VS_OVER_PHASE = 0.4, 1.1


def draw_soil(
    quantile: float,
    top_m: float,
    top_m_s: tuple[float, float],
    pull: float,
    rng: np.random.Generator,
) -> Floats:
    """From among the soils whose speed at `top_m` lies within `top_m_s`."""
    exponent = rng.uniform(*_EXPONENTS)
    usual = np.log(_MEDIAN_M_S * ((top_m + _OFFSET_M) / _PIVOT_M) ** exponent)
    limits = (np.log(top_m_s) - usual) / _LN_SCATTER
    low, high = scipy.special.ndtr(np.clip(limits, -7, 7))
    away = np.clip(scipy.special.ndtri(low + quantile * (high - low)), *limits)
    return np.array([_MEDIAN_M_S * np.exp(_LN_SCATTER * away), exponent, pull])


def soil_of_dispersion(frequency_hz: Floats, velocity_m_s: Floats) -> Floats:
    """A Rayleigh wave runs a little slower than S does at 0.4 of its length."""
    depth_m = _DEPTH_IN_WAVELENGTHS * velocity_m_s / frequency_hz
    depths, speeds = np.log((depth_m + _OFFSET_M) / _PIVOT_M), np.log(_VS_OVER_PHASE * velocity_m_s)
    exponent = float(np.clip(np.polyfit(depths, speeds, 1)[0], 0, 0.6))
    return np.array([np.exp(np.mean(speeds - exponent * depths)), exponent, LOOSE])


@njit(cache=True, nogil=True)
def soil_travel_s(soil: Floats, depth_m: float) -> float:
    power = 1 - soil[1]
    ends = ((depth_m + _OFFSET_M) / _PIVOT_M) ** power - (_OFFSET_M / _PIVOT_M) ** power
    return _PIVOT_M * ends / (soil[0] * power)


@njit(cache=True, nogil=True)
def departures(model: Floats, soil: Floats) -> Floats:
    """Of each layer's speed, and last of the travel time through the soil of the top 30 m. Their
    squares add up to the cost."""
    layers = (model.size - 3) // 2
    out, whole = np.empty(layers + 1), np.log(1 + model[layers - 1] / _OFFSET_M)
    top = above_s = ours_s = 0.0
    for at in range(layers):
        bottom, speed = max(model[at], top + 1e-6), model[layers + at]
        below_s = soil_travel_s(soil, bottom)
        share = np.log((bottom + _OFFSET_M) / (top + _OFFSET_M)) / whole
        out[at] = np.sqrt(_SHAPE_PULL * share) * np.log(
            speed * (below_s - above_s) / (bottom - top)
        )
        ours_s += max(min(bottom, 30.0) - top, 0.0) / speed
        top, above_s = bottom, below_s
    out[layers] = np.sqrt(soil[2]) * np.log(soil_travel_s(soil, min(top, 30.0)) / ours_s)
    return out
