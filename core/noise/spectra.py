"""Power spectral density of ground acceleration, by segment (McNamara & Buland 2004)."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers
from core.noise._welch import SegmentPower, Welch
from core.noise.periods import FINE_STEPS_PER_OCTAVE, bins_between, grid_periods
from core.signal.trace import DAY_S, Trace

Averaging = Literal["db", "power"]
HIGHEST_SHARE_OF_NYQUIST = 0.8
"""Above this the anti-alias filter has taken the ground motion away."""


@dataclass(frozen=True)
class SegmentPlan:
    """What follows from the sampling rate alone, and from where the response can be trusted."""

    segment_s: float
    window_size: int
    frequency_hz: Floats
    """Of the transform, without 0 Hz."""
    bins: range
    fine_bins: range

    @property
    def period_s(self) -> Floats:
        return grid_periods(self.bins.start, len(self.bins))


@dataclass(frozen=True)
class Correction:
    """|H|² of the instrument, from acceleration in m/s² to counts, evaluated once an epoch."""

    plan: SegmentPlan
    at_frequencies: Floats
    at_centres: Floats


@dataclass(frozen=True)
class SegmentSpectra:
    start: Floats
    db: Floats
    """One row a segment, in dB re 1 (m/s²)²/Hz, on `plan.bins`. Decibels are averaged across each
    octave, as ObsPy does."""
    power_db: Floats
    """As MUSTANG does: from the first 2ⁿ samples, with power averaged and then the response removed
    at the octave's centre."""
    fine_db: Floats
    """The same on `plan.fine_bins`, smoothed over 1/32 octave so that narrow lines survive."""
    left_out: Counter[str]


def segment_seconds(rate_hz: float) -> float:
    if rate_hz > 0.99:
        return 3600.0
    return 6 * 3600.0 if rate_hz > 0.099 else DAY_S


def segment_starts(day_start: float, segment_s: float) -> Floats:
    """Every half segment from midnight UTC. None crosses midnight, so days stand alone."""
    return day_start + np.arange(round(2 * DAY_S / segment_s) - 1) * (segment_s / 2)


def plan_segments(rate_hz: float, flat_above_hz: float | None = None) -> SegmentPlan:
    """With `flat_above_hz`, keep only the octaves that lie wholly in the flat passband."""
    segment_s = segment_seconds(rate_hz)
    window_size = 2 ** max(2, math.floor(math.log2(segment_s * rate_hz / 4) + 1e-4))
    window_s = window_size / rate_hz
    shortest = 2 / (rate_hz * HIGHEST_SHARE_OF_NYQUIST)
    longest = window_s / 3
    # A fine bin needs some four transform frequencies, or its scatter looks like a line.
    longest_fine = window_s * math.log(2) / FINE_STEPS_PER_OCTAVE / 4
    fine_bins = bins_between(shortest, longest_fine, FINE_STEPS_PER_OCTAVE)
    if flat_above_hz is not None:
        shortest *= math.sqrt(2)
        if flat_above_hz > 0:
            longest = min(longest, 1 / (flat_above_hz * math.sqrt(2)))
    frequency_hz = np.arange(1, window_size // 2 + 1) / window_s
    return SegmentPlan(
        segment_s, window_size, frequency_hz, bins_between(shortest, longest), fine_bins
    )


def prepare_correction(plan: SegmentPlan, amplitude: Callable[[Floats], Floats]) -> Correction:
    """`amplitude` gives counts per m/s² at frequencies in Hz."""
    power = amplitude(np.concatenate([plan.frequency_hz, 1 / plan.period_s])) ** 2
    # Some filters have an exact zero at Nyquist.
    power = np.maximum(power, power.max() * 1e-30)
    return Correction(plan, power[: plan.frequency_hz.size], power[plan.frequency_hz.size :])


def segment_spectra(
    traces: Sequence[Trace], starts: Floats, correction: Correction
) -> SegmentSpectra:
    """Spectra of the segments at `starts` that one unbroken trace covers.

    Gaps are never filled: a filled gap reads as a step, or as silence.
    """
    plan = correction.plan
    welch = Welch(plan.window_size, 2 * plan.frequency_hz[-1], plan.segment_s)
    smooth = _Smoother(correction)
    kept, found = [], []
    left_out: Counter[str] = Counter()
    untouched = np.ones(starts.size, dtype=bool)
    uncovered = untouched.copy()
    for trace in traces:
        untouched &= (starts >= trace.end) | (starts + plan.segment_s <= trace.start)
        slack = 1.001 / trace.rate_hz
        inside = (starts >= trace.start - slack) & (starts + plan.segment_s <= trace.end + slack)
        inside &= uncovered
        uncovered &= ~inside
        for start, power in zip(starts[inside], welch.powers(trace, starts[inside]), strict=True):
            if isinstance(power, str):
                left_out[power] += 1
            else:
                kept.append(start)
                found.append(smooth(power))
    left_out += Counter(
        {"gap": int(np.sum(uncovered & ~untouched)), "no data": int(untouched.sum())}
    )
    coarse, by_power, fine = zip(*found, strict=True) if found else ((), (), ())
    return SegmentSpectra(
        np.array(kept),
        np.reshape(coarse, (len(kept), len(plan.bins))),
        np.reshape(by_power, (len(kept), len(plan.bins))),
        np.reshape(fine, (len(kept), len(plan.fine_bins))),
        left_out,
    )


class _Smoother:
    """Turns a segment's power into its three smoothed spectra."""

    def __init__(self, correction: Correction) -> None:
        plan = correction.plan
        fine = grid_periods(plan.fine_bins.start, len(plan.fine_bins), FINE_STEPS_PER_OCTAVE)
        self._octaves = _Bands(plan.frequency_hz, plan.period_s, 1.0)
        self._narrow = _Bands(plan.frequency_hz, fine, 1 / FINE_STEPS_PER_OCTAVE)
        self._at_centres = correction.at_centres
        # In units of −150 dB, any ground motion fits the fast single-precision logarithm.
        self._to_ground = 1e15 / correction.at_frequencies
        self._ground = np.empty(plan.frequency_hz.size, dtype=np.float32)

    def __call__(self, power: SegmentPower) -> tuple[Floats, Floats, Floats]:
        """`db`, `power_db` and `fine_db`."""
        ground, early = self._ground, self._octaves.mean(power.early) * power.early_weight
        _to_ground(power.early, power.late, *power.whole_weights, self._to_ground, ground)
        fine = self._narrow.mean(ground)
        return (
            self._octaves.mean(np.log(ground, out=ground)) * (10 / math.log(10)) - 150,
            10 * np.log10(np.maximum(early / self._at_centres, 1e-50)),
            10 * np.log10(np.maximum(fine, 1e-30)) - 150,
        )


@njit(cache=True, nogil=True, fastmath=True)
def _to_ground(
    early: Floats, late: Floats, early_weight: float, late_weight: float, by: Floats, out: Floats
) -> None:
    for i in range(out.size):
        out[i] = min(max((early_weight * early[i] + late_weight * late[i]) * by[i], 1e-36), 1e36)


class _Bands:
    """Means over bands that may overlap, with each value read only once.

    Differences of a running sum would be shorter, but lose a weak band that follows a strong one.
    """

    def __init__(self, frequency_hz: Floats, period_s: Floats, width_octaves: float) -> None:
        half = 2 ** (width_octaves / 2)
        low = np.searchsorted(frequency_hz, 1 / (period_s * half), side="left")
        high = np.searchsorted(frequency_hz, half / period_s, side="right")
        self._edges = np.unique(np.concatenate([low, high]))
        self._first = np.searchsorted(self._edges, low)
        self._last = np.searchsorted(self._edges, high)

    def mean(self, values: Floats) -> Floats:
        return _band_means(values, self._edges, self._first, self._last)


@njit(cache=True, nogil=True, fastmath=True)
def _band_means(values: Floats, edges: Integers, first: Integers, last: Integers) -> Floats:
    pieces = np.zeros(edges.size)
    for piece in range(edges.size - 1):
        total = 0.0
        within = values[edges[piece] : edges[piece + 1]]
        for i in range(within.size):
            total += within[i]
        pieces[piece] = total
    means = np.empty(first.size)
    for band in range(first.size):
        count = edges[last[band]] - edges[first[band]]
        means[band] = pieces[first[band] : last[band]].sum() / count
    return means
