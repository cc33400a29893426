"""Which data the archive holds, as the FDSN's availability service counts it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from app.reports.noise import Interval
from app.store.availability import Stretch


@dataclass(frozen=True)
class Merging:
    quality: bool = False
    rate: bool = False
    overlaps: bool = False
    gaps_s: float = 0.0
    """From the last sample before a gap to the first after it."""


@dataclass(frozen=True)
class Timespan:
    """From its first sample to its last. A quality or rate that was merged is None."""

    channel: str
    quality: str | None
    rate_hz: float | None
    earliest: float
    latest: float
    updated: float
    count: int = 1


def timespans(stretches: Iterable[Stretch], within: Interval, merging: Merging) -> list[Timespan]:
    """`stretches` are in order of time. Formats that state no quality count as D."""
    runs: dict[tuple[str, str | None, float | None], list[Timespan]] = defaultdict(list)
    for each in stretches:
        quality = None if merging.quality else each.quality or "D"
        key = (each.channel, quality, None if merging.rate else float(f"{each.rate_hz:.6g}"))
        new = Timespan(*key, each.start, each.end - 1 / each.rate_hz, each.updated)
        _join(runs[key], new, 1 / each.rate_hz, merging)
    return [
        replace(
            span, earliest=max(span.earliest, within.start), latest=min(span.latest, within.end)
        )
        for own in runs.values()
        for span in own
        if span.latest >= within.start and span.earliest <= within.end
    ]


def extents(spans: Sequence[Timespan]) -> list[Timespan]:
    """One for each channel, quality and rate."""
    whole: dict[object, Timespan] = {}
    for span in spans:
        old = whole.get(key := (span.channel, span.quality, span.rate_hz))
        whole[key] = replace(_together(old, span), count=old.count + 1) if old else span
    return list(whole.values())


def _join(run: list[Timespan], new: Timespan, interval_s: float, merging: Merging) -> None:
    """A repeated piece may lie between two that follow each other, so a few are looked at."""
    for at in reversed(range(max(len(run) - 8, 0), len(run))):
        apart_s = new.earliest - run[at].latest
        near = apart_s <= max(1.5 * interval_s, merging.gaps_s)
        if near and (merging.overlaps or apart_s >= 0.5 * interval_s):
            run[at] = _together(run[at], new)
            return
    run.append(new)


def _together(one: Timespan, other: Timespan) -> Timespan:
    return replace(
        one,
        earliest=min(one.earliest, other.earliest),
        latest=max(one.latest, other.latest),
        updated=max(one.updated, other.updated),
    )
