"""The pickers against analysts' picks from northern California, on noise, and their speed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np
import obspy
from obspy.signal.trigger import ar_pick
from scipy.signal import resample_poly

from app.analyses.local.guidance import Source, guided
from app.analyses.local.records import Record
from app.model.holdings import ChannelEpoch
from app.model.local import ScoreRow
from app.model.times import parse_time
from app.reports.local import score
from benchmarks.common import DATA, cpu_seconds, read_csv
from benchmarks.twins import slow_approximation, slow_dimension
from core.local._weak import Expected, pick_as_expected
from core.local.pickers import PHASES, pick
from core.local.picks import Method, Phase, Picked
from core.local.published import fractal_dimension, scaled
from core.local.pursuit import approximate
from core.local.velocity import VelocityModel
from core.signal.components import Motion


@dataclass(frozen=True)
class Labelled:
    motion: Motion
    times: dict[Phase, float]
    tuned_on: bool
    """Every other station, in alphabetical order."""


@cache
def records(components: int = 3) -> list[Labelled]:
    rows = read_csv(DATA / "picks-ncedc/picks.csv")
    tuned = sorted({row["station"] for row in rows})[::2]
    return [
        Labelled(
            Motion(0, 100, np.array([trace.data for trace in traces], float)),
            {"P": float(row["p_s"]), "S": float(row["s_s"])},
            row["station"] in tuned,
        )
        for row in rows
        if int(row["n_comp"]) == components
        for traces in [obspy.read(DATA / "picks-ncedc" / row["file"]).sort(reverse=True)]
    ]


@cache
def alpine() -> list[tuple[Labelled, float]]:
    """Weak events on New Zealand's Alpine Fault, each with its origin time."""
    found = []
    for row in read_csv(DATA / "picks-alpine/picks.csv"):
        traces = obspy.read(DATA / "picks-alpine/waveforms" / row["file"]).sort(reverse=True)
        values = np.array([trace.data[: min(map(len, traces))] for trace in traces], float)
        motion = Motion(traces[0].stats.starttime.timestamp, traces[0].stats.sampling_rate, values)
        times = {p: parse_time(text) for p in ("P", "S") if (text := row[f"{p.lower()}_time"])}
        found.append((Labelled(motion, times, True), parse_time(row["origin_time"])))
    return found


def alpine_scores(with_origin: bool = False) -> list[ScoreRow]:
    """From single records, or as a pass picks stations without coordinates from a catalogue."""
    found = []
    for origin, group in groupby(alpine(), lambda pair: pair[1]):
        labelled = [each for each, _ in group]
        picks = [pick(each.motion) for each in labelled]
        if with_origin:
            blank = [ChannelEpoch("XX.ONE..HHZ", -np.inf, np.inf)]
            own = [Record("XX.ONE..HH", each.motion, blank) for each in labelled]
            picks = guided(own, picks, Source(origin, None, 0), VelocityModel())
        found += zip(labelled, picks, strict=True)
    return _scored(found, "auto")


def scores(
    labelled: Sequence[Labelled],
    method: Method = "auto",
    spoil: Callable[[Labelled], Motion] = lambda each: each.motion,
) -> list[ScoreRow]:
    return _scored([(each, pick(spoil(each), method)) for each in labelled], method)


def _scored(found: Sequence[tuple[Labelled, Picked]], method: Method) -> list[ScoreRow]:
    return [
        score(
            method,
            phase,
            [
                each.times[phase] - p.time if (p := ours.of(phase)) else None
                for each, ours in found
                if phase in each.times
            ],
            simulated=False,
        )
        for phase in PHASES[method]
    ]


def picked_in_noise(labelled: Sequence[Labelled]) -> int:
    """In what precedes P by a second or more."""
    return sum(bool(pick(each.motion.cut(0, each.times["P"] - 1)).picks) for each in labelled)


def picked_in_long_noise(pattern: str) -> tuple[int, int, int]:
    """Windows of 50 s with a pick, those more that an event's expected times add, and all."""
    traces = obspy.read(DATA / pattern).sort(reverse=True)
    whole = Motion(0, traces[0].stats.sampling_rate, np.array([t.data for t in traces], float))
    starts, alone, led = np.arange(0, whole.times[-1] - 50, 50)[:100], 0, 0
    for start in starts:
        own = pick(motion := whole.cut(start, start + 50))
        expected = Expected(start + 20, (start + 23.5, start + 26.5), 1.75)
        alone += bool(own.picks)
        led += not own.picks and bool(pick_as_expected(motion, own, expected).picks)
    return alone, led, starts.size


def noisier(each: Labelled, snr: float) -> Motion:
    """White noise, against the vertical's first second of P."""
    values, p = each.motion.values, each.times["P"]
    sigma = each.motion.cut(p, p + 1).values[0].std() / snr
    return Motion(0, 100, values + np.random.default_rng(0).normal(0, sigma, values.shape))


def resampled(each: Labelled, rate_hz: int) -> Motion:
    values = resample_poly(each.motion.values, rate_hz, 100, axis=1, padtype="mean")
    return Motion(0, rate_hz, values)


SPOILED: dict[str, Callable[[Labelled], Motion]] = {
    "3 s before P": lambda each: each.motion.cut(each.times["P"] - 3, 60),
    "noise at a third of P": lambda each: noisier(each, 3),
    "noise as large as P": lambda each: noisier(each, 1),
    "20 samples/s": lambda each: resampled(each, 20),
    "40 samples/s": lambda each: resampled(each, 40),
    "250 samples/s": lambda each: resampled(each, 250),
}


def _show(name: str, rows: Sequence[ScoreRow]) -> None:
    parts = (
        f"{r.phase} {r.within_0_1_s}/{r.within_0_5_s}/{r.within_1_s} (median {r.median_s})"
        for r in rows
    )
    print(f"{name}, {rows[0].picks} records, % within 0.1/0.5/1 s: {'; '.join(parts)}")


def _speed() -> None:
    some = [each.motion for each in records()[:20]]
    rows = [motion.values.astype(np.float32) for motion in some]
    settings = (100, 1, 20, 1, 0.1, 4, 1, 2, 8, 0.1, 0.2)
    theirs, ours = cpu_seconds(
        lambda: [ar_pick(*each, *settings) for each in rows],
        lambda: [pick(m) for m in some],
        rounds=2,
    )
    print(f"auto: {50 * ours:.1f} ms a record, {theirs / ours:.1f} times ar_pick's speed")
    values = scaled(some[0].values[1])[:5984]
    for name, slow, fast in (
        ("fractal", lambda: slow_dimension(values, 240), lambda: fractal_dimension(values, 240)),
        ("matching-pursuit", lambda: slow_approximation(values), lambda: approximate(values)),
    ):
        theirs, ours = cpu_seconds(slow, fast, rounds=1)
        print(f"{name}: {theirs / ours:.0f} times its slow twin")
    long = Motion(0, 100, np.tile(some[0].values, 10))
    for method in PHASES:
        one, ten = cpu_seconds(*(lambda m=m, by=method: pick(m, by) for m in (some[0], long)))
        print(f"{method}: ten times the record costs {ten / one:.1f} times as much")


def main() -> None:
    for method in PHASES:
        _show(method, scores(records(), method))
    for name, half in (("tuned on", True), ("held out", False)):
        _show(f"auto, {name}", scores([each for each in records() if each.tuned_on == half]))
        both = [each for each in records() + records(1) if each.tuned_on == half]
        print(f"  picks in {picked_in_noise(both)} of {len(both)} windows of noise")
    _show("auto, Alpine Fault", alpine_scores())
    _show("  knowing the origin time", alpine_scores(with_origin=True))
    before = sum(bool(pick(each.motion.cut(0, origin)).picks) for each, origin in alpine())
    print(f"  picks in {before} of {len(alpine())} windows before the origin")
    for pattern in ("anmo-2025-4days/*.121", "hv-wellington/UT.STN11.A2_C150.miniseed"):
        print(f"  {pattern}: picks alone, guided, and windows:", *picked_in_long_noise(pattern))
    _show("auto, verticals alone", scores(records(1))[:1])
    for name, spoil in SPOILED.items():
        _show(f"auto, {name}", scores(records(), spoil=spoil))
    for phase in ("P", "S"):
        misses = [
            abs(each.times[phase] - ours.time) / ours.uncertainty_s
            for each in records()
            if (ours := pick(each.motion).of(phase))
        ]
        print(f"{phase}: {np.mean(np.array(misses) <= 2):.0%} within twice the stated uncertainty")
    _speed()
