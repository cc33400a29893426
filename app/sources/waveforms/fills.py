"""Gaps that a converter has filled: with a marker, a constant, the last value or a straight line.

A live signal never runs straight for long, so a run is judged by the samples on either side of it.
Where they are nearly as still, the sensor is quiet or dead. Where the run is the extreme that they
reach for, it is clipping or a rail. Those stay.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from app.model.health import quantity_by_code
from app.model.holdings import Span
from app.model.times import iso
from core._compiled import njit
from core.arrays import Booleans, Samples
from core.metrics.coverage import Interval, union
from core.signal.trace import Trace

Run = tuple[int, int]
"""The first sample, and the one after the last."""

EVIDENT = 6
"""So many samples show that a stretch which the index leaves out is a fill."""
_MARKER = 2.0**31 - 128
"""The ends of 32 bits as a float32 rounds them. Larger markers, such as 1e20, lie beyond."""
_TYPED_MARKER = re.compile(r"-?9{4,}|-12345")
_NEAR, _SIDE = 16, 128
"""Samples beside a run, by which its chance is judged."""
_CHANCE, _STILLEST = 1e-18, 0.75
"""A day has 1e7 samples, and they are not independent. Sides that are stiller show nothing."""
_SHORTEST_CONSTANT, _SHORTEST_LINE = 3, 16
_LEAP = 4.0
"""Times the largest step nearby. No wave arrives so."""
_AROUND_S = 600.0
_NEAR_FULL_SCALE = 2.0**20
"""Counts from which a constant far from the signal is the digitizer's own."""
_PADDING_S, _ZERO_PADDING_S = 600.0, 3600.0
"""A longer constant at an end of the record may be a sensor that has died."""
_MOST_FILLS = 20_000
"""More are the habit of a signal, and no gaps."""


def without_fills(span: Span, samples: Samples) -> list[Span]:
    """What remains of a span that has these samples. A health channel does run straight."""
    fills = [] if quantity_by_code(span.channel) else find_fills(samples, span.rate_hz)
    if not fills:
        return [span]
    edges = [0, *(at for fill in fills for at in fill), samples.size]
    return [
        replace(span, start=span.start + first / span.rate_hz, end=span.start + last / span.rate_hz)
        for first, last in zip(edges[::2], edges[1::2], strict=True)
        if last > first
    ]


def fill_notes(whole: Sequence[Span], kept: Sequence[Span]) -> list[str]:
    """For each channel that has lost something to `without_fills`."""
    unchanged, notes = set(whole) & set(kept), []
    for channel in sorted({span.channel for span in whole if span not in unchanged}):
        before, after = (
            [s for s in spans if s.channel == channel and s not in unchanged]
            for spans in (whole, kept)
        )
        lost_s = sum(s.end - s.start for s in before) - sum(s.end - s.start for s in after)
        starts = {s.start for s in before} - {s.start for s in after}
        first = min(starts | {s.end for s in after})
        notes.append(
            f"{channel}: {lost_s:,.1f} s, the first at {iso(math.floor(first))}, were filled with"
            " a constant, a marker or a straight line, and count as gaps"
        )
    return notes


def drop_fills(traces: Sequence[Trace], spans: Sequence[Span]) -> list[Trace]:
    """Cut out what indexing has found. It saw the whole file, and a read sees only a part.

    Other samples outside the spans stay: a drifting clock puts a few there.
    """
    indexed = union(((span.start, span.end) for span in spans), 0)
    starts, ends = np.array(indexed).reshape(-1, 2).T
    kept = []
    for trace in traces:
        near = indexed[np.searchsorted(ends, trace.start) : np.searchsorted(starts, trace.end)]
        edges = [0]
        for first, last in _outside(trace, near):
            if _is_filled(trace.samples[first:last]):
                edges += [first, last]
        edges.append(trace.samples.size)
        kept += [
            Trace(trace.start + first / trace.rate_hz, trace.rate_hz, trace.samples[first:last])
            for first, last in zip(edges[::2], edges[1::2], strict=True)
            if last > first
        ]
    return kept


def find_fills(samples: Samples, rate_hz: float) -> list[Run]:
    if samples.dtype not in (np.int32, np.float32, np.float64):
        samples = samples.astype(float)
    fills = _markers(samples)
    edges = [0, *(at for fill in fills for at in fill), samples.size]
    if len(fills) > _MOST_FILLS or edges == [0, 0, samples.size, samples.size]:
        return []
    for begin, end in zip(edges[::2], edges[1::2], strict=True):
        part = samples[begin:end]
        if part.size > _NEAR:
            found = (*_constants(part, rate_hz), *_lines(part, rate_hz))
            fills += [(begin + first, begin + last) for first, last in found]
    joined = [(int(first), int(last)) for first, last in union(fills, 0)]
    return joined if len(joined) <= _MOST_FILLS else []


def _outside(trace: Trace, indexed: Sequence[Interval]) -> Iterator[Run]:
    times = [trace.start, *(time for interval in indexed for time in interval), trace.end]
    places = np.clip(np.round((np.array(times) - trace.start) * trace.rate_hz), 0, None)
    for first, last in np.minimum(places, trace.samples.size).astype(int).reshape(-1, 2).tolist():
        if last > first:
            yield first, last


def _is_filled(samples: Samples) -> bool:
    values = samples.astype(float)
    if not np.all(np.abs(values) < _MARKER):
        return True
    if values.size < EVIDENT:
        return values.size >= _SHORTEST_CONSTANT and not values.any()
    return bool(np.median(np.abs(np.diff(values, 2))) <= _rounding(samples))


def _markers(samples: Samples) -> list[Run]:
    """Of any length. A 32-bit digitizer that clips comes near them first."""
    if not samples.size or (samples.min() > -_MARKER and samples.max() < _MARKER):
        return []
    marked = ~((samples > -_MARKER) & (samples < _MARKER))
    rest = samples[~marked]
    if rest.size and max(-float(rest.min()), float(rest.max())) > 0.9 * _MARKER:
        marked = ~np.isfinite(samples)
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _constants(samples: Samples, rate_hz: float) -> Iterator[Run]:
    for first, last in _unlikely_constants(samples):
        value = float(samples[first])
        if min(first, samples.size - last) < _NEAR:
            longest_s = _PADDING_S if value else _ZERO_PADDING_S
            if last - first > longest_s * rate_hz and not _is_marker(value):
                continue
        if not value:
            yield first, last
        elif not _is_rail(samples, first, last, rate_hz):
            step = _largest_step(samples, first, last)
            is_last_value = first > 0 and abs(value - float(samples[first - 1])) <= step
            yield first + is_last_value, last


def _is_marker(value: float) -> bool:
    return bool(_TYPED_MARKER.fullmatch(f"{value:.12g}"))


def _is_rail(samples: Samples, first: int, last: int, rate_hz: float) -> bool:
    value, reach = float(samples[(first + last) // 2]), max(round(_AROUND_S * rate_hz), _SIDE)
    sides = samples[max(first - reach, 0) : first], samples[last : last + reach]
    around, step = np.concatenate(sides), _largest_step(samples, first, last)
    others = around[around != value]
    if not others.size:
        return True
    if max(float(others.min()) - value, value - float(others.max())) > _LEAP * step:
        is_end_of_bits = any(abs(abs(value) - 2**bits) <= 1 for bits in range(11, 20))
        return not _is_marker(value) and (abs(value) >= _NEAR_FULL_SCALE or is_end_of_bits)
    # Clipping may have just begun. Then it is the extreme of one side, and is left without a leap.
    ends = np.append(sides[0][-1:], sides[1][:1]) - value
    is_crest = ends.size == 2 and ends.prod() > 0 and np.abs(ends).max() <= 1.5 * step
    return any(_is_extreme(value, each) for each in (sides if is_crest else [around]))


def _is_extreme(value: float, samples: Samples) -> bool:
    """A digitizer's filter rings beyond its full scale."""
    low, high = float(samples.min()), float(samples.max())
    overshoot = 0.1 if min(abs(value), high - low) >= _NEAR_FULL_SCALE else 0.015
    return min(value - low, high - value) <= overshoot * (high - low)


def _lines(samples: Samples, rate_hz: float) -> Iterator[Run]:
    """Their two ends are the true samples that they join."""
    rounding = _rounding(samples)
    for begin, end, least in _unlikely_lines(samples, rounding):
        values, margin = samples[begin:end].astype(float), min((end - begin) // 4, 32)
        core = values[margin:-margin]
        steps = np.diff(core)
        if not steps.any() or steps.min() < 0 < steps.max():
            continue
        places = np.arange(values.size) - (values.size - 1) / 2
        inner = places[margin:-margin]
        line = core.mean() + places * (inner @ (core - core.mean())) / (inner @ inner)
        off = np.flatnonzero(np.abs(values - line) > 1.25 * rounding)
        first = begin + int(off[off < values.size // 2].max(initial=-1)) + 1
        last = begin + int(off[off >= values.size // 2].min(initial=values.size))
        if first > begin + margin or last < end - margin or last - first < least:
            continue
        if np.ptp(core) > 2 * rounding or not _is_rail(samples, first, last, rate_hz):
            yield first + 1, last - 1


def _rounding(samples: Samples) -> float:
    """By which a sample of a straight line may be off."""
    if samples.dtype.kind == "i":
        return 1.0
    some = samples[:: samples.size // 2000 + 1]
    precision = 2 * float(np.finfo(np.float32).eps) * float(np.abs(some).max())
    return precision if np.any(some % 1) else max(precision, 1.0)


def _has_run(holds: Booleans, length: int) -> bool:
    places = np.flatnonzero(holds)
    return bool(np.any(places[length - 1 :] - places[: 1 - length] == length - 1))


def _no_constants(samples: Samples) -> list[Run]:
    has_any = _has_run(samples == 0, _SHORTEST_CONSTANT) or _has_run(np.diff(samples) == 0, EVIDENT)
    return NotImplemented if has_any else []


def _no_lines(samples: Samples, rounding: float) -> list[tuple[int, int, float]]:
    is_straight = np.abs(np.diff(samples.astype(float), 2)) <= 2.001 * rounding
    return NotImplemented if _has_run(is_straight, _SHORTEST_LINE - 2) else []


@njit(_no_constants, cache=True, nogil=True)
def _unlikely_constants(samples: Samples) -> list[Run]:
    runs, at = [], 1
    while at < samples.size:
        if samples[at] != samples[at - 1]:
            at += _SHORTEST_CONSTANT - 1
            continue
        first, last = at - 1, at + 1
        while first > 0 and samples[first - 1] == samples[at]:
            first -= 1
        while last < samples.size and samples[last] == samples[at]:
            last += 1
        size = last - first
        if size >= _SHORTEST_CONSTANT and samples[at] == 0 and 0 < first < last < samples.size:
            leap = min(abs(float(samples[first - 1])), abs(float(samples[last])))
            if leap > _LEAP and leap > _LEAP * _largest_step(samples, first, last) > 0:
                runs.append((first, last))
                size = 0
        if size > EVIDENT and size > _least_unlikely(samples, first, last, 0.0):
            runs.append((first, last))
        at = last + 1
    return runs


@njit(_no_lines, cache=True, nogil=True)
def _unlikely_lines(samples: Samples, rounding: float) -> list[tuple[int, int, float]]:
    """Runs that hardly bend, each with the length that chance would not give."""
    runs, at = [], _NEAR
    while at < samples.size - _NEAR:
        first = last = at
        while first > 0 and _bend(samples, first) <= 2 * rounding:
            first -= 1
        while last < samples.size - 1 and _bend(samples, last) <= 2 * rounding:
            last += 1
        if last - first >= _SHORTEST_LINE - 1 and min(first, samples.size - last) > _NEAR:
            least = max(_least_unlikely(samples, first, last + 1, rounding), _SHORTEST_LINE)
            if last + 1 - first >= least:
                runs.append((first, last + 1, least))
        at = last + _SHORTEST_LINE - 2
    return runs


@njit(cache=True, nogil=True)
def _least_unlikely(samples: Samples, first: int, last: int, rounding: float) -> float:
    """The length from which a run is no chance, by the stiller of its sides.

    Without `rounding` the run is constant, and with it straight.
    """
    share = 0.0
    for side in (samples[max(first - _SIDE, 0) : first][::-1], samples[last : last + _SIDE][::1]):
        if side.size < _NEAR:
            continue
        still = 0
        for at in range(1, side.size - 1):
            still += _bend(side, at) <= rounding if rounding else side[at] == side[at - 1]
            if at == _NEAR:
                share = max(share, min(still / _NEAR, _STILLEST))
        share = max(share, (still + 2) / side.size)
    return math.log(_CHANCE) / math.log(share) if 0 < share <= _STILLEST else math.inf


@njit(cache=True, nogil=True, inline="always")
def _bend(samples: Samples, at: int) -> float:
    return float(abs(np.float64(samples[at - 1]) - 2.0 * samples[at] + samples[at + 1]))


@njit(cache=True, nogil=True)
def _largest_step(samples: Samples, first: int, last: int) -> float:
    """Beside a run, apart from the steps into it and out of it."""
    largest = 0.0
    for side in (samples[max(first - _NEAR, 0) : first], samples[last : last + _NEAR]):
        for at in range(1, side.size):
            largest = max(largest, abs(float(side[at]) - float(side[at - 1])))
    return largest
