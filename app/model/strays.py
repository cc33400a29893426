"""Telling records whose time stamps are wrong, from the company that they keep."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from app.model.files import FileContents
from app.model.holdings import Span
from app.model.times import iso
from core.signal.trace import DAY_S

_FAR_S = DAY_S
_CLOCKS_APART_S = 3600.0
"""The most by which a sound station's clock may be ahead of this machine's."""
_FEW_RECORDS, _FEW_FILES = 2, 3
"""More records in one place, or more such files, are taken for cuts around events."""
_BODY_SHARE, _CONTINUOUS_S = 0.8, 2 * 3600.0
_SLIVER_SHARE = 0.05


def mark_strays(contents: FileContents, now: float) -> FileContents:
    """Those that the file itself shows: stamped in the future, or far from the rest of it."""
    channels: dict[str, list[Span]] = defaultdict(list)
    for span in contents.spans:
        channels[span.channel].append(span)
    spans = [span for own in channels.values() for span in _marked(own, now)]
    problem = contents.problem
    if strays := [span for span in spans if span.belongs_at is not None]:
        where = f"{strays[0].channel} at {iso(round(strays[0].start))}"
        more = f", and {len(strays) - 1} more" * (len(strays) > 1)
        problem = f"{f'{problem}; ' * bool(problem)}a wrong time stamp is set aside: {where}{more}"
    return replace(contents, spans=spans, problem=problem)


def lone_strays(spans: Sequence[Span]) -> dict[Span, float]:
    """Of one channel that records continuously: the lone records far from all its other data.

    Each is given the nearest time at which the channel did record.
    """
    groups = _groups(spans, _FAR_S)
    apart = [group for group in groups if all(span.lone for span in group)]
    bodies = [span for group in groups if _held_s(group) >= _CONTINUOUS_S for span in group]
    lone = [span for group in apart if _held_s(group) < _CONTINUOUS_S for span in group]
    if not bodies or len(lone) > _FEW_FILES:
        return {}
    edges = [time for span in bodies for time in (span.start, span.end)]
    return {span: min(edges, key=lambda time: abs(time - span.start)) for span in lone}


def _marked(spans: Sequence[Span], now: float) -> Iterator[Span]:
    runs = _groups(spans, _CLOCKS_APART_S)
    ahead = [span for run in runs if run[0].start > now + _CLOCKS_APART_S for span in run]
    rest = [span for run in runs if run[0].start <= now + _CLOCKS_APART_S for span in run]
    groups = _groups(rest, _FAR_S)
    body = max(groups, key=_held_s, default=[])
    body_s = _held_s(body)
    rules = body_s >= _BODY_SHARE * _held_s(rest)
    lone = _is_few(rest) and now - max(span.end for span in rest) > _CLOCKS_APART_S
    yield from (replace(span, belongs_at=_place_in(body, span) or now) for span in ahead)
    for group in groups:
        sliver = body_s >= _CONTINUOUS_S and _held_s(group) <= _SLIVER_SHARE * body_s
        if group is not body and rules and (sliver or _is_few(group)):
            yield from (replace(span, belongs_at=_place_in(body, span)) for span in group)
        else:
            yield from (replace(span, lone=True) if lone else span for span in group)


def _place_in(body: Sequence[Span], stray: Span) -> float | None:
    """The hole that it has left, or else the end."""
    length, slack = stray.end - stray.start, 2 / stray.rate_hz
    holes = (a.end for a, b in pairwise(body) if abs(b.start - a.end - length) <= slack)
    return next(holes, max((span.end for span in body), default=None))


def _is_few(spans: Sequence[Span]) -> bool:
    return 0 < sum(span.records for span in spans) <= _FEW_RECORDS


def _held_s(spans: Iterable[Span]) -> float:
    return sum(span.end - span.start for span in spans)


def _groups(spans: Iterable[Span], pause_s: float) -> list[list[Span]]:
    groups: list[list[Span]] = []
    reached = -float("inf")
    for span in sorted(spans, key=lambda each: each.start):
        if span.start > reached + pause_s:
            groups.append([])
        groups[-1].append(span)
        reached = max(reached, span.end)
    return groups
