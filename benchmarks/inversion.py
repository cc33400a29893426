"""The inversion on known profiles and on real sites, and its forward model against pystrata."""

import time
from dataclasses import dataclass

import numpy as np
import pystrata
from disba import PhaseDispersion
from scipy.ndimage import gaussian_filter1d

from app.analyses.site.inversion import observed_curve
from app.settings import HvSettings
from benchmarks.common import DATA, cpu_seconds, read_csv
from benchmarks.hv import RECORDS, our_curve, record_path
from core.site.forward import resonance, soil_density, transfer_function, wet_vp
from core.site.inversion import Curve, Ensemble, default_prior, invert
from core.site.peaks import highest_peaks_hz
from core.site.profiles import Profile

FREQUENCY_HZ = np.geomspace(0.2, 40, 200)


@dataclass(frozen=True)
class Recovery:
    vs30_m_s: float
    vs30_range: tuple[float, float, float]
    travel_time_miss: float

    @property
    def covered(self) -> bool:
        return self.vs30_range[0] <= self.vs30_m_s <= self.vs30_range[2]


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


def recover_known_profile(seed: int) -> Recovery:
    """One to three soil layers over rock, with 10% noise.

    pystrata makes the curve, with densities, P velocities and a water table that are not the
    inversion's own.
    """
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 4)
    bottom_m = np.sort(np.append(rng.uniform(0.1, 0.7, count - 1), 1)) * 10 ** rng.uniform(0.9, 2.2)
    soil = rng.uniform(120, 320) * np.cumprod(np.append(1, rng.uniform(1.1, 1.5, count - 1)))
    truth = Profile(bottom_m, np.append(soil, min(soil[-1] * rng.uniform(2.5, 6), 2800)))
    wet = np.append(bottom_m > rng.uniform(0, 25), True)
    vp = np.maximum(rng.uniform(1.7, 2.3) * truth.vs_m_s, 1500 * wet)
    density = np.append(rng.uniform(1.7, 2.0, count), rng.uniform(2.2, 2.5))
    damping = np.append(rng.uniform(0.02, 0.05, count), 0.005)
    shear, compression = (
        pystrata_transfer(
            pystrata_profile(truth.thickness_m, speed, density, damping), FREQUENCY_HZ
        )
        for speed in (truth.vs_m_s, vp)
    )
    noise = gaussian_filter1d(rng.normal(size=FREQUENCY_HZ.size), 2)
    ln_ratio = np.log(shear / compression) + 0.1 * noise / noise.std()
    travel_s = truth.travel_s(bottom_m[-1:])[0]
    f0 = highest_peaks_hz(FREQUENCY_HZ, ln_ratio[None], 0.5 / travel_s > FREQUENCY_HZ)[0]
    curve = Curve(FREQUENCY_HZ, ln_ratio, np.full(FREQUENCY_HZ.size, 0.25), float(f0))
    ensemble = invert(curve, default_prior(curve))
    return Recovery(
        truth.vs30_m_s,
        ensemble.spread(lambda each: each.profile.vs30_m_s),
        ensemble.spread(lambda each: each.contrast_s)[1] / travel_s - 1,
    )


def invert_record(path, peak_range_hz=None) -> tuple[Curve, Ensemble]:
    curve = observed_curve(
        our_curve(path, HvSettings(peak_range_hz=peak_range_hz, invert=False))
    ).curve()
    return curve, invert(curve, default_prior(curve))


def _known_profiles(cases: int = 40) -> None:
    found = [recover_known_profile(seed) for seed in range(cases)]
    misses = np.abs([each.travel_time_miss for each in found])
    width = np.median([each.vs30_range[2] / each.vs30_range[0] for each in found])
    print(
        f"{cases} simulated sites: the 90% range holds Vs30 in {sum(f.covered for f in found)},"
        f" and spans a factor of {width:.1f}. Travel time to the main contrast is within 10% in"
        f" {np.sum(misses <= 0.1)}; median miss {np.median(misses):.1%}, worst {misses.max():.1%}"
    )


def _wellington() -> None:
    for record in RECORDS:
        start = time.process_time()
        curve, ensemble = invert_record(record_path(record))
        worst = max(abs(each.f0_hz / curve.f0_hz - 1) for each in ensemble.solutions)
        print(
            f"{record}: {len(ensemble.solutions)} models, the worst {worst:.1%} off f0;"
            f" {time.process_time() - start:.1f} CPU s"
        )


def _wghs() -> None:
    """The Rayleigh dispersion that each profile predicts, against the measured one."""
    rows = read_csv(DATA / "hv-wghs/rayleigh_dispersion.csv")[::-1]
    period, measured = (
        np.array([float(row[n]) for row in rows]) for n in ("frequency_hz", "phase_velocity_m_s")
    )
    period = 1 / period
    for path in sorted(DATA.glob("hv-wghs/*.miniseed")):
        _, ensemble = invert_record(path, (0.5, 10))
        ratios = []
        for profile in (solution.profile for solution in ensemble.solutions):
            vs = profile.vs_m_s
            layers = (
                np.append(profile.thickness_m, 1) / 1000,
                wet_vp(vs) / 1000,
                vs / 1000,
                soil_density(vs),
            )
            found = PhaseDispersion(*layers, dc=0.001)(period, mode=0, wave="rayleigh")
            ratios.append(1000 * np.interp(period, found.period, found.velocity) / measured)
        low, middle, high = np.percentile(ratios, (5, 50, 95), axis=0)
        vs30 = "–".join(f"{v:.0f}" for v in ensemble.spread(lambda each: each.profile.vs30_m_s))
        # The rule of thumb: Vs30 is near the phase velocity at a wavelength of 40 m.
        implied = np.interp(40, measured * period, measured)
        print(
            f"{path.name}: predicted over measured phase velocity"
            f" {middle.min():.2f}–{middle.max():.2f} (median {np.median(middle):.2f});"
            f" the 90% band holds {np.sum((low <= 1) & (high >= 1))} of {measured.size} points;"
            f" Vs30 {vs30} m/s against about {implied:.0f} from dispersion"
        )


def _forward_speed() -> None:
    thickness, vs = np.array([3.0, 8, 15, 30, 60]), np.array([150.0, 220, 300, 420, 600, 1500])
    density, damping = soil_density(vs), np.array([0.03] * 5 + [0])
    profiles = [
        pystrata_profile(thickness, speed, density, damping * share)
        for speed, share in ((vs, 1), (wet_vp(vs), 0.5))
    ]
    theirs, ours = cpu_seconds(
        lambda: [pystrata_transfer(p, FREQUENCY_HZ) for _ in range(200) for p in profiles],
        lambda: [resonance(FREQUENCY_HZ, thickness, vs, 0.03, 1.0) for _ in range(200)],
    )
    miss = np.exp(transfer_function(FREQUENCY_HZ, thickness, vs, density, damping))
    miss = np.abs(miss / pystrata_transfer(profiles[0], FREQUENCY_HZ) - 1).max()
    print(
        f"Resonance model, 5 layers at 200 frequencies: pystrata {theirs / 200 * 1e6:.0f} µs, ours"
        f" {ours / 200 * 1e6:.1f} µs: {theirs / ours:.0f} times. They differ by {miss:.1%} at most."
    )


def main() -> None:
    _forward_speed()
    _wellington()
    _wghs()
    _known_profiles()
