"""Power spectral density of ground acceleration, by segment (McNamara & Buland 2004)."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numba import njit

from core.arrays import Floats, Integers
from core.noise.periods import FINE_STEPS_PER_OCTAVE, bins_between, grid_periods
from core.signal.periodogram import transform_windows
from core.signal.trace import DAY_S, Trace
from core.signal.windows import cosine_taper

Averaging = Literal["db", "power"]
HIGHEST_SHARE_OF_NYQUIST = 0.8
"""Above this the anti-alias filter has taken the ground motion away."""
_BATCH = 8


@dataclass(frozen=True)
class SpectrumSettings:
    averaging: Averaging = "db"
    """`db` averages decibels across each octave, as ObsPy does. `power` averages power and then
    removes the response at the octave's centre, as MUSTANG does."""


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
    """One row a segment, in dB re 1 (m/s²)²/Hz, on `plan.bins`."""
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
    traces: Sequence[Trace], starts: Floats, correction: Correction, settings: SpectrumSettings
) -> SegmentSpectra:
    """Spectra of the segments at `starts` that one unbroken trace covers.

    Gaps are never filled: a filled gap reads as a step, or as silence.
    """
    plan = correction.plan
    kept: list[float] = []
    powers: list[Floats] = []
    left_out: Counter[str] = Counter()
    touched = np.zeros(starts.size, dtype=bool)
    covered = np.zeros(starts.size, dtype=bool)
    for trace in traces:
        touched |= (starts < trace.end) & (starts + plan.segment_s > trace.start)
        slack = 1.001 / trace.rate_hz
        inside = (starts >= trace.start - slack) & (starts + plan.segment_s <= trace.end + slack)
        inside &= ~covered
        covered |= inside
        if not inside.any():
            continue
        power, scale = _welch(trace, starts[inside], plan)
        for start, row, least in zip(starts[inside], power, scale, strict=True):
            if least > 0:
                kept.append(start)
                powers.append(row)
            else:
                left_out["constant samples" if least == 0 else "not a number"] += 1
    left_out["gap"] = int(np.sum(touched & ~covered))
    left_out["no data"] = int(np.sum(~touched))
    db, fine_db = _smooth(powers, correction, settings.averaging)
    return SegmentSpectra(np.array(kept), db, fine_db, +left_out)


def _welch(trace: Trace, starts: Floats, plan: SegmentPlan) -> tuple[Floats, Floats]:
    """Each segment's mean one-sided power in counts²/Hz, and its least window scale.

    Windows step by the whole fraction of half a segment that is nearest to a quarter of their
    length. Overlapping segments then share their windows, which saves a third of the transforms.
    """
    size = plan.window_size
    half_s = plan.segment_s / 2
    steps_per_half = max(1, round(half_s * trace.rate_hz / (size / 4)))
    step_s = half_s / steps_per_half
    per_segment = math.floor((plan.segment_s - size / trace.rate_hz) / step_s + 1e-3) + 1
    first_window = np.round((starts - starts[0]) / step_s).astype(np.int64)
    windows = np.unique(first_window[:, None] + np.arange(per_segment))
    offsets = np.ceil((starts[0] + windows * step_s - trace.start) * trace.rate_hz - 1e-3)
    offsets = np.clip(offsets.astype(np.int64), 0, trace.samples.size - size)

    taper = cosine_taper(size, 0.1)
    weight = 2 / (trace.rate_hz * np.sum(taper**2) * per_segment)
    power = np.zeros((starts.size, size // 2))
    scales = np.empty(windows.size)
    scratch = np.empty((_BATCH, size), dtype=np.float32)
    for at in range(0, windows.size, _BATCH):
        batch = slice(at, at + _BATCH)
        spectra = transform_windows(trace.samples, offsets[batch], taper, scratch)
        scales[batch] = spectra.scale
        weights = np.where(spectra.usable, weight * spectra.scale**2, 0.0)
        _accumulate(spectra.pairs, weights, windows[batch], first_window, per_segment, power)
    power[:, -1] /= 2  # Nyquist has no negative twin.
    members = np.searchsorted(windows, first_window)[:, None] + np.arange(per_segment)
    return power, scales[members].min(axis=1)


@njit(cache=True, nogil=True, fastmath=True)
def _accumulate(
    pairs: Floats,
    weights: Floats,
    windows: Integers,
    first_window: Integers,
    per_segment: int,
    power: Floats,
) -> None:
    for segment in range(first_window.size):
        out = power[segment]
        for row in range(windows.size):
            if 0 <= windows[row] - first_window[segment] < per_segment:
                spectrum = pairs[row, 2:]
                weight = weights[row]
                for i in range(out.size):
                    real, imaginary = spectrum[2 * i], spectrum[2 * i + 1]
                    out[i] += weight * (real * real + imaginary * imaginary)


def _smooth(
    powers: list[Floats], correction: Correction, averaging: Averaging
) -> tuple[Floats, Floats]:
    plan = correction.plan
    octaves = _Bands(plan.frequency_hz, plan.period_s, 1.0)
    fine_periods = grid_periods(plan.fine_bins.start, len(plan.fine_bins), FINE_STEPS_PER_OCTAVE)
    narrow = _Bands(plan.frequency_hz, fine_periods, 1 / FINE_STEPS_PER_OCTAVE)
    db = np.empty((len(powers), len(plan.bins)))
    fine_db = np.empty((len(powers), len(plan.fine_bins)))
    # In units of −150 dB, any ground motion fits the fast single-precision logarithm.
    inverse = 1e15 / correction.at_frequencies
    for row, power in enumerate(powers):
        ground = power * inverse
        fine_db[row] = 10 * np.log10(np.maximum(narrow.mean(ground), 1e-30)) - 150
        if averaging == "db":
            logarithm = np.log(np.clip(ground, 1e-36, 1e36).astype(np.float32))
            db[row] = octaves.mean(logarithm) * (10 / math.log(10)) - 150
        else:
            db[row] = 10 * np.log10(np.maximum(octaves.mean(power) / correction.at_centres, 1e-50))
    return db, fine_db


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
        for value in values[edges[piece] : edges[piece + 1]]:
            total += value
        pieces[piece] = total
    means = np.empty(first.size)
    for band in range(first.size):
        count = edges[last[band]] - edges[first[band]]
        means[band] = pieces[first[band] : last[band]].sum() / count
    return means
