"""Choosing among copies of the same data. Q wins, then M, D and R."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from app.model.holdings import Span
from core.metrics.coverage import Interval, subtract, union
from core.signal.trace import Trace

Copies = dict[tuple[str, str], list[Trace]]
"""By channel and quality. Only miniSEED has a quality."""

_BEST_FIRST = ("Q", "M", "D", "R")
_CORRECTION_S = 60.0
"""A copy whose times were not corrected sticks out at one end, by up to so much."""
_COMPARED = 1000


def quality_of(publication_version: int) -> str:
    """As libmseed maps version 2's letters. Later publications count as the best."""
    return ("", "R", "D", "Q", "M")[publication_version] if publication_version <= 4 else "Q"


def best_copies(copies: Mapping[str, Sequence[Trace]]) -> list[Trace]:
    """Of one channel, by quality. A lesser copy counts only where the better have nothing."""
    kept: list[Trace] = []
    for quality in _BEST_FIRST:
        own = copies.get(quality, ())
        kept += [part for trace in own for part in _beside(trace, kept)] if kept else own
    return [*kept, *copies.get("", ())]


def outranked(spans: Sequence[Span]) -> dict[tuple[str, str], list[Interval]]:
    """When a record of each channel and quality begins, if a better copy replaces it."""
    held = {(span.channel, span.quality) for span in spans if span.quality}
    return {
        (channel, quality): union(
            (
                (span.start - _CORRECTION_S, span.end)
                for span in spans
                if span.channel == channel
                and span.quality in _BEST_FIRST[: _BEST_FIRST.index(quality)]
            ),
            0,
        )
        for channel, quality in held
    }


def _beside(trace: Trace, better: Sequence[Trace]) -> Iterator[Trace]:
    """Where the copies disagree, the lesser gives up its stubs, and a sample at each seam so that
    no window is computed across it."""
    half = 0.5 / trace.rate_hz
    rivals = [b for b in better if b.start < trace.end - half and b.end > trace.start + half]
    agrees = all(_agree(trace, rival) for rival in rivals)
    taken = union(((rival.start, rival.end) for rival in rivals), half)
    for start, end in subtract([(trace.start, trace.end)], taken):
        after, before = start > trace.start, end < trace.end
        if not agrees and after != before and end - start <= _CORRECTION_S:
            continue
        seam = 0 if agrees else 2 * half
        part = trace.cut(start - half + seam * after, end - half - seam * before)
        if part.samples.size:
            yield part


def _agree(one: Trace, other: Trace) -> bool:
    start = max(one.start, other.start) - 0.5 / one.rate_hz
    ours, theirs = (each.cut(start, each.end).samples[:_COMPARED] for each in (one, other))
    shared = min(ours.size, theirs.size)
    return np.array_equal(ours[:shared], theirs[:shared])
