"""The default estimator against the published one, on simulated epochs in real noise.

An epoch has 40 events from 4 to 10 source regions, whose shares fall as 1/rank. Each region bends
its waves by up to 15°, at all periods alike, and each event adds 2° of its own. One event in ten
comes from a random direction. The noise is cut from four real days at ANMO, and made up to 10
times louder.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import obspy

from app.sources.traveltimes import p_travel_s
from benchmarks.common import DATA
from core.errors import NotComputable
from core.orientation.changes import find_changes
from core.orientation.epoch import estimate_epoch, summarise_methods
from core.orientation.event import measure_event
from core.orientation.measurement import Source
from core.orientation.observations import MeasuredEvent, collect_observations
from core.orientation.settings import PRESETS
from core.orientation.wiring import name_wiring
from core.signal.angles import wrap_180
from core.signal.components import Recording
from core.signal.geodesy import KM_PER_DEGREE, Path
from core.signal.trace import DAY_S, Trace
from core.simulation.teleseism import Bends, as_recorded, simulate_teleseism

_RATE_HZ, _SIZE = 2.0, 9600


@dataclass(frozen=True)
class Scenario:
    name: str
    p_share: float = 1.0
    """Of the 15°, for the P wave."""
    same_bend: bool = False
    one_direction: bool = False


SCENARIOS = (
    Scenario("P and Rayleigh each bent up to 15°, independently"),
    Scenario("P bent up to 7.5°, Rayleigh up to 15°", p_share=0.5),
    Scenario("P and Rayleigh bent by the same angle, up to 15°", same_bend=True),
    Scenario("all events from one direction", one_direction=True),
)


@dataclass(frozen=True)
class Outcome:
    miss_deg: float
    ci95_deg: float
    published_miss_deg: float
    published_ci95_deg: float
    published_p_miss_deg: float
    published_rayleigh_miss_deg: float
    wiring: str
    changes: int


@cache
def real_noise() -> np.ndarray:
    """Ground velocity at ANMO. Its second day, which holds an M 7.4, is left out."""
    folder = DATA / "anmo-2025-4days"
    inventory = obspy.read_inventory(folder / "IU.ANMO.00.BH.xml")
    days = []
    for day in (121, 123, 124):
        stream = obspy.read(folder / f"*.2025.{day}").sort(["channel"], reverse=True)
        stream.detrend().filter("lowpass", freq=0.8, corners=8).decimate(20, no_filter=True)
        stream.remove_response(inventory, "VEL", pre_filt=(0.002, 0.004, 0.9, 1), water_level=None)
        days.append([trace.data[6000:166000] for trace in stream])
    return np.array(days)


def simulate_epoch(scenario: Scenario, seed: int) -> Outcome:
    rng = np.random.default_rng(seed)
    truth, loudness = rng.uniform(0, 360), 10 ** rng.uniform(0, 1)
    regions = 1 if scenario.one_direction else int(rng.integers(4, 11))
    toward, distance = rng.uniform(0, 360, regions), rng.uniform(35, 85, regions)
    bends = rng.uniform(-15, 15, (regions, 2)) * [scenario.p_share, 1]
    if scenario.same_bend:
        bends[:, 0] = bends[:, 1]
    shares = 1 / np.arange(1, regions + 1)
    measured: dict[str, list[MeasuredEvent]] = {preset: [] for preset in PRESETS}
    for number, time in enumerate(np.sort(rng.uniform(0, 730 * DAY_S, 40))):
        region = rng.choice(regions, p=shares / shares.sum())
        path = Path(
            (distance[region] + rng.normal(0, 2)) * KM_PER_DEGREE,
            (toward[region] + rng.normal(0, 3)) % 360,
        )
        depth_km = rng.uniform(10, 70)
        p_time = time + p_travel_s(path.distance_deg, depth_km)
        source = Source(time, path, p_time, depth_km, min(5.8 + rng.exponential(0.5), 7.8))
        bend = (
            bends[region] + rng.normal(0, 2, 2) + (rng.uniform(0, 360) if rng.random() < 0.1 else 0)
        )
        actual = replace(source, p_time=p_time + rng.normal(0, 1.5))
        ground = simulate_teleseism(
            actual, Bends(*bend), seed * 40 + number, rng, time, _SIZE, _RATE_HZ
        )
        day, at = rng.integers(3), rng.integers(real_noise().shape[2] - _SIZE)
        rows = as_recorded(ground + loudness * real_noise()[day, :, at : at + _SIZE], truth)
        recording = Recording(tuple([Trace(time, _RATE_HZ, row)] for row in rows), np.eye(3))
        for preset, settings in PRESETS.items():
            result = measure_event(recording, source, [], settings)
            measured[preset].append(MeasuredEvent(time, path.back_azimuth_deg, result.measurements))

    published = {m.method: m.median_deg for m in summarise_methods(measured["published"])}
    estimate = estimate_epoch(measured["default"], "default")
    theirs = estimate_epoch(measured["published"], "published")
    miss = wrap_180(estimate.azimuth_deg - truth)
    return Outcome(
        miss,
        estimate.ci95_deg,
        wrap_180(theirs.azimuth_deg - truth),
        theirs.ci95_deg or np.inf,
        wrap_180(published["p"] - truth),
        wrap_180(published["rayleigh1"] - truth),
        name_wiring(miss, estimate.mirrored) if estimate.handedness_known else "undetermined",
        len(find_changes(collect_observations(measured["default"]))),
    )


def main(epochs: int = 100) -> None:
    for scenario in SCENARIOS:
        outcomes = []
        for seed in range(epochs):
            try:
                outcomes.append(simulate_epoch(scenario, seed))
            except NotComputable as reason:
                print(f"  epoch {seed}: {reason}")
        ours, theirs, p, rayleigh = (
            np.sqrt(np.mean([getattr(outcome, name) ** 2 for outcome in outcomes]))
            for name in (
                "miss_deg",
                "published_miss_deg",
                "published_p_miss_deg",
                "published_rayleigh_miss_deg",
            )
        )
        covered = np.mean([abs(o.miss_deg) <= o.ci95_deg for o in outcomes])
        held = np.mean([abs(o.published_miss_deg) <= o.published_ci95_deg for o in outcomes])
        faults = np.mean([o.wiring not in ("ok", "undetermined") for o in outcomes])
        print(
            f"{scenario.name} ({len(outcomes)} simulated epochs)\n"
            f"  RMS error: default {ours:.2f}°, published {theirs:.2f}° (its P alone {p:.2f}°,"
            f" its Rayleigh alone {rayleigh:.2f}°), whose interval covers {held:.1%}\n"
            f"  interval covers {covered:.1%},"
            f" median ±{np.median([o.ci95_deg for o in outcomes]):.1f}°;"
            f" false changes {np.mean([o.changes > 0 for o in outcomes]):.1%};"
            f" false wiring faults {faults:.1%};"
            f" undetermined {np.mean([o.wiring == 'undetermined' for o in outcomes]):.1%}",
            flush=True,
        )
