"""An ensemble of profiles that explain an H/V curve.

H/V fixes travel time and contrast, not depth and velocity apart. Each run therefore has its own
soil from the prior, and its own error of the forward model. The ensemble's spread then shows what
the curve leaves open, and not merely how far apart the runs happened to stop.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.errors import BadInput, NotComputable
from core.site import _refinement as refinement
from core.site._soil import FIRM, LOOSE, draw_soil, soil_of_dispersion
from core.site._starts import rock_start, soil_start
from core.site.annealing import anneal, peak_near, predict
from core.site.assessment import away_from_machinery
from core.site.forward import soil_density
from core.site.profiles import Profile, Rock, SiteClass, site_class

ForwardModel = Literal["resonance", "quarter_wavelength", "diffuse"]
Range = tuple[float, float]
RUNS = 50
_POINTS = 90
_LEVEL_ERROR, _HEIGHT_ERROR = 0.1, 0.2
"""Of ln H/V as a whole, and as a share of it. Real noise is not the wavefield of any model."""
_LEAST_DISPERSION_ERROR = 0.03
_SETTLED = 0.01
"""Of ln H/V, between the diffuse field's integral and one four times as fine."""
_LEAST_KEPT = 10
_PINNED = 2.0
"""Bounds narrower than this factor tell the scale."""
_RINGS_ABOVE = (1.0, 1.2, 1.45, 1.75)
"""Soil that stiffens with depth rings above the frequency of its travel time."""
_LEAST_SCATTER = 0.15
_AS_GOOD = 0.1
"""A run is dropped as stuck if its cost exceeds twice the median by the square of this."""


@dataclass(frozen=True)
class Curve:
    frequency_hz: Floats
    mean: Floats
    std: Floats
    """Of ln H/V, with three equal components giving 0."""
    f0_hz: float | None
    machinery_hz: tuple[float, ...] = ()
    higher_peaks_hz: tuple[float, ...] = ()
    """The credible peaks above f0."""


@dataclass(frozen=True)
class Dispersion:
    """Measured phase velocities of the fundamental Rayleigh mode, at rising frequencies."""

    frequency_hz: Floats
    velocity_m_s: Floats
    ln_std: Floats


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
    """κ0 in s for the quarter-wavelength model, and else the resonance model's damping ratio."""
    band_hz: Range


@dataclass(frozen=True)
class Solution:
    profile: Profile
    kappa_s: float
    predicted: Floats
    misfit: float
    """Weighted RMS of ln H/V."""
    f0_hz: float | None
    vp_m_s: Floats | None = None
    phase_m_s: Floats | None = None
    """At the frequencies of the dispersion curve, if one was fitted."""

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
    """Those that did not get stuck, with the best first."""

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


def default_prior(curve: Curve, model: ForwardModel | None = None, joint: bool = False) -> Prior:
    """A peak calls for the resonance model, and a curve that stays near 1 for very hard rock.

    A `joint` inversion with a dispersion curve gets more layers, and leaves the top ones to it.
    """
    model = model or ("resonance" if curve.f0_hz or joint else "quarter_wavelength")
    lowest, highest = (float(f"{f:.3g}") for f in curve.frequency_hz[[0, -1]])
    f0 = curve.f0_hz or 2.0
    band = (
        lowest,
        min(highest, max(20.0, 3 * f0, *(1.5 * f for f in curve.higher_peaks_hz if not joint))),
    )
    start: Rock = "very_hard" if np.percentile(curve.mean, 90) < np.log(1.4) else "generic"
    if model == "quarter_wavelength":
        bottoms = (5, 15, 30, 80, 200, 500, 1500, 4000)
        layers = [LayerBounds((b / 2, b * 1.5), (100 if b < 100 else 400, 3600)) for b in bottoms]
        # A slow surface and a large κ0 can cancel into a flat curve, but hard rock has neither.
        kappa_s = (0, 0.006 if start == "very_hard" else 0.08)
        return Prior(model, start, tuple(layers), (3200, 3700), kappa_s, band)
    deepest, count = 2000 / (4 * f0), 8 if joint else 5
    deepest, thinnest = (max(deepest, 100.0), 1.0) if joint else (deepest, 0.5)
    layers = [
        LayerBounds(
            (thinnest * n, float(f"{max(deepest * (n / count) ** 2, 2 * n):.2g}")), (70, 2500)
        )
        for n in range(1, count + 1)
    ]
    band = (max(lowest, _foot_hz(curve) if curve.f0_hz else 1.0), band[1])
    return Prior(model, start, tuple(layers), (500 - 200 * joint, 3000), (0.005, 0.1), band)


def _foot_hz(curve: Curve) -> float:
    """Where the curve is lowest in the two octaves under f0. Below that, tilt may raise it."""
    f0 = curve.f0_hz or 0.0
    tried = np.geomspace(f0 / 4, f0 / 1.7, 12)
    return round(float(tried[np.argmin(np.interp(tried, curve.frequency_hz, curve.mean))]), 2)


def check_prior(prior: Prior, curve: Curve, joint: bool = False) -> None:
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
    if joint and prior.model == "quarter_wavelength":
        raise BadInput("a dispersion curve needs the model resonance or diffuse")


def invert(
    curve: Curve,
    prior: Prior,
    seed: int = 0,
    on_run: Callable[[int], None] = lambda done: None,
    dispersion: Dispersion | None = None,
) -> Ensemble:
    """The diffuse field refines what the resonance model finds. So does a dispersion curve, from
    the profile that its wavelengths suggest."""
    check_prior(prior, curve, joint=dispersion is not None)
    search = _Search(curve, prior, dispersion, np.random.default_rng(seed))
    runs: list[tuple[float, Solution]] = []
    for run in range(RUNS):
        runs += filter(None, [search.run((run + search.rng.random()) / RUNS)])
        on_run(run + 1)
    if len(runs) < _LEAST_KEPT:
        raise NotComputable(f"the forward model is sound for only {len(runs)} of {RUNS} profiles")
    limit = 2 * np.median([cost for cost, _ in runs]) + _AS_GOOD**2
    kept = [solution for cost, solution in runs if cost <= limit]

    def miss(solution: Solution) -> float:
        if dispersion is None or solution.phase_m_s is None:
            return solution.misfit
        return float(np.mean(np.log(solution.phase_m_s / dispersion.velocity_m_s) ** 2))

    return Ensemble(search.frequency_hz, sorted(kept, key=miss))


class _Search:
    def __init__(
        self, curve: Curve, prior: Prior, dispersion: Dispersion | None, rng: np.random.Generator
    ) -> None:
        self._prior, self._dispersion, self.rng = prior, dispersion, rng
        low, high = _fitted_band(prior, curve)
        self.frequency_hz = frequency_hz = np.geomspace(low, high, _POINTS)
        if prior.model == "diffuse":
            step = 1 / refinement.POINTS_AN_OCTAVE
            self.frequency_hz = frequency_hz = low * 2 ** np.arange(0, np.log2(high / low), step)
        self._observed, scatter = (
            np.interp(frequency_hz, curve.frequency_hz, v) for v in (curve.mean, curve.std)
        )
        peaks = [curve.f0_hz, *curve.higher_peaks_hz] if curve.f0_hz else []
        self._peaks_hz = np.array([f for f in peaks if frequency_hz[1] < f < frequency_hz[-2]])
        near = np.exp(-((np.log(frequency_hz[:, None] / self._peaks_hz) / 0.4) ** 2))
        weights = away_from_machinery(frequency_hz, curve.machinery_hz) * (1 + 3 * near.sum(axis=1))
        weights /= scatter**2 + _LEAST_SCATTER**2
        self._weights = weights / weights.sum()

    def run(self, quantile: float) -> tuple[float, Solution] | None:
        """With its cost. None where the forward model fails on what was found."""
        prior, rng = self._prior, self.rng
        observed = self._observed + rng.normal(0, _LEVEL_ERROR)
        f0, *higher = self._peaks_hz.tolist() or [0.0]
        fit = (self.frequency_hz, observed, self._weights, f0)
        low, high = np.array(_ranges(prior), dtype=float).T.copy()
        if prior.model == "quarter_wavelength":
            low[-3] = high[-3] = low[-3] * (high[-3] / low[-3]) ** quantile
            start = rock_start(prior.start, low, high, rng)
            model = anneal(start, low, high, *fit, False, int(rng.integers(2**31)))
            return self._solved(model, predict(model, self.frequency_hz, False), observed)
        height = np.exp(rng.normal(0, _HEIGHT_ERROR))
        observed *= height
        target = self._target(observed, quantile)
        model = min(
            (soil_start(target.soil, f0 / above, low, high, rng) for above in _RINGS_ABOVE),
            key=lambda start: self._weights @ (predict(start, fit[0], True) - observed) ** 2,
        )
        if not self._dispersion:
            seed = int(rng.integers(2**31))
            model = anneal(model, low, high, *fit, True, seed, tuple(higher), target.soil)
        else:
            model, cost = refinement.refine(model, low, high, replace(target, diffuse=False))
        if target.diffuse:
            model, cost = refinement.refine(model, low, high, target)
        predicted = refinement.predicted_curve(model, target)
        if target.diffuse:
            finer = refinement.predicted_curve(model, target, fineness=4)
            if not np.abs(finer - predicted).max() <= _SETTLED:
                return None
        own, solution = self._solved(model, predicted, observed)
        if not self._dispersion:
            return own / height**2, solution
        phase = refinement.phase_velocities(model, self._dispersion.frequency_hz)
        return (cost, replace(solution, phase_m_s=phase)) if np.isfinite(phase).all() else None

    def _target(self, observed: Floats, quantile: float) -> refinement.Target:
        top, rng, measured = self._prior.layers[0], self.rng, None
        pinned = any(high < _PINNED * low for low, high in _ranges(self._prior)[:-2])
        top_m = np.sqrt(np.prod(top.bottom_m)) / 2
        soil = draw_soil(quantile, top_m, top.vs_m_s, LOOSE if pinned else FIRM, rng)
        if self._dispersion:
            frequency_hz, velocity_m_s = (
                self._dispersion.frequency_hz,
                self._dispersion.velocity_m_s,
            )
            sigma = np.maximum(self._dispersion.ln_std, _LEAST_DISPERSION_ERROR)
            # Its errors are alike at neighbouring frequencies, and so do not average out.
            errors = np.interp(np.linspace(0, 2, sigma.size), range(3), rng.normal(size=3))
            measured = np.array([frequency_hz, np.log(velocity_m_s) + sigma * errors, sigma])
            soil = soil_of_dispersion(frequency_hz, np.exp(measured[1]))
        diffuse = self._prior.model == "diffuse"
        fit = (self.frequency_hz, observed, self._weights, self._peaks_hz)
        return refinement.Target(*fit, soil, diffuse, measured)

    def _solved(self, model: Floats, predicted: Floats, target: Floats) -> tuple[float, Solution]:
        count, layered = len(self._prior.layers), self._prior.model != "quarter_wavelength"
        profile = Profile(model[:count], model[count:-2])
        # κ0 is the travel time over Q, and Q is 1/(2ξ).
        kappa_s = model[-2] * (2 * profile.travel_s(profile.bottom_m[-1:])[0] if layered else 1)
        peaked = layered and self._peaks_hz.size
        solution = Solution(
            profile,
            float(kappa_s),
            predicted,
            float(np.sqrt(self._weights @ (predicted - self._observed) ** 2)),
            peak_near(self.frequency_hz, predicted, self._peaks_hz[0]) if peaked else None,
            refinement.elastic_layers(model)[1] if layered else None,
        )
        return float(self._weights @ (predicted - target) ** 2), solution


def _ranges(prior: Prior) -> list[Range]:
    """Of each entry of a model's vector."""
    return [
        *(layer.bottom_m for layer in prior.layers),
        *(layer.vs_m_s for layer in prior.layers),
        prior.half_space_m_s,
        prior.attenuation,
        (0.0, float(prior.model != "quarter_wavelength")),
    ]


def _fitted_band(prior: Prior, curve: Curve) -> Range:
    return max(prior.band_hz[0], curve.frequency_hz[0]), min(
        prior.band_hz[1], curve.frequency_hz[-1]
    )
