"""The inversion on real and simulated sites, and its forward models against peers."""

import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from disba import PhaseDispersion

from app.analyses.site.inversion import carry_out, observed_curve, prepare_inversion
from app.model.inversion import EnsembleDetail, InversionRequest, InversionResult
from app.model.methods import HvSettings
from app.sources.tables.formats import read_dispersion_file
from benchmarks import simulated_sites as sites
from benchmarks.common import DATA, cpu_seconds, read_csv
from benchmarks.hv import our_curve
from benchmarks.simulated_sites import FREQUENCY_HZ, Maker, pystrata_profile, pystrata_transfer
from core.site.diffuse import diffuse_ratio
from core.site.forward import resonance, soil_density, transfer_function, wet_vp
from core.site.inversion import ForwardModel, default_prior, invert

WGHS = [DATA / f"hv-wghs/UT.STN{number}.WGHS_C50.miniseed" for number in (11, 15)]
DISPERSION = DATA / "hv-wghs/rayleigh_dispersion.csv"


@dataclass(frozen=True)
class Recovery:
    vs30_m_s: float
    vs30_range: tuple[float, float, float]
    travel_time_miss: float

    @property
    def covered(self) -> bool:
        return self.vs30_range[0] <= self.vs30_m_s <= self.vs30_range[2]


def recover(seed: int, maker: Maker, like: tuple[float, float] | None = None) -> Recovery | None:
    """By the default settings. None where the curve has no credible peak, and so gets no class."""
    rng = np.random.default_rng(seed)
    site = sites.site_like(*like, rng) if like else sites.random_site(rng)
    curve, truth = sites.curve_of(site, maker, rng), site.profile
    if curve.f0_hz is None:
        return None
    ensemble = invert(curve, default_prior(curve))
    travel_s = truth.travel_s(truth.bottom_m[-1:])[0]
    return Recovery(
        truth.vs30_m_s,
        ensemble.spread(lambda each: each.profile.vs30_m_s),
        ensemble.spread(lambda each: each.contrast_s)[1] / travel_s - 1,
    )


@cache
def invert_record(
    path: Path, model: ForwardModel | None = None, joint: bool = False
) -> tuple[InversionResult, EnsembleDetail]:
    row = our_curve(path, HvSettings(invert=False))
    measured = read_dispersion_file(DISPERSION) if joint else None
    prepared = prepare_inversion(row, InversionRequest(model=model), False, joint)
    done, detail = carry_out(prepared, observed_curve(row, measured))
    return done.result, detail


def mean_profile_misses(detail: EnsembleDetail) -> np.ndarray:
    """Of its phase velocities at WGHS, with a Vp and a density that are not the inversion's."""
    measured = read_dispersion_file(DISPERSION)
    depth_m, vs = np.array(detail.depth_m), np.array(detail.mean_vs_m_s)
    layers = (
        np.diff(depth_m, prepend=0),
        np.maximum(2 * vs, 1500 * (depth_m > 3)),
        vs,
        0 * vs + 1900,
    )
    period_s = 1 / np.array(measured.frequency_hz[::-1])
    found = PhaseDispersion(*(each / 1000 for each in layers))(period_s)
    return 1000 * found.velocity[::-1] / measured.velocity_m_s - 1


def diffuse_misses() -> dict[str, float]:
    """The worst of each model's 100 frequencies, against HV-DFA."""
    layers, curves = (read_csv(DATA / f"hv-diffuse/{name}.csv") for name in ("models", "curves"))
    frequency_hz, *theirs = np.array([list(row.values()) for row in curves], float).T
    misses = {}
    for name, expected in zip(list(curves[0])[1:], theirs, strict=True):
        own = [list(row.values())[2:] for row in layers if row["model"] == name]
        thickness, vp, vs, density = np.array(own, float).T
        ours = diffuse_ratio(frequency_hz.copy(), thickness[:-1], vp, vs, density)
        misses[name] = float(np.abs(ours / expected - 1).max())
    return misses


def _summarise(name: str, found: list[Recovery | None]) -> None:
    known = [each for each in found if each]
    misses = np.abs([each.travel_time_miss for each in known])
    width = np.median([each.vs30_range[2] / each.vs30_range[0] for each in known])
    print(
        f"{name}: the 90% range holds Vs30 at {sum(each.covered for each in known)} of"
        f" {len(known)}, and spans a factor of {width:.1f}; {len(found) - len(known)} get no class."
        f" Travel time to the rock: median miss {np.median(misses):.1%}, worst {misses.max():.1%}",
        flush=True,
    )


def simulated() -> None:
    pairs = enumerate(sites.measured_pairs())
    _summarise("Random sites, diffuse field", [recover(n, "diffuse") for n in range(100, 160)])
    _summarise("Like New Zealand's, diffuse field", [recover(n, "diffuse", p) for n, p in pairs])
    _summarise("Random sites, pystrata", [recover(n, "pystrata") for n in range(40)])


def wghs() -> None:
    for path in WGHS:
        for model, joint in ((None, False), (None, True), ("diffuse", False)):
            start = time.process_time()
            result, detail = invert_record(path, model, joint)
            print(
                f"{path.name}, {model or 'default'}{', joint' * joint}:"
                f" Vs30 {result.vs30_m_s.low:.0f}–{result.vs30_m_s.high:.0f} m/s,"
                f" f0 {result.f0_hz}, misfit {result.misfit};"
                f" {time.process_time() - start:.0f} CPU s. The mean profile's phase velocities"
                f" miss by {np.abs(mean_profile_misses(detail)).max():.1%} at worst",
                flush=True,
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
    print(f"Diffuse field against HV-DFA: {max(diffuse_misses().values()):.2%} at worst")
    wghs()
    simulated()
