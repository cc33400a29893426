"""Outages and gaps, from the stretches that a channel's data cover."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from core.diagnosis.history import Episode, Symptom, find_episodes
from core.diagnosis.limits import Limits
from core.metrics.coverage import Interval, subtract
from core.signal.trace import DAY_S

_NEAR_S, _CONTINUOUS_S = 4 * 3600.0, 2 * 3600.0
_SHORT_S = 3600.0


def first_continuous(covered: Sequence[Interval]) -> float | None:
    """The start of the first stretch that is recording, and not a cut around an event."""
    starts = np.array([start for start, _ in covered])
    dense = _covered_between(covered, starts, starts + _NEAR_S) >= _CONTINUOUS_S
    return float(starts[dense][0]) if dense.any() else None


def find_holes(
    channel: str,
    covered: Sequence[Interval],
    expected: Sequence[Interval],
    horizon: float,
    limits: Limits,
    unseen: Sequence[Interval] = (),
) -> list[Episode]:
    """`expected` are the spans in which the channel should record, and `horizon` is how far the
    network's data reach. The time between event cuts is no hole, nor is time that is `unseen`."""
    edges = np.append(np.ravel(covered)[1:], max(horizon, covered[-1][1]))
    starts, ends = edges[::2], edges[1::2]
    before = _covered_between(covered, starts - _NEAR_S, starts)
    around = before + _covered_between(covered, ends, ends + _NEAR_S)
    real = (before >= _CONTINUOUS_S) | ((ends - starts < _SHORT_S) & (around >= _CONTINUOUS_S))
    episodes = []
    gaps: dict[int, list[Interval]] = defaultdict(list)
    for start, resumed in zip(starts[real].tolist(), ends[real].tolist(), strict=True):
        end = min(resumed, next((last for first, last in expected if first < start <= last), start))
        trailing = start == covered[-1][1]
        if not (seen := subtract([(start, end)], unseen)):
            continue
        first, last = seen[0][0], seen[-1][1]
        if sum(b - a for a, b in seen) >= limits.outage_hours * 3600:
            symptom = Symptom("outage", figures={"hours": (last - first) / 3600}, moment=first)
            episodes.append(
                Episode(
                    channel, symptom, first, None if trailing and end == resumed else last, last
                )
            )
        elif not trailing:
            for hole in seen:
                gaps[int(hole[0] // DAY_S)].append(hole)
    days = sorted(
        {
            day
            for start, end in covered
            for day in range(int(start // DAY_S), int((end - 1) // DAY_S) + 1)
        }
    )
    # The last day proves nothing until it has gone on for some hours.
    days = [day for day in days if day in gaps or covered[-1][1] - day * DAY_S >= _NEAR_S]
    return episodes + find_episodes(
        channel, [(day, _gappy(gaps.get(day, []), limits)) for day in days]
    )


def _gappy(gaps: Sequence[Interval], limits: Limits) -> list[Symptom]:
    lengths = [end - start for start, end in gaps]
    if not gaps or (len(gaps) < limits.gaps_a_day and max(lengths) < limits.gap_s):
        return []
    figures = {"count": len(gaps), "longest_s": max(lengths), "lost_s": sum(lengths)}
    return [Symptom("gaps", figures=figures, moment=gaps[0][0])]


def _covered_between(
    covered: Sequence[Interval], starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    edges = np.ravel(covered)
    total = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(edges.size) % 2))
    return np.interp(ends, edges, total) - np.interp(starts, edges, total)
