"""Site factors against planted ones and against qopen, their intervals, and the solver's speed."""

import tempfile
from collections import Counter
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from app.analyses.activity.oneoff import array_of_all
from app.analyses.activity.shaking import measure_quake, select_quakes
from app.analyses.activity.solution import solve
from app.analyses.local.events import Array
from app.demo import volcano
from app.demo.temporary import write_catalogue, write_inventory, write_record
from app.model.activity import FactorSettings, Shaking, Solution
from app.model.codes import station_of
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA, cpu_seconds, read_csv
from core.activity.factors import Attenuation, FactorMethod, average_ratios, invert
from core.activity.solver import Design, least_absolute
from core.simulation.regional import coda_q, s_q

INVERSIONS: tuple[FactorMethod, ...] = ("s-inversion", "coda-inversion")


def write_planted(folder: Path, count: int = 100, gain_step: float = 1) -> Path:
    """Cuts around simulated earthquakes. `gain_step` applies to ASH in the later half."""
    events, rng = volcano.draw_events(1.7e9 + 86400 * np.arange(count)), np.random.default_rng(2)
    write_inventory(folder, "SV", volcano.PLACES, volcano.RATE_HZ, 1.6e9)
    write_catalogue(folder, events)
    for at, event in enumerate(events):
        for station in volcano.SITES:
            counts = volcano.shaking(rng, station, event)
            counts += rng.normal(0, 3, counts.shape)
            counts *= gain_step if station == "ASH" and 2 * at >= count else 1
            write_record(
                folder / f"{station}.{at}", "SV", station, event.time - 20, volcano.RATE_HZ, counts
            )
    return folder


def solved(files: FileHoldings, **settings: object) -> Solution:
    chosen = FactorSettings.model_validate({"trials": 50} | settings)
    array, shakings = _shakings(files, chosen.min_magnitude, chosen.all_events)
    return solve(shakings, array.sensors, chosen, array.simulated, [chosen.method])


@cache
def _shakings(
    files: FileHoldings, magnitude: float, all_events: bool
) -> tuple[Array, list[Shaking]]:
    array = array_of_all(files, FactorSettings(min_magnitude=magnitude, all_events=all_events))
    return array, [s for quake in select_quakes(array) for s in measure_quake(array, quake, {})]


def planted_misses(files: FileHoldings, method: FactorMethod) -> dict[str, np.ndarray]:
    """Above 1 Hz, as shares of the truth."""
    solution, found = solved(files, method=method, reference=["SV.ROCK"]), {}

    def miss(hertz: list[float], ours: list[float], truth: np.ndarray) -> np.ndarray:
        return np.abs(ours / truth - 1)[np.array(hertz) > 1]

    found["factor"] = np.concatenate(
        [
            miss(
                row.frequency_hz,
                row.factor,
                volcano.site_factor(row.id.split(".")[1], np.array(row.frequency_hz))
                ** (volcano.VERTICAL_POWER if row.component == "Z" else 1),
            )
            for row in solution.factors
            if "ROCK" not in row.id
        ]
    )
    for row in solution.q:
        if row.id == "all":
            hertz = np.array(row.frequency_hz)
            law = (row.q0 * hertz**row.exponent).tolist()
            found[f"Q {row.kind}"] = miss(
                row.frequency_hz, law, (coda_q if row.kind == "coda" else s_q)(hertz)
            )
    return found


def against_qopen(
    name: str, method: FactorMethod, octaves: tuple[float, ...]
) -> dict[float, tuple[float, float, int]]:
    """By octave: the median ratio either way, the correlation of logarithms, and the stations."""
    folder, (array, shakings) = DATA / name, _measured(name)
    settings = FactorSettings(all_events=True, trials=50)
    rows, found = solve(shakings, array.sensors, settings, False, [method]).factors, {}
    for hertz in octaves:
        pairs = []
        for theirs in read_csv(folder / "qopen_site_amplitude.csv"):
            own = [
                np.log(factor)
                for row in rows
                if station_of(row.id) == theirs["station"]
                for f, factor in zip(row.frequency_hz, row.factor, strict=True)
                if hertz / 2**0.5 <= f <= hertz * 2**0.5
            ]
            if own:
                pairs.append((np.mean(own), np.log(float(theirs[f"{hertz:g}Hz"]))))
        if len(pairs) > 2:
            ours, reference = (pairs - np.mean(pairs, axis=0)).T
            ratio = np.exp(np.median(np.abs(ours - reference)))
            found[hertz] = (
                round(float(ratio), 2),
                round(float(np.corrcoef(ours, reference)[0, 1]), 2),
                len(pairs),
            )
    return found


def held_between_halves(
    name: str, method: FactorMethod, referenced: bool = False
) -> dict[str, float]:
    """The share of factors from two halves of the events that agree within their intervals."""
    array, shakings = _measured(name)
    ids = list(dict.fromkeys(each.event_id for each in shakings))
    busiest = Counter(each.sensor for each in shakings).most_common(1)[0][0]
    settings = FactorSettings(all_events=True, reference=[busiest] * referenced)
    shares = {}
    for split, half in (("alternate", set(ids[::2])), ("by time", set(ids[: len(ids) // 2]))):
        first, second = (
            _logs(
                solve(
                    [s for s in shakings if (s.event_id in half) == own],
                    array.sensors,
                    settings,
                    False,
                    [method],
                )
            )
            for own in (True, False)
        )
        shares[split] = float(
            np.mean(
                [
                    abs(first[key][0] - second[key][0]) <= np.hypot(first[key][1], second[key][1])
                    for key in first.keys() & second.keys()
                    if first[key][1]
                ]
            )
        )
    return shares


@cache
def _measured(name: str) -> tuple[Array, list[Shaking]]:
    files = FileHoldings([*(DATA / name).glob("waveforms*"), *(DATA / name).glob("*.xml")])
    return _shakings(files, FactorSettings().min_magnitude, True)


def _logs(solution: Solution) -> dict[tuple[str, str, float], tuple[float, float]]:
    return {
        (row.id, row.component, hertz): (np.log(factor), np.log(high / factor))
        for row in solution.factors
        for hertz, factor, high in zip(row.frequency_hz, row.factor, row.factor_high, strict=True)
    }


def random_table(
    rng: np.random.Generator, events: int, wild: float = 0, scatter: float = 0.2
) -> tuple[np.ndarray, np.ndarray, Attenuation]:
    """Five stations that each miss a fifth of the events, with a Qs of 200 at 3 Hz."""
    truth = np.append(0, rng.normal(0, 0.7, 4))
    x = -np.pi * 3 * rng.uniform(20, 100, (events, 5)) / 3.5
    table = rng.normal(0, 2, (events, 1)) + truth + x / 200 + rng.normal(0, scatter, x.shape)
    table += (rng.random(x.shape) < wild) * rng.uniform(1, 4, x.shape)
    table[rng.random(x.shape) < 0.2] = np.nan
    return table, truth, Attenuation(x, 0.01)


def coverage(trials: int, events: int = 40, wild: float = 0, ratios: bool = False) -> float:
    rng, held = np.random.default_rng(3), []
    for _ in range(trials):
        table, truth, attenuation = random_table(rng, events, wild)
        found = (
            average_ratios(table - attenuation.x / 200, [0], 300)
            if ratios
            else invert(table, [0], 100, attenuation)
        )
        held += (np.abs(found.log_factor - truth) <= found.half_width)[1:][
            found.events[1:] > 0
        ].tolist()
    return float(np.mean(held))


def wild_misses(trials: int) -> np.ndarray:
    """Of factors and of Qs, as shares, with a tenth of the amplitudes 3–50 times too large."""
    rng, found = np.random.default_rng(5), []
    for _ in range(trials):
        table, truth, attenuation = random_table(rng, 100, wild=0.1, scatter=0.15)
        ours = invert(table, [0], 2, attenuation)
        found.append([*np.abs(np.expm1(ours.log_factor - truth))[1:], abs(ours.qs / 200 - 1)])
    return np.array(found)


def full_design(events: int, rng: np.random.Generator) -> tuple[Design, np.ndarray]:
    """With the same model as one dense matrix, whose first five columns are our terms."""
    station, x = np.tile(np.arange(5), events), -rng.uniform(0.3, 1.7, 5 * events)
    matrix = np.c_[x, np.eye(5)[station, 1:], np.repeat(np.eye(events), 5, axis=0)]
    return Design(np.arange(0, 5 * events + 1, 5), station, x, np.ones(x.size)), matrix


def dense_l1(matrix: np.ndarray, y: np.ndarray) -> np.ndarray:
    weights, model = np.ones(y.size), np.zeros(matrix.shape[1])
    for _ in range(300):
        weighted = matrix.T * weights
        before, model = model, np.linalg.solve(weighted @ matrix, weighted @ y)
        if np.linalg.norm(model - before) < 1e-5 * (1 + np.linalg.norm(model)):
            break
        weights = 1 / np.maximum(np.abs(y - matrix @ model), 1e-7)
    return model


def _speed() -> None:
    rng = np.random.default_rng(4)
    (design, matrix), ys = full_design(40, rng), rng.normal(0, 0.2, (5000, 200))
    theirs, ours = cpu_seconds(
        lambda: [dense_l1(matrix, y) for y in ys[:500]],
        lambda: least_absolute(design, ys),
        rounds=1,
    )
    print(
        f"5,000 L1 solves: {ours:.2f} s, {10 * theirs / ours:.0f} times dense NumPy (timed on 500)"
    )
    large, many = full_design(400, rng)[0], rng.normal(0, 0.2, (300, 2000))
    few, more = cpu_seconds(
        lambda: least_absolute(design, ys[:300]), lambda: least_absolute(large, many), rounds=1
    )
    print(f"Ten times the events cost {more / few:.1f} times as much")


def halves() -> None:
    for name, method, referenced in product(("events-romania", "events-toba"), INVERSIONS, (0, 1)):
        shares = held_between_halves(name, method, bool(referenced))
        print(name, method, "against", ("the mean", "one station")[referenced], shares, flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = FileHoldings([write_planted(Path(scratch))])
        for method in (*INVERSIONS, "s-ratio", "coda-ratio"):
            misses = planted_misses(files, method).items()
            print(
                method,
                "; ".join(
                    f"{k} median {np.median(v):.1%}, worst {v.max():.1%},"
                    f" {np.mean(v <= 0.1):.0%} within 10%"
                    for k, v in misses
                ),
            )
    within = wild_misses(200) <= 0.1
    print(
        f"10% wild: {within[:, :4].mean():.1%} of factors"
        f" and {within[:, 4].mean():.1%} of Qs within 10%"
    )
    for events, wild, ratios in ((40, 0, False), (10, 0, False), (40, 0.1, False), (40, 0, True)):
        print(
            f"Coverage, {events} events, {wild:.0%} wild,"
            f" {'ratios' if ratios else 'L1'}: {coverage(200, events, wild, ratios):.1%}"
        )
    for name, octaves in (
        ("events-romania", (1.5, 3, 6, 12)),
        ("events-toba", (0.75, 1.5, 3)),
        ("events-grsn-qopen", (0.75, 1.5, 3, 6)),
    ):
        for method in INVERSIONS:
            print(name, method, against_qopen(name, method, octaves))
    halves()
    _speed()
