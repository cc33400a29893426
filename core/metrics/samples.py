"""Measures of a day's samples, in counts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers, Samples
from core.metrics.spikes import largest_jump, spike_indices
from core.signal._blocks import summarize
from core.signal.trace import Trace

_RANGE_STEP_S = 150.0
_STA_S, _LTA_S = 3.0, 30.0
_WIDEST_HISTOGRAM = 2**21
_LEAST_CLIPPED, _LEAST_CLIPPED_RANGE = 5, 1000


@dataclass(frozen=True)
class SampleMetrics:
    values: dict[str, float]
    moments: dict[str, float]
    """When the largest range, the largest jump and the first spike came."""
    spike_times: Sequence[float] = ()


def sample_metrics(traces: Sequence[Trace], day_start: float) -> SampleMetrics:
    """Samples that are not numbers are passed over."""
    runs = [run for trace in traces for run in _finite_runs(trace)]
    if not runs:
        return SampleMetrics({}, {})
    low, high, steps = _blocks(runs, day_start)
    levels, counts = _histogram(runs, float(np.nanmin(low)), float(np.nanmax(high)))
    total, below = counts.sum(), np.cumsum(counts)
    mean = float(levels @ counts / total)
    usual_step = float(np.nanmedian(steps))
    ranges = np.fmax(high[:-1], high[1:]) - np.fmin(low[:-1], low[1:])
    spikes = [run.start + spike_indices(run.samples) / run.rate_hz for run in runs]
    jump, jumped_at = max(
        (size, run.start + at / run.rate_hz)
        for run in runs
        for size, at in [largest_jump(run.samples, usual_step)]
    )
    values = {
        "sample_min": float(levels[0]),
        "sample_max": float(levels[-1]),
        "sample_mean": mean,
        "sample_median": float(
            levels[np.searchsorted(below, [(total + 1) // 2, total // 2 + 1])].mean()
        ),
        "sample_rms": math.sqrt((levels - mean) ** 2 @ counts / total),
        "sample_unique": levels.size,
        "sample_step": usual_step,
        "max_range": float(np.nanmax(ranges)),
        "max_jump": jump,
        "num_spikes": sum(times.size for times in spikes),
        "num_clipped": _clipped(levels, counts),
        "percent_flat": float(100 * np.sum(low == high) / np.sum(~np.isnan(low))),
    }
    if ratios := [ratio for run in runs if (ratio := _max_stalta(run))]:
        values["max_stalta"] = max(ratios)
    moments = {"max_range": day_start + (int(np.nanargmax(ranges)) + 1) * _RANGE_STEP_S}
    moments |= {"max_jump": jumped_at} if jump else {}
    moments |= {"num_spikes": float(np.concatenate(spikes)[0])} if values["num_spikes"] else {}
    return SampleMetrics(values, moments, np.concatenate(spikes).tolist())


def _finite_runs(trace: Trace) -> Iterator[Trace]:
    if trace.samples.dtype.kind != "f" or np.isfinite(trace.samples.sum(dtype=float)):
        yield trace
        return
    edges = np.flatnonzero(np.diff(np.isfinite(trace.samples), prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        yield Trace(trace.start + first / trace.rate_hz, trace.rate_hz, trace.samples[first:last])


def _blocks(runs: Sequence[Trace], day_start: float) -> tuple[Floats, Floats, Floats]:
    """For each 150 s of the day: the least and greatest sample, and the mean step between two."""
    count = max(math.ceil((runs[-1].end - day_start) / _RANGE_STEP_S), 2)
    low, high, steps = np.full((3, count), np.nan)
    for run in runs:
        times = day_start + np.arange(count + 1) * _RANGE_STEP_S
        edges = np.clip(np.ceil((times - run.start) * run.rate_hz - 1e-3), 0, run.samples.size)
        found = summarize(run.samples, edges.astype(np.int64))
        low, high = np.fmin(low, found.low), np.fmax(high, found.high)
        steps = np.fmax(steps, found.step)
    return low, high, steps


def _histogram(runs: Sequence[Trace], least: float, greatest: float) -> tuple[Floats, Integers]:
    """Each value that occurs, and how often."""
    if greatest - least < _WIDEST_HISTOGRAM and all(run.samples.dtype.kind == "i" for run in runs):
        counts = np.zeros(int(greatest - least) + 1, dtype=np.int32)
        for run in runs:
            _count(run.samples, int(least), counts)
        occurring = np.flatnonzero(counts)
        return occurring + least, counts[occurring].astype(np.int64)
    ordered = np.concatenate([run.samples for run in runs])
    ordered.sort()
    firsts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    return ordered[firsts].astype(float), np.diff(firsts, append=ordered.size)


def _clipped(levels: Floats, counts: Integers) -> int:
    """Samples piled up on the least or greatest value, far beyond the values next to it."""
    if levels.size < 200 or (np.all(levels % 1 == 0) and np.ptp(levels) < _LEAST_CLIPPED_RANGE):
        return 0
    piles = ((counts[0], counts[1:21]), (counts[-1], counts[-21:-1]))
    return int(sum(pile for pile, near in piles if pile >= max(_LEAST_CLIPPED, 5 * near.mean())))


def _max_stalta(run: Trace) -> float | None:
    """The 3 s that follow a moment over the 30 s up to it, on the squared, detrended trace.

    Like ISPAQ, it looks twice a second.
    """
    hop = math.ceil(round(run.rate_hz, 3) / 2)
    short, long = (round(seconds * run.rate_hz / hop) for seconds in (_STA_S, _LTA_S))
    if not short or run.samples.size <= (short + long + 1) * hop:
        return None
    blocks, shared = _block_powers(run.samples, hop)
    before = _window_sums(blocks[:-short], long)
    after = _window_sums(blocks[long:], short) + shared[long - 1 : -short]
    after -= shared[long + short - 1 :]
    before[before <= 0] = np.inf
    return float((after / before).max(initial=0) * long / short)


def _window_sums(values: Floats, size: int) -> Floats:
    """By doubling, and with no running sum: one huge value must not swamp the rest of the day."""
    if size == 1:
        return values
    halves = _window_sums(values, size // 2)
    sums = halves[: -(size // 2)] + halves[size // 2 :]
    return sums[:-1] + values[size - 1 :] if size % 2 else sums


@njit(cache=True, nogil=True)
def _count(samples: Samples, least: int, counts: Integers) -> None:
    for value in samples:
        counts[np.uint64(value - least)] += 1


@njit(cache=True, nogil=True, fastmath=True)
def _block_powers(samples: Samples, hop: int) -> tuple[Floats, Floats]:
    """From the second sample on: each block's sum of squares about the trend, and its last one."""
    size, middle = samples.size, (samples.size - 1) / 2
    total = moment = 0.0
    for i in range(size):
        total += samples[i]
        moment += samples[i] * (np.int32(i) - middle)
    mean, slope = total / size, moment / (size * (size * size - 1.0) / 12)
    sums, lasts = np.empty((size - 1) // hop), np.empty((size - 1) // hop)
    for block in range(sums.size):
        values, line = (
            samples[block * hop + 1 : (block + 1) * hop + 1],
            mean + slope * (block * hop + 1 - middle),
        )
        power = 0.0
        for i in range(hop):
            power += (values[i] - line - slope * np.int32(i)) ** 2
        sums[block], lasts[block] = power, (values[hop - 1] - line - slope * (hop - 1)) ** 2
    return sums, lasts
