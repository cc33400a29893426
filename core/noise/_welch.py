"""A segment's mean power over windows that overlap by 75% (Welch 1967).

Each quarter of a window serves four windows. Its own line is taken out once, in double precision,
and a window then only adds the small difference between that line and the window's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Samples
from core.signal._trends import detrend_rows
from core.signal.clipping import clipped_places
from core.signal.trace import Trace
from core.signal.windows import cosine_taper

_EARLY = 13
"""The windows within the first 2ⁿ samples, which are all that MUSTANG uses."""


@dataclass(frozen=True)
class SegmentPower:
    """Sums in single precision. Their weights make one-sided means in counts²/Hz of them."""

    early: Floats
    late: Floats
    early_weight: float
    """For the early windows alone."""
    whole_weights: tuple[float, float]


class Welch:
    def __init__(self, size: int, rate_hz: float, segment_s: float) -> None:
        from core.signal._power import PowerSum  # It starts Numba.

        hop, taper = size // 4, cosine_taper(size, 0.1)
        self._count = (max(round(segment_s * rate_hz), 4 * size) - size) // hop + 1
        self._weight = 2 / (rate_hz * np.sum(taper**2))
        self._taper, self._flat = taper.astype(np.float32), np.ones(hop, dtype=np.float32)
        self._starts = np.arange(self._count + 3) * hop
        self._quarters = np.empty((self._starts.size, hop), dtype=np.float32)
        self._sum = PowerSum(size)
        self._early, self._late = np.empty((2, size // 2), dtype=np.float32)

    def powers(self, trace: Trace, starts: Floats) -> Iterator[SegmentPower | str]:
        """Each segment's power, which the next overwrites, or why it has none."""
        firsts = np.maximum(np.round((starts - trace.start) * trace.rate_hz), 0).astype(np.int64)
        length = self._quarters.size
        places = clipped_places(trace) if firsts.size else firsts
        clipped = np.diff(np.searchsorted(places, [firsts, firsts + length]), axis=0)[0] > 0
        for first, is_clipped in zip(firsts.tolist(), clipped, strict=True):
            power = self._power(trace.samples[first : first + length])
            yield "clipped" if is_clipped and not isinstance(power, str) else power

    def _power(self, samples: Samples) -> SegmentPower | str:
        if missing := self._quarters.size - samples.size:  # A segment may lack a sample or two.
            samples = np.pad(samples, (0, missing), "edge")
        trends = detrend_rows(samples, self._starts, self._flat, self._quarters)
        lines, scales = _window_lines(trends, self._flat.size)
        if (bad := scales[~(scales > 0)]).size:
            return "constant samples" if bad[0] == 0 else "not a number"
        early = self._add(lines[:_EARLY], scales[:_EARLY], 0, self._early)
        late = self._add(lines[_EARLY:], scales[_EARLY:], _EARLY, self._late)
        whole = early / self._count, late / self._count
        return SegmentPower(self._early, self._late, early / _EARLY, whole)

    def _add(self, lines: Floats, scales: Floats, first: int, out: Floats) -> float:
        """The windows share a scale, which keeps metres and counts alike in single precision's
        range. Returns the weight of their sum."""
        scale = scales.max(initial=1e-150)
        lines, windows = (lines / scale).astype(np.float32), self._sum.windows
        for at in range(0, scales.size, 2):
            for number, window in enumerate(windows, at):
                if number < scales.size:
                    _join(self._quarters, first + number, lines[number], self._taper, window)
                else:
                    window.fill(0)
            self._sum.add()
        self._sum.take(out)
        out[-1] /= 2  # Nyquist has no negative twin.
        return float(self._weight * scale**2)


@njit(cache=True, nogil=True)
def _window_lines(trends: Floats, hop: int) -> tuple[Floats, Floats]:
    """For each window and quarter: the quarter's scale, and the start and slope of its line less
    the window's. Then each window's scale, which is 0 or NaN as a quarter's is."""
    count = trends.shape[0] - 3
    lines, scales = np.empty((count, 4, 3)), np.zeros(count)
    for window in range(count):
        own = trends[window : window + 4]
        mean = moment = 0.0
        for q in range(4):
            above = own[q, 0] - own[0, 0]
            mean += above / 4
            moment += own[q, 1] * (hop * hop - 1.0) / 12 + above * (q - 1.5) * hop
            scales[window] += own[q, 2] + abs(above)
        slope = moment / (4 * (16.0 * hop * hop - 1) / 12)
        for q in range(4):
            at_middle = own[q, 0] - own[0, 0] - mean - slope * (q - 1.5) * hop
            steeper = own[q, 1] - slope
            lines[window, q, 0] = own[q, 2]
            lines[window, q, 1] = at_middle - steeper * (hop - 1) / 2
            lines[window, q, 2] = steeper
    return lines, scales


@njit(cache=True, nogil=True, fastmath={"contract"})
def _join(quarters: Floats, first: int, lines: Floats, taper: Floats, out: Floats) -> None:
    hop = quarters.shape[1]
    for q in range(4):
        scale, start, slope = lines[q, 0], lines[q, 1], lines[q, 2]
        left, weights, into = quarters[first + q], taper[q * hop :], out[q * hop :]
        if q == 0 or q == 3:
            for i in range(hop):
                into[i] = (scale * left[i] + start + slope * np.float32(np.int32(i))) * weights[i]
        else:
            for i in range(hop):
                into[i] = scale * left[i] + start + slope * np.float32(np.int32(i))
