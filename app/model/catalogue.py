"""Merging catalogues, so that one earthquake is one event however often it is reported."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace

from app.model.holdings import Event
from app.model.times import to_datetime
from core.signal.geodesy import arc_deg

_SAME_TIME_S = 15.0
_SAME_PLACE_DEG = 1.0
_REVISED_TIME_S = 120.0


def identify_events(known: Sequence[Event], reported: Iterable[Event]) -> list[Event]:
    """Give each event of one file the id of the known event that it revises, or a new id.

    `known` is in order of time. The closest pairs are matched first and each event only once,
    so that two shocks a few seconds apart stay two.
    """
    reports = list(dict.fromkeys(reported))
    times = [event.time for event in known]
    pairs = []
    for index, report in enumerate(reports):
        first = bisect_left(times, report.time - _REVISED_TIME_S)
        for old in known[first : bisect_left(times, report.time + _REVISED_TIME_S)]:
            apart_s = abs(old.time - report.time)
            named_alike = bool(report.name) and report.name == old.name
            near = apart_s <= _SAME_TIME_S and (
                arc_deg(old.place, report.latitude, report.longitude) <= _SAME_PLACE_DEG
            )
            if (named_alike or near) and old.simulated == report.simulated:
                pairs.append((not named_alike, apart_s, index, old.id))
    revises: dict[int, str] = {}
    matched: set[str] = set()
    for _, _, index, old_id in sorted(pairs):
        if index not in revises and old_id not in matched:
            revises[index] = old_id
            matched.add(old_id)
    taken = {event.id for event in known}
    return [
        replace(report, id=revises.get(index) or _new_id(report, taken))
        for index, report in enumerate(reports)
    ]


def events_within(events: Sequence[Event], start: float, end: float) -> Sequence[Event]:
    first = bisect_left(events, start, key=lambda event: event.time)
    return events[first : bisect_left(events, end, key=lambda event: event.time)]


def _new_id(event: Event, taken: set[str]) -> str:
    stem = candidate = f"{to_datetime(event.time):%Y%m%dT%H%M%S}"
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{stem}-{number}"
    taken.add(candidate)
    return candidate
