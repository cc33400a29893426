"""Gaps and overlaps, from the intervals that a channel's pieces cover."""

from collections.abc import Iterable, Sequence

import numpy as np

Interval = tuple[float, float]


def union(pieces: Iterable[Interval], tolerance_s: float) -> list[Interval]:
    joined: list[Interval] = []
    for start, end in sorted(pieces):
        if joined and start <= joined[-1][1] + tolerance_s:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def coverage_metrics(
    pieces: Sequence[Interval], day: Interval, interval_s: float
) -> dict[str, float]:
    """An overlap is a stretch covered more than once, so the order of records changes nothing."""
    half = interval_s / 2
    covered = union(pieces, half)
    holes = np.diff([day[0], *(time for piece in covered for time in piece), day[1]])[::2]
    # The first sample may lie up to an interval after midnight with none missing.
    gaps = holes[holes > np.append(1.001 * interval_s, np.full(holes.size - 1, half))]
    twice, reached = [], -np.inf
    for start, end in sorted(pieces):
        if min(reached, end) - start > half:
            twice.append((start, min(reached, end)))
        reached = max(reached, end)
    overlaps = [end - start for start, end in union(twice, half)]
    return {
        "percent_availability": float(100 * (1 - gaps.sum() / (day[1] - day[0]))),
        "num_gaps": gaps.size,
        "max_gap": float(gaps.max(initial=0)),
        "num_overlaps": len(overlaps),
        "max_overlap": max(overlaps, default=0.0),
    }


def subtract(intervals: Iterable[Interval], others: Iterable[Interval]) -> list[Interval]:
    rest = [(start, end) for start, end in intervals if end > start]
    for first, last in others:
        parts = ((start, min(end, first), max(start, last), end) for start, end in rest)
        rest = [(a, b) for four in parts for a, b in (four[:2], four[2:]) if b > a]
    return rest
