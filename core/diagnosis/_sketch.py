"""A channel's day in a few kilobytes: what the rules need of its samples, in counts.

It needs no response, so wrong or missing metadata cannot hide a fault from it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers, Samples
from core.diagnosis._saturation import Hold, find_holds
from core.diagnosis._steady import BANDS_S, LONG_WINDOW_S, steady_spectrum
from core.metrics.coverage import Interval
from core.metrics.samples import _finite_runs
from core.noise.spectra import segment_seconds
from core.noise.statistics import Spectra
from core.signal._blocks import summarize
from core.signal.trace import DAY_S, Trace

MINUTE_S, BLOCK_S, HOUR_S = 60.0, 300.0, 3600.0
BLOCKS, HOURS = round(DAY_S / BLOCK_S), round(DAY_S / HOUR_S)
SLOT_S, SLOTS = 1800.0, 47
_LEAST_WINDOWS = 10


@dataclass(frozen=True)
class Sketch:
    """The arrays have a value for each block of five minutes, and NaN where there are no data."""

    start: float
    rate_hz: float
    whole: bool
    """The samples are whole counts."""
    mean: Floats
    low: Floats
    high: Floats
    step: Floats
    """The mean step from one sample to the next, which short periods dominate."""
    least_step: Floats
    """The same in the block's quietest minute."""
    swell: Floats
    """The usual step from one second's mean to the next, which the microseism dominates."""
    least_swell: Floats
    spikes: Floats
    spectrum_db: Floats
    """Each hour's median over short windows, which no transient moves, at `BANDS_S`, in dB re
    1 count²/Hz."""
    holds: Sequence[Hold]
    noise_db: Floats
    """Of the ground, in dB re 1 (m/s²)²/Hz at `BANDS_S`: an hour from every half hour."""
    flagged: Sequence[Interval]
    """Calibrations that the records' headers announce."""

    @property
    def times(self) -> Floats:
        return self.start + BLOCK_S * np.arange(BLOCKS)

    @property
    def recorded(self) -> np.ndarray:
        return ~np.isnan(self.mean)

    @property
    def octaves_db(self) -> Floats:
        """`noise_db` at `OCTAVES_S`."""
        return self.noise_db[:, 2::2]

    def touching(self, spans: Sequence[Interval]) -> np.ndarray:
        return touches(self.times, BLOCK_S, spans)

    def span(self, first: int, last: int) -> Interval:
        """Of the blocks from `first` up to `last`."""
        return self.start + int(first) * BLOCK_S, self.start + int(last) * BLOCK_S


def touches(starts: Floats, length_s: float, spans: Sequence[Interval]) -> np.ndarray:
    touched = np.zeros(starts.size, dtype=bool)
    for first, last in spans:
        touched |= (starts < last) & (starts + length_s > first)
    return touched


def is_outside(span: Interval, others: Sequence[Interval]) -> bool:
    return not any(first < span[1] and last > span[0] for first, last in others)


def runs_of(mask: np.ndarray) -> list[tuple[int, int]]:
    """Each run's first index, and the one after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def quantile(values: Floats, share: float = 0.5) -> Floats:
    """Along the first axis, of the values that are known. NaN where none is."""
    if not values.shape[0]:
        return np.full(values.shape[1:], np.nan)
    ordered = np.sort(values, axis=0)
    place = np.maximum(np.sum(~np.isnan(ordered), axis=0, keepdims=True) - 1, 0) * share
    below, above = (
        np.take_along_axis(ordered, side(place).astype(int), 0)[0] for side in (np.floor, np.ceil)
    )
    return np.asarray(below + (above - below) * (place[0] % 1))


def sketch_day(
    traces: Sequence[Trace],
    day_start: float,
    spike_times: Sequence[float] = (),
    noise: Spectra | None = None,
    flagged: Sequence[Interval] = (),
) -> Sketch:
    """`traces` lie within the day, and hold at least one finite sample."""
    runs = [run for trace in traces for run in _finite_runs(trace)]
    rate_hz = max(runs, key=lambda run: run.samples.size).rate_hz
    minutes = round(DAY_S / MINUTE_S)
    count, low, high, total, travel = np.zeros((5, minutes))
    low[:], high[:] = np.inf, -np.inf
    seconds = np.full(round(DAY_S), np.nan)
    windows: list[list[Floats]] = [[] for _ in range(HOURS)]
    holds: list[Hold] = []
    for run in runs:
        edges = _edges(run, day_start, MINUTE_S)
        own, sizes = summarize(run.samples, edges), np.diff(edges)
        low, high, count = np.fmin(low, own.low), np.fmax(high, own.high), count + sizes
        total += np.where(sizes, own.total, 0)
        travel += np.where(sizes, own.step * sizes, 0)
        _set_means(run.samples, _edges(run, day_start, 1.0), seconds)
        for hour, part in _hours(run, day_start):
            holds += find_holds(part)
            windows[hour] += _spectra(part)
    # A minute with a gap in it may hold too few samples to be told from a quiet one.
    enough = count >= max(0.5 * MINUTE_S * rate_hz, 3)
    step = np.where(enough, travel / np.maximum(count, 1), np.nan)
    swell = quantile(np.abs(np.diff(seconds, append=np.nan)).reshape(minutes, -1).T)
    swell[~enough] = np.nan

    def blocks(values: Floats) -> Floats:
        return values.reshape(BLOCKS, -1).T

    size = blocks(count).sum(axis=0)
    size[size == 0] = np.nan
    spikes = np.histogram(np.array(spike_times) - day_start, BLOCKS, (0, DAY_S))[0]
    return Sketch(
        day_start,
        rate_hz,
        whole=all(np.all(run.samples[:1000] % 1 == 0) for run in runs),
        mean=blocks(total).sum(axis=0) / size,
        low=blocks(low).min(axis=0) + 0 * size,
        high=blocks(high).max(axis=0) + 0 * size,
        step=blocks(travel).sum(axis=0) / size,
        least_step=quantile(blocks(step), 0),
        swell=quantile(blocks(swell)),
        least_swell=quantile(blocks(swell), 0),
        spikes=spikes + 0 * size,
        spectrum_db=np.array([_hourly(each) for each in windows]),
        holds=holds,
        noise_db=_by_slot(noise, day_start, rate_hz),
        flagged=flagged,
    )


def _by_slot(noise: Spectra | None, day_start: float, rate_hz: float) -> Floats:
    """The long segments of a slow channel fill every slot that they cover."""
    slots = np.full((SLOTS, BANDS_S.size), np.nan)
    if noise is not None:
        firsts = np.round((noise.time - day_start) / SLOT_S).astype(int)
        length = round(segment_seconds(rate_hz) / SLOT_S) - 1
        at, known = np.log(BANDS_S).round(6), np.log(noise.period_s).round(6)
        for first, db in zip(firsts, noise.db, strict=True):
            slots[first : first + length] = np.interp(at, known, db, np.nan, np.nan)
    return slots


def _edges(run: Trace, day_start: float, length_s: float) -> Integers:
    times = day_start + np.arange(round(DAY_S / length_s) + 1) * length_s
    places = np.ceil((times - run.start) * run.rate_hz - 1e-3)
    return np.clip(places, 0, run.samples.size).astype(np.int64)


def _hours(run: Trace, day_start: float) -> Iterator[tuple[int, Trace]]:
    """A run shorter than an hour, such as a cut around an event, is kept whole."""
    first, last = ((time - day_start) / HOUR_S for time in (run.start, run.end))
    if last - first <= 1:
        yield min(max(int((first + last) / 2), 0), HOURS - 1), run
        return
    for hour in range(max(math.floor(first), 0), min(math.ceil(last), HOURS)):
        yield hour, run.cut(day_start + hour * HOUR_S, day_start + (hour + 1) * HOUR_S)


def _spectra(part: Trace) -> list[Floats]:
    """One spectrum for each minute's worth of the trace, so that long pieces weigh more."""
    if part.rate_hz < 0.9 or part.end - part.start < 2 * LONG_WINDOW_S:
        return []
    return [steady_spectrum(part)] * round((part.end - part.start) / MINUTE_S)


def _hourly(spectra: Sequence[Floats]) -> Floats:
    if len(spectra) < _LEAST_WINDOWS * LONG_WINDOW_S / 2 / MINUTE_S:
        return np.full(BANDS_S.size, np.nan)
    return spectra[0] if spectra[0] is spectra[-1] else quantile(np.array(spectra))


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"})
def _set_means(samples: Samples, edges: Integers, out: Floats) -> None:
    for at in range(edges.size - 1):
        values = samples[edges[at] : edges[at + 1]]
        if values.size:
            total = 0.0
            for i in range(values.size):
                total += values[i]
            out[at] = total / values.size
