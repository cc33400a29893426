"""Unbroken runs of samples. Times are POSIX seconds, and spans are half-open."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.arrays import Samples

DAY_S = 86400.0
SAME_RATE = 1e-4
"""Relative difference below which two sampling rates count as one."""


@dataclass(frozen=True)
class Trace:
    start: float
    rate_hz: float
    samples: Samples

    @property
    def end(self) -> float:
        """One sample interval after the last sample."""
        return self.start + self.samples.size / self.rate_hz

    def index_at(self, time: float) -> int:
        """The first sample at or after `time`, forgiving a thousandth of an interval."""
        return math.ceil((time - self.start) * self.rate_hz - 1e-3)

    def cut(self, start: float, end: float) -> "Trace":
        """The samples within a span, without copying them."""
        first = self.index_at(min(max(start, self.start), self.end))
        last = max(self.index_at(min(max(end, self.start), self.end)), first)
        return Trace(self.start + first / self.rate_hz, self.rate_hz, self.samples[first:last])


def cut_traces(traces: Iterable[Trace], start: float, end: float) -> list[Trace]:
    return [part for trace in traces if (part := trace.cut(start, end)).samples.size]


def join_traces(pieces: Iterable[Trace]) -> list[Trace]:
    """Sort one channel's pieces and join those that follow within half a sample.

    Repeated samples are dropped. Where overlapping pieces disagree the earlier one is kept and
    the run is broken there, so that no window is computed across the seam.
    """
    runs: list[list[Trace]] = []
    for piece in sorted(pieces, key=lambda trace: (trace.start, -trace.samples.size)):
        if not piece.samples.size:
            continue
        if not runs:
            runs.append([piece])
            continue
        last = runs[-1][-1]
        repeated = round((last.end - piece.start) * piece.rate_hz)
        if repeated >= piece.samples.size:
            continue
        follows = repeated >= 0 and abs(piece.rate_hz / last.rate_hz - 1) < SAME_RATE
        if repeated > 0:
            shared = min(repeated, last.samples.size)
            follows &= np.array_equal(
                last.samples[-shared:], piece.samples[repeated - shared : repeated]
            )
            piece = Trace(
                piece.start + repeated / piece.rate_hz, piece.rate_hz, piece.samples[repeated:]
            )
        if follows:
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return [
        run[0]
        if len(run) == 1
        else Trace(run[0].start, run[0].rate_hz, np.concatenate([part.samples for part in run]))
        for run in runs
    ]
