"""Choosing the quiet windows of a record."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Booleans, Floats, Integers
from core.errors import NotComputable
from core.noise.statistics import is_daytime, is_night
from core.signal.bands import block_means, power_by_second
from core.signal.clipping import clipped_places
from core.signal.components import COMPONENT_NAMES, Recording, common_cut
from core.signal.trace import Trace
from core.site.settings import RatioSettings

_BANDS_HZ = ((0.001, 0.1), (0.1, 1.0), (1.0, 10.0))
_LOUD = 2.5
"""A window's amplitude in any band over the usual one."""
_BURST = 8.0
"""One second's amplitude above 1 Hz over the usual one."""
_STA_LTA = (0.2, 2.5)
_LTA_S = 30
_ENOUGH_FOR_A_MEDIAN = 30
DAY, NIGHT, TWILIGHT = 0, 1, 2


@dataclass(frozen=True)
class Windows:
    runs: list[list[Trace]]
    """Unbroken stretches that the three components share."""
    size: int
    run: Integers
    offset: Integers
    part: Integers
    """`DAY`, `NIGHT` or `TWILIGHT`, which is also every window where the place is unknown."""
    recorded_s: float
    left_out: Counter[str]


def choose_windows(
    recording: Recording, longitude: float | None, settings: RatioSettings
) -> Windows:
    runs = list(_shared_runs(recording, settings.window_s))
    rate_hz = max(runs, key=lambda run: run[0].samples.size)[0].rate_hz
    runs = [run for run in runs if abs(run[0].rate_hz / rate_hz - 1) < 1e-3]
    size = round(settings.window_s * rate_hz)
    counts = [run[0].samples.size // size for run in runs]
    run = np.repeat(np.arange(len(runs)), counts)
    offset = np.concatenate([np.arange(count) * size for count in counts])
    time = np.array([each[0].start for each in runs])[run] + (offset + size / 2) / rate_hz
    part = np.full(time.size, TWILIGHT)
    if longitude is not None:
        part[is_daytime(time, longitude)] = DAY
        part[is_night(time, longitude)] = NIGHT

    keep = np.ones(time.size, dtype=bool)
    left_out: Counter[str] = Counter()
    for reason, bad in _disturbed(runs, counts, size, part, settings):
        left_out[reason] = int(np.sum(keep & bad))
        keep &= ~bad
    if settings.most_windows and keep.sum() > settings.most_windows:
        keep = _thin(keep, part, settings.most_windows)
    recorded_s = sum(each[0].end - each[0].start for each in runs)
    return Windows(runs, size, run[keep], offset[keep], part[keep], recorded_s, +left_out)


def _shared_runs(recording: Recording, window_s: float) -> Iterator[list[Trace]]:
    for name, traces in zip(COMPONENT_NAMES, recording.traces, strict=True):
        if not traces:
            raise NotComputable(f"no data on the {name}")
    spans = [(trace.start, trace.end) for trace in recording.traces[0]]
    for traces in recording.traces[1:]:
        spans = [
            (max(start, trace.start), min(end, trace.end))
            for start, end in spans
            for trace in traces
            if min(end, trace.end) - max(start, trace.start) >= window_s
        ]
    if not spans:
        raise NotComputable(f"too short: the components share no unbroken {window_s:g} s")
    for span in spans:
        yield common_cut(recording, span, span)


def _clipped(run: list[Trace], count: int, size: int) -> Any:
    """A dead component is held at its extremes too, and has a reason of its own."""
    places = [clipped_places(trace) for trace in run if np.ptp(trace.samples[::97]) > 0]
    return np.isin(np.arange(count), np.concatenate([*places, []]) // size)


def _disturbed(
    runs: list[list[Trace]], counts: list[int], size: int, part: Integers, settings: RatioSettings
) -> Iterator[tuple[str, Any]]:
    yield (
        "clipped",
        np.concatenate([_clipped(*pair, size) for pair in zip(runs, counts, strict=True)]),
    )
    if not {"bursts", "sta-lta"} & set(settings.reject):
        return
    levels = np.concatenate(
        [_levels(run, count, size) for run, count in zip(runs, counts, strict=True) if count],
        axis=2,
    )
    if "bursts" in settings.reject:
        # The day's traffic is judged against the day, and not against the night.
        usual = np.empty_like(levels[:, :3])
        for members in (part == each for each in np.unique(part)):
            basis = members if members.sum() >= _ENOUGH_FOR_A_MEDIAN else slice(None)
            ranked = np.sort(np.nan_to_num(levels[:, :3, basis], nan=np.inf))
            usual[..., members] = ranked[..., [ranked.shape[-1] // 2]]
        loud = (levels[:, :3] > _LOUD**2 * usual).any(axis=(0, 1))
        yield "earthquake or burst", loud | (levels[:, 3] > _BURST**2 * usual[:, 2]).any(axis=0)
    if "sta-lta" in settings.reject:
        yield "STA/LTA", ((levels[:, 4] < _STA_LTA[0]) | (levels[:, 5] > _STA_LTA[1])).any(axis=0)


def _levels(run: list[Trace], count: int, size: int) -> Floats:
    """By component, measure and window: the three bands' mean power, then above 1 Hz the loudest
    second's power, and the least and greatest STA/LTA."""
    levels = np.empty((3, 6, count))
    for trace, out in zip(run, levels, strict=True):
        factor = max(1, int(trace.rate_hz / 19.9))
        fast, fast_hz = block_means(trace.samples, factor), trace.rate_hz / factor
        factor = int(fast_hz / 3.9)
        slow, slow_hz = block_means(fast, factor), fast_hz / factor
        firsts = np.round(np.arange(count) * size / trace.rate_hz).astype(int)
        seconds = firsts[:, None] + np.arange(int(size / trace.rate_hz + 0.01))
        for band, (values, rate) in enumerate(((slow, slow_hz), (slow, slow_hz), (fast, fast_hz))):
            power = power_by_second(values, rate, *_BANDS_HZ[band])
            out[band] = power.take(seconds, mode="clip").mean(axis=1)
        out[3] = power.take(seconds, mode="clip").max(axis=1)
        short = np.sqrt(np.nan_to_num(power))
        mirrored = np.pad(short, (_LTA_S - 1, 0), "symmetric")
        long = np.convolve(mirrored, np.full(_LTA_S, 1 / _LTA_S), "valid")
        ratio = (short / np.maximum(long, 1e-300)).take(seconds, mode="clip")
        out[4], out[5] = ratio.min(axis=1), ratio.max(axis=1)
    return levels


def _thin(keep: Booleans, part: Integers, most: int) -> Booleans:
    groups = [np.flatnonzero(keep & (part == each)) for each in (DAY, NIGHT)]
    if min(group.size for group in groups) < most // 2:
        groups = [np.flatnonzero(keep)]
    thinned = np.zeros_like(keep)
    for group in groups:
        thinned[group[np.linspace(0, group.size - 1, most // len(groups)).astype(int)]] = True
    return thinned
