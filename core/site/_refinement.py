"""Least squares from a good start, for the forward models that are too slow to anneal with."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Floats
from core.site._soil import departures
from core.site.annealing import _shifts, predict
from core.site.diffuse import _powers
from core.site.forward import _vp, soil_density

POINTS_AN_OCTAVE = 8
_SMOOTHING = (0.17, 0.66, 0.17)
"""Konno and Ohmachi's window of b = 40, at that spacing."""
_DISPERSION_WEIGHT = 0.4
"""A miss of half its standard deviation counts as much as one of 37% in H/V."""
_SLOWER_BELOW, _FASTER_THAN_BASE, _CENTRE = 0.3, 2.0, 2.0
_NO_MODE = 0.5
"""In ln velocity: the miss of a profile that traps no wave at some frequency."""
_CONVERGED = 0.01
_STEPS, _DIFFUSE_STEPS = 25, 6


@dataclass(frozen=True)
class Target:
    frequency_hz: Floats
    observed: Floats
    weights: Floats
    peaks_hz: Floats
    soil: Floats
    diffuse: bool
    dispersion: Floats | None
    """Rows: frequency, ln velocity, and its standard deviation."""


def refine(start: Floats, low: Floats, high: Floats, target: Target) -> tuple[Floats, float]:
    """The model and its cost. Depths and speeds move by factors; the damping stays as it is."""
    layers = (start.size - 3) // 2
    free = high > low * 1.001
    free[-2] = False
    logarithmic = (np.arange(start.size) < start.size - 2)[free]

    def packed(model: Floats) -> Floats:
        return np.where(logarithmic, np.log(np.maximum(model[free], 1e-9)), model[free])

    def unpacked(step: Floats) -> Floats:
        model, values = start.copy(), origin + step - 1
        model[free] = np.where(logarithmic, np.exp(values), values)
        for at in range(1, layers):
            model[at] = max(model[at], 1.005 * model[at - 1])
        return model

    # Steps are counted from 1, which SciPy takes as the size of its first and of its differences.
    origin = packed(np.clip(start, low, high))
    bounds = (packed(low) - origin + 1 - 1e-9, packed(high) - origin + 1 + 1e-9)
    found = np.ones(origin.size)
    if found.size:
        found = scipy.optimize.least_squares(
            lambda step: _residuals(unpacked(step), target),
            found,
            bounds=bounds,
            x_scale=4.0,
            diff_step=0.005,
            ftol=_CONVERGED,
            max_nfev=_DIFFUSE_STEPS if target.diffuse else _STEPS,
        ).x
    model = unpacked(found)
    return model, float(np.sum(_residuals(model, target)[: -layers - 1] ** 2))


def predicted_curve(model: Floats, target: Target, fineness: int = 1) -> Floats:
    """ln H/V, with three equal components giving 0. The diffuse field's powers are smoothed apart,
    as the record's were, which blunts the peaks of an elastic model."""
    if not target.diffuse:
        return predict(model, target.frequency_hz, True)
    powers = _powers(target.frequency_hz, *elastic_layers(model), fineness)
    horizontal, vertical = (
        scipy.ndimage.convolve1d(powers, _SMOOTHING, axis=1, mode="nearest") + 1e-300
    )
    return 0.5 * np.log(horizontal / vertical / 2)


def elastic_layers(model: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Thickness, Vp, Vs and density."""
    layers = (model.size - 3) // 2
    vs = model[layers:-2]
    return np.diff(model[:layers], prepend=0), _vp(vs, model[-1]), vs, soil_density(vs)


def phase_velocities(model: Floats, frequency_hz: Floats) -> Floats:
    """Of the fundamental Rayleigh mode at rising frequencies, in m/s. NaN where there is none."""
    from disba import DispersionError, PhaseDispersion

    thickness, vp, vs, density = elastic_layers(model)
    solver = PhaseDispersion(np.append(thickness, 1) / 1000, vp / 1000, vs / 1000, density)
    try:
        found = solver(1 / frequency_hz[::-1])
    except DispersionError:
        return np.full(frequency_hz.size, np.nan)
    whole = found.velocity.size == frequency_hz.size
    return 1000 * found.velocity[::-1] if whole else np.full(frequency_hz.size, np.nan)


def _centre(target: Target, curve: Floats) -> float:
    """Of the curve's height near f0, in ln frequency. Unlike its peak, it moves smoothly."""
    away = np.log(target.frequency_hz / target.peaks_hz[0])
    return float(np.average(away, weights=np.exp(np.minimum(3 * curve, 30) - away**2)))


def _residuals(model: Floats, target: Target) -> Floats:
    curve = predicted_curve(model, target)
    speeds = np.log(model[(model.size - 3) // 2 : -2])
    parts = [
        np.sqrt(target.weights) * (curve - target.observed),
        _shifts(target.frequency_hz, curve, target.peaks_hz),
        _SLOWER_BELOW * np.minimum(np.diff(speeds), 0),
        _FASTER_THAN_BASE * np.maximum(speeds[:-1] - speeds[-1], 0),
    ]
    if target.peaks_hz.size:
        ours, theirs = (_centre(target, each) for each in (curve, target.observed))
        parts.append(np.array([_CENTRE * (ours - theirs)]))
    if target.dispersion is not None:
        frequency_hz, measured, sigma = target.dispersion
        miss = np.nan_to_num(np.log(phase_velocities(model, frequency_hz)) - measured, nan=_NO_MODE)
        parts.append(np.sqrt(_DISPERSION_WEIGHT / sigma.size) * miss / sigma)
    return np.nan_to_num(np.concatenate([*parts, departures(model, target.soil)]), nan=1.0)
