"""Simulated sites, and their H/V by a forward model that the inversion does not fit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pystrata
from scipy.ndimage import gaussian_filter1d

from benchmarks.common import DATA, read_csv
from core.site.assessment import assess
from core.site.diffuse import diffuse_ratio
from core.site.inversion import Curve
from core.site.profiles import Profile
from core.site.ratio import Ratios
from core.site.settings import RatioSettings

FREQUENCY_HZ = np.geomspace(0.2, 40, 200)
Maker = Literal["pystrata", "diffuse"]


@dataclass(frozen=True)
class Site:
    profile: Profile
    vp: np.ndarray
    density: np.ndarray
    damping: np.ndarray


def random_site(rng: np.random.Generator) -> Site:
    """One to three layers of soil, 8–160 m in all, over rock 2.5–6 times as fast."""
    count = rng.integers(1, 4)
    bottom_m = np.sort(np.append(rng.uniform(0.1, 0.7, count - 1), 1)) * 10 ** rng.uniform(0.9, 2.2)
    soil = rng.uniform(120, 320) * np.cumprod(np.append(1, rng.uniform(1.1, 1.5, count - 1)))
    return _site(Profile(bottom_m, np.append(soil, min(soil[-1] * rng.uniform(2.5, 6), 2800))), rng)


def measured_pairs() -> list[tuple[float, float]]:
    """Vs30 and f0 of New Zealand's stations whose Vs30 was measured (Kaiser et al. 2017)."""
    rows = read_csv(next(DATA.glob("site-geonet/*.csv")))
    return [
        (float(row["Vs30"]), 1 / float(row["Tsite"]))
        for row in rows
        if row["Q_Vs30"] in ("Q1", "Q2")
        and row["Tsite"].replace(".", "").isdigit()
        and 0.06 < float(row["Tsite"]) < 3.5
    ]


def site_like(vs30_m_s: float, f0_hz: float, rng: np.random.Generator) -> Site:
    """A random site, stretched until it has this Vs30 and about this f0."""
    shape = random_site(rng).profile
    bottom_m, vs = shape.bottom_m, shape.vs_m_s
    for _ in range(30):
        vs = np.minimum(vs * vs30_m_s / Profile(bottom_m, vs).vs30_m_s, 2800)
        bottom_m = bottom_m / (3.8 * f0_hz * Profile(bottom_m, vs).travel_s(bottom_m[-1:])[0])
    return _site(Profile(bottom_m, vs), rng)


def curve_of(site: Site, maker: Maker, rng: np.random.Generator) -> Curve:
    """With 10% noise, and the peaks that the product would find in it."""
    noise = gaussian_filter1d(rng.normal(size=FREQUENCY_HZ.size), 2)
    mean = (_diffuse if maker == "diffuse" else _body_waves)(site) + 0.1 * noise / noise.std()
    std, rows = np.full(mean.size, 0.25), np.array([mean, mean])
    ratios = Ratios(FREQUENCY_HZ, 60, mean, std, rows, rows, rows, (0, 0), rows, std[:0], (), 0, {})
    peaks = [peak.frequency_hz for peak in assess(ratios, RatioSettings()).peaks if not peak.doubt]
    return Curve(FREQUENCY_HZ, mean, std, next(iter(peaks), None), (), tuple(peaks[1:]))


def pystrata_profile(thickness, speed, density, damping) -> pystrata.site.Profile:
    return pystrata.site.Profile(
        [
            pystrata.site.Layer(pystrata.site.SoilType("", 9.80665 * rho, None, xi), h, v)
            for h, v, rho, xi in zip([*thickness, 0], speed, density, damping, strict=True)
        ]
    )


def pystrata_transfer(profile: pystrata.site.Profile, frequency_hz: np.ndarray) -> np.ndarray:
    calculator, base = (
        pystrata.propagation.LinearElasticCalculator(),
        profile.location("outcrop", index=-1),
    )
    calculator(pystrata.motion.Motion(frequency_hz), profile, base)
    return np.abs(calculator.calc_accel_tf(base, profile.location("outcrop", index=0)))


def _site(profile: Profile, rng: np.random.Generator) -> Site:
    """With densities, P velocities and a water table that are not the inversion's own."""
    count = profile.bottom_m.size
    wet = np.append(profile.bottom_m > rng.uniform(0, 25), True)
    return Site(
        profile,
        np.maximum(rng.uniform(1.7, 2.3) * profile.vs_m_s, 1500 * wet),
        np.append(rng.uniform(1.7, 2.0, count), rng.uniform(2.2, 2.5)),
        np.append(rng.uniform(0.02, 0.05, count), 0.005),
    )


def _body_waves(site: Site) -> np.ndarray:
    shear, compression = (
        pystrata_transfer(
            pystrata_profile(site.profile.thickness_m, speed, site.density, site.damping),
            FREQUENCY_HZ,
        )
        for speed in (site.profile.vs_m_s, site.vp)
    )
    return np.log(shear / compression)


def _diffuse(site: Site) -> np.ndarray:
    layers = site.profile.thickness_m, site.vp, site.profile.vs_m_s, site.density
    return gaussian_filter1d(np.log(diffuse_ratio(FREQUENCY_HZ, *layers) / np.sqrt(2)), 1.3)
