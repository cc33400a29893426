"""A channel's outages and gaps, in the time that can be judged."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.diagnosis.history import Episode
from core.diagnosis.holes import find_holes, first_continuous
from core.errors import NotComputable
from core.metrics.coverage import Interval

if TYPE_CHECKING:
    from app.findings.context import Station

ONLY_CUTS = "there are only short records, such as cuts around events"


def find_absences(station: Station, channel: str) -> list[Episode]:
    """Raises `NotComputable` for a channel that was never meant to record without a break."""
    covered, limits, horizon = (
        station.covered(channel),
        station.limits(channel),
        station.due_until(channel),
    )
    origin, unseen = station.archives.origins[channel], station.unseen(channel)
    latest = max(horizon, covered[-1][1])
    # What follows the edge can show neither a hole nor that the holes have stopped.
    edges = [start for start, end in station.arranged.windows(channel) if start < latest <= end]
    edge = min([*edges, origin.seen if origin.delayed else math.inf])
    if not station.why_history:
        covered = _without_bursts(covered, horizon, 3600 * limits.outage_hours)
    holes = find_holes(
        channel,
        _up_to(covered, edge),
        station.expected(channel),
        min(horizon, edge),
        limits,
        [*unseen, (edge, math.inf)] if math.isfinite(edge) else unseen,
    )
    if not holes and not station.is_continuous(channel):
        raise NotComputable(ONLY_CUTS)
    return holes


def _without_bursts(covered: Sequence[Interval], horizon: float, outage_s: float) -> list[Interval]:
    """A station that wakes for minutes between two outages has not recovered."""
    spells: list[list[Interval]] = []
    for piece in covered:
        if not spells or piece[0] - spells[-1][-1][1] >= outage_s:
            spells.append([])
        spells[-1].append(piece)
    kept: list[Interval] = []
    begun = False
    for spell in spells:
        continuous = first_continuous(spell) is not None
        if continuous or not begun or horizon - spell[-1][1] < outage_s:
            kept += spell
        begun |= continuous
    return kept


def _up_to(covered: Sequence[Interval], edge: float) -> list[Interval]:
    """With a second of the next data, if a hole lies across the edge, to show that it has ended."""
    before = [(start, min(end, edge)) for start, end in covered if start < edge]
    after = [(start, start + 1) for start, _ in covered if start >= edge]
    return before if before and before[-1][1] == edge else before + after[:1]
