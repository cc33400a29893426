"""An ensemble of profiles that explain an H/V curve.

H/V fixes travel time and contrast, not depth and velocity apart. Each run therefore holds the
half-space at its own speed from the prior, and scales the curve by its own error of the forward
model. The ensemble's spread then shows what the curve leaves open, and not merely how far apart
the runs happened to stop.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.errors import BadInput
from core.site.annealing import anneal, peak_near, predict
from core.site.assessment import away_from_machinery
from core.site.forward import soil_density
from core.site.profiles import Profile, Rock, SiteClass, rock_profile, site_class

ForwardModel = Literal["resonance", "quarter_wavelength"]
Range = tuple[float, float]
RUNS = 50
_POINTS = 90
_LEVEL_ERROR = 0.1
"""Of ln H/V as a whole, since real noise is not the vertical body waves of the models."""
_LEAST_SCATTER = 0.15
_AS_GOOD = 0.1
"""A run is kept if its RMS misfit exceeds the best one's by no more than this, in quadrature."""


@dataclass(frozen=True)
class Curve:
    frequency_hz: Floats
    mean: Floats
    std: Floats
    """Of ln H/V, with three equal components giving 0."""
    f0_hz: float | None
    machinery_hz: tuple[float, ...] = ()


@dataclass(frozen=True)
class LayerBounds:
    bottom_m: Range
    vs_m_s: Range


@dataclass(frozen=True)
class Prior:
    model: ForwardModel
    start: Rock
    layers: tuple[LayerBounds, ...]
    half_space_m_s: Range
    attenuation: Range
    """κ0 in s for the quarter-wavelength model, and the damping ratio for the resonance model."""
    band_hz: Range


@dataclass(frozen=True)
class Solution:
    profile: Profile
    kappa_s: float
    predicted: Floats
    misfit: float
    """Weighted RMS of ln H/V."""
    f0_hz: float | None

    @property
    def contrast_m(self) -> float:
        """The depth of the greatest rise in impedance that lies deep enough to make the peak."""
        bottom_m, vs = self.profile.bottom_m, self.profile.vs_m_s
        impedance, time_s = vs * soil_density(vs), self.profile.travel_s(bottom_m)
        deep = time_s >= min(0.1 / (self.f0_hz or np.inf), time_s[-1])
        return float(bottom_m[np.argmax(deep * impedance[1:] / impedance[:-1])])

    @property
    def contrast_s(self) -> float:
        return float(self.profile.travel_s(np.array([self.contrast_m]))[0])


@dataclass(frozen=True)
class Ensemble:
    frequency_hz: Floats
    solutions: list[Solution]
    """Those that fit about as well as the best, which comes first."""

    def spread(self, measure: Callable[[Solution], float]) -> tuple[float, float, float]:
        """The 5th percentile, the median and the 95th percentile."""
        low, middle, high = np.percentile([measure(each) for each in self.solutions], (5, 50, 95))
        return float(low), float(middle), float(high)

    def class_shares(self) -> dict[SiteClass, float]:
        counts = Counter(site_class(each.profile.vs30_m_s) for each in self.solutions)
        return {name: count / len(self.solutions) for name, count in sorted(counts.items())}

    def mean_vs(self, depth_m: Floats) -> Floats:
        """Of slowness, which keeps the mean travel time."""
        return 1 / np.mean([1 / each.profile.at(depth_m) for each in self.solutions], axis=0)


def default_prior(curve: Curve, model: ForwardModel | None = None) -> Prior:
    """A peak calls for the resonance model, and a curve that stays near 1 for very hard rock."""
    model = model or ("resonance" if curve.f0_hz else "quarter_wavelength")
    lowest, highest = (float(f"{f:.3g}") for f in curve.frequency_hz[[0, -1]])
    f0 = curve.f0_hz or 2.0
    band = (lowest, min(highest, max(20.0, 3 * f0)))
    start: Rock = "very_hard" if np.percentile(curve.mean, 90) < np.log(1.4) else "generic"
    if model == "quarter_wavelength":
        bottoms = (5, 15, 30, 80, 200, 500, 1500, 4000)
        layers = [LayerBounds((b / 2, b * 1.5), (100 if b < 100 else 400, 3600)) for b in bottoms]
        # A slow surface and a large κ0 can cancel into a flat curve, but hard rock has neither.
        kappa_s = (0, 0.006 if start == "very_hard" else 0.08)
        return Prior(model, start, tuple(layers), (3200, 3700), kappa_s, band)
    deepest = 2000 / (4 * f0)
    layers = [
        LayerBounds((0.5 * n, float(f"{max(deepest * (n / 5) ** 2, 2 * n):.2g}")), (70, 2500))
        for n in range(1, 6)
    ]
    return Prior(
        model,
        start,
        tuple(layers),
        (500, 3000),
        (0.005, 0.1),
        (max(lowest, round(f0 / 4, 2)), band[1]),
    )


def check_prior(prior: Prior, curve: Curve) -> None:
    floor = 0.0
    for number, layer in enumerate(prior.layers, 1):
        if layer.bottom_m[1] <= floor:
            raise BadInput(
                f"layer {number} must be able to end below {floor:g} m, where the one above ends"
            )
        floor = max(floor * 1.01, layer.bottom_m[0])
    low, high = _fitted_band(prior, curve)
    if high < 2 * low:
        raise BadInput(
            f"the band must share an octave with the curve, which covers"
            f" {curve.frequency_hz[0]:.3g}–{curve.frequency_hz[-1]:.3g} Hz"
        )


def invert(
    curve: Curve, prior: Prior, seed: int = 0, on_run: Callable[[int], None] = lambda done: None
) -> Ensemble:
    check_prior(prior, curve)
    frequency_hz = np.geomspace(*_fitted_band(prior, curve), _POINTS)
    observed, scatter = (
        np.interp(frequency_hz, curve.frequency_hz, v) for v in (curve.mean, curve.std)
    )
    weights = away_from_machinery(frequency_hz, curve.machinery_hz) / (
        scatter**2 + _LEAST_SCATTER**2
    )
    resonant = prior.model == "resonance"
    f0 = curve.f0_hz if curve.f0_hz and frequency_hz[1] < curve.f0_hz < frequency_hz[-2] else 0.0
    if f0:
        weights *= 1 + 3 * np.exp(-((np.log(frequency_hz / f0) / 0.4) ** 2))
    weights /= weights.sum()

    rng = np.random.default_rng(seed)
    solutions = []
    for run in range(RUNS):
        low, high = _bounds(prior, (run + rng.random()) / RUNS)
        target = observed + rng.normal(0, _LEVEL_ERROR)
        start = _start(prior, low, high, f0 if resonant else 0.0, rng)
        model = anneal(
            start, low, high, frequency_hz, target, weights, f0, resonant, int(rng.integers(2**31))
        )
        predicted = predict(model, frequency_hz, resonant)
        profile = Profile(model[: len(prior.layers)], model[len(prior.layers) : -2])
        # κ0 is the travel time over Q, and Q is 1/(2ξ).
        kappa_s = model[-2] * (2 * profile.travel_s(profile.bottom_m[-1:])[0] if resonant else 1)
        misfit = float(np.sqrt(weights @ (predicted - observed) ** 2))
        peak = peak_near(frequency_hz, predicted, f0) if f0 and resonant else None
        solutions.append(
            (
                float(weights @ (predicted - target) ** 2),
                Solution(profile, float(kappa_s), predicted, misfit, peak),
            )
        )
        on_run(run + 1)
    limit = np.percentile([cost for cost, _ in solutions], 10) * 1.3 + _AS_GOOD**2
    kept = [solution for cost, solution in solutions if cost <= limit]
    return Ensemble(frequency_hz, sorted(kept, key=lambda solution: solution.misfit))


def _fitted_band(prior: Prior, curve: Curve) -> Range:
    return max(prior.band_hz[0], curve.frequency_hz[0]), min(
        prior.band_hz[1], curve.frequency_hz[-1]
    )


def _bounds(prior: Prior, quantile: float) -> tuple[Floats, Floats]:
    slowest, fastest = prior.half_space_m_s
    half_space = slowest * (fastest / slowest) ** quantile
    ranges = [
        *(layer.bottom_m for layer in prior.layers),
        *(layer.vs_m_s for layer in prior.layers),
        (half_space, half_space),
        prior.attenuation,
        (0.0, float(prior.model == "resonance")),
    ]
    low, high = np.array(ranges, dtype=float).T.copy()
    return low, high


def _start(
    prior: Prior, low: Floats, high: Floats, f0_hz: float, rng: np.random.Generator
) -> Floats:
    """The rock model in these layers. For a resonance it is slowed and stretched to ring at f0."""
    count = len(prior.layers)
    bottoms = _ordered(np.sqrt(low[:count] * high[:count]), low, high)
    speeds = rock_profile(prior.start, bottoms).vs_m_s
    if f0_hz:
        speeds *= low[2 * count] / speeds[-2] * rng.uniform(0.2, 0.5)
        speeds = np.clip(speeds, low[count:-2], high[count:-2])
        bottoms = _ordered(
            bottoms / (4 * f0_hz * Profile(bottoms, speeds).travel_s(bottoms[-1:])[0]), low, high
        )
    return np.clip(np.concatenate([bottoms, speeds, rng.uniform(low[-2:], high[-2:])]), low, high)


def _ordered(bottoms: Floats, low: Floats, high: Floats) -> Floats:
    """Within their bounds, and each below the one above."""
    bottoms = np.clip(bottoms, low[: bottoms.size], high[: bottoms.size])
    for at in range(1, bottoms.size):
        bottoms[at] = min(max(bottoms[at], bottoms[at - 1] * 1.01), high[at])
    for at in range(bottoms.size - 2, -1, -1):
        bottoms[at] = max(min(bottoms[at], bottoms[at + 1] / 1.005), low[at])
    return bottoms
