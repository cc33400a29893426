"""One run of simulated annealing over a layered profile.

A model is a vector: each layer's bottom, each layer's Vs and the half-space's, the attenuation
(κ0, or the damping ratio for the resonance model), and the saturation.
"""

import numpy as np

from core._compiled import njit
from core.arrays import Floats
from core.site._soil import departures
from core.site.forward import quarter_wavelength, resonance

_FIRST_TEMPERATURE, _LAST_TEMPERATURE, _COOLING = 0.1, 1e-5, 0.7
_ACCEPTANCES, _TRIALS = 50, 500
_GOOD_ENOUGH = 1e-3
_SLOWER_BELOW = 0.05
"""Cost of the square of a fall in ln Vs. Low-velocity layers are allowed where the data ask."""
_EACH_STEP = 0.002
"""Cost of the root of each change in ln Vs, so that few contrasts are preferred to many."""
_PEAK_WEIGHT, _HIGHER_PEAK_WEIGHT = 10.0, 1.0
_FAR_OFF = 0.14
"""In ln frequency. A peak further off than this is not pulled in."""


@njit(cache=True, nogil=True)
def predict(model: Floats, frequency_hz: Floats, resonant: bool) -> Floats:
    layers = (model.size - 3) // 2
    thickness = model[:layers].copy()
    for layer in range(1, layers):
        thickness[layer] -= model[layer - 1]
    vs = model[layers:-2]
    if resonant:
        return resonance(frequency_hz, thickness, vs, model[-2], model[-1])
    return quarter_wavelength(frequency_hz, thickness, vs, model[-2])


def anneal(
    start: Floats,
    low: Floats,
    high: Floats,
    frequency_hz: Floats,
    observed: Floats,
    weights: Floats,
    f0_hz: float,
    resonant: bool,
    seed: int,
    higher_peaks_hz: tuple[float, ...] = (),
    soil: Floats | None = None,
) -> Floats:
    """The best model met. A worse one is accepted with probability exp(−Δ/T), and T falls by 0.7
    after 50 acceptances or 500 trials (Solano Hernández 2006). `f0_hz` is 0 without a peak.

    The layers are drawn toward `soil`, if given: its speed at 15 m, the exponent of its rise,
    and the cost of a square departure from its scale.
    """
    peaks_hz = np.array([f0_hz, *higher_peaks_hz] if resonant and f0_hz else [], dtype=float)
    goal = (frequency_hz, observed, weights, peaks_hz, np.empty(0) if soil is None else soil)
    return _anneal(start, low, high, goal, resonant, seed)


@njit(cache=True, nogil=True)
def _anneal(
    start: Floats, low: Floats, high: Floats, goal: tuple[Floats, ...], resonant: bool, seed: int
) -> Floats:
    np.random.seed(seed)  # noqa: NPY002 - Numba's own generator, which is per thread
    model = best = start
    cost = least = _cost(model, goal, resonant)
    temperature = _FIRST_TEMPERATURE
    while temperature > _LAST_TEMPERATURE and least > _GOOD_ENOUGH:
        accepted = 0
        for _ in range(_TRIALS):
            trial = _neighbour(model, low, high)
            trial_cost = _cost(trial, goal, resonant)
            if trial_cost - cost < temperature * np.random.exponential():  # noqa: NPY002
                model, cost = trial, trial_cost
                if cost < least:
                    best, least = model, cost
                accepted += 1
                if accepted == _ACCEPTANCES:
                    break
        temperature *= _COOLING
    return best


@njit(cache=True, nogil=True)
def _cost(model: Floats, goal: tuple[Floats, ...], resonant: bool) -> float:
    frequency_hz, observed, weights, peaks_hz, soil = goal
    predicted = predict(model, frequency_hz, resonant)
    cost = np.sum(weights * (predicted - observed) ** 2)
    layers = (model.size - 3) // 2
    for at in range(layers, 2 * layers):
        rise = np.log(model[at + 1] / model[at])
        cost += _EACH_STEP * np.sqrt(abs(rise)) + _SLOWER_BELOW * min(rise, 0.0) ** 2
    for shift in _shifts(frequency_hz, predicted, peaks_hz):
        cost += shift**2
    if soil.size:
        for departure in departures(model, soil):
            cost += departure**2
    return cost


@njit(cache=True, nogil=True)
def _shifts(frequency_hz: Floats, curve: Floats, peaks_hz: Floats) -> Floats:
    """Surface waves make real peaks lopsided, and the curve alone would then shift them."""
    out = np.empty(peaks_hz.size)
    for at in range(peaks_hz.size):
        shift = np.log(peak_near(frequency_hz, curve, peaks_hz[at]) / peaks_hz[at])
        weight = _HIGHER_PEAK_WEIGHT if at else _PEAK_WEIGHT
        out[at] = np.sqrt(weight) * min(max(shift, -_FAR_OFF), _FAR_OFF)
    return out


@njit(cache=True, nogil=True)
def peak_near(frequency_hz: Floats, curve: Floats, f0_hz: float) -> float:
    """The highest point within a factor of 1.5 of `f0_hz`, between samples by a parabola."""
    first = max(int(np.searchsorted(frequency_hz, f0_hz / 1.5)), 1)
    last = min(int(np.searchsorted(frequency_hz, f0_hz * 1.5)), curve.size - 1)
    top = first + np.argmax(curve[first:last])
    bend = max(2 * curve[top] - curve[top - 1] - curve[top + 1], 1e-12)
    shift = min(max(0.5 * (curve[top + 1] - curve[top - 1]) / bend, -1.0), 1.0)
    return frequency_hz[top] * (frequency_hz[top + 1] / frequency_hz[top]) ** shift


@njit(cache=True, nogil=True)
def _neighbour(model: Floats, low: Floats, high: Floats) -> Floats:
    """Steps of all sizes are tried at all temperatures. One that breaks a bound is drawn again."""
    layers = (model.size - 3) // 2
    for _ in range(200):
        trial = model.copy()
        kind, which, size = np.random.random(), np.random.random(), np.random.random()  # noqa: NPY002
        step = np.random.standard_normal() * 0.01 * 60.0**size  # noqa: NPY002
        layer = int(which * layers)
        if kind < 0.55:
            at = int(which * model.size)
            trial[at] += (
                step * (high[at] - low[at]) if at >= model.size - 2 else np.expm1(step) * model[at]
            )
        elif kind < 0.61:
            # The curve stays as it is, but for Vp and density.
            _multiply(trial[:-2], np.exp(step))
        elif kind < 0.92:
            # H/V fixes travel time, so a layer can grow thicker and faster at little cost.
            top = model[layer - 1] if layer else 0.0
            for at in range(layer, layers):
                trial[at] += np.expm1(step) * (model[layer] - top)
            trial[layers + layer] *= np.exp(step)
        else:
            _multiply(trial[: layer + 1], np.exp(step))
            if kind < 0.96:
                _multiply(trial[layers : layers + layer + 1], np.exp(step))
        if _is_allowed(trial, model, low, high, layers):
            return trial
    return model


@njit(cache=True, nogil=True)
def _multiply(values: Floats, factor: float) -> None:
    for at in range(values.size):
        values[at] *= factor


@njit(cache=True, nogil=True)
def _is_allowed(trial: Floats, model: Floats, low: Floats, high: Floats, layers: int) -> bool:
    moved = False
    for at in range(trial.size):
        if not low[at] <= trial[at] <= high[at] or (0 < at < layers and trial[at] <= trial[at - 1]):
            return False
        moved |= trial[at] != model[at]
    return moved
