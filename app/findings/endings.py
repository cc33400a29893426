"""Where a fault stops counting though the data have not recovered, and the words for it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from app.findings.archives import NO_SOURCE
from app.findings.context import Station
from app.findings.kind import Case, DailyKind, Kind
from app.findings.wording import long_date
from app.model.findings import Diagnosis
from app.model.messages import Event
from app.model.times import midnight_before, to_seconds
from core.signal.trace import DAY_S

_AWAITED_S = 2 * DAY_S
"""A new normal counts before the data have reached it by so much."""


@dataclass(frozen=True)
class Ending:
    time: float
    why: str
    by_operator: bool = True
    """It then ends every kind of finding, and needs no message."""


@dataclass(frozen=True)
class Change:
    """Of a finding."""

    note: str
    event: Event | None
    """Of its message, if it has one."""


RECOVERED = Change("The data have recovered.", "recovered")
NO_LONGER_FOUND = Change("No longer found: the data, the metadata or a limit changed.", "closed")
WITHDRAWN = Change("Withdrawn: the rules have been corrected, and no longer find it.", None)
IN_MAINTENANCE = Change("Closed, since it falls in a maintenance window.", None)
BETTER_NAMED = "Closed, since it is better named so:"
TAKEN_BACK = (NO_LONGER_FOUND.note, WITHDRAWN.note, IN_MAINTENANCE.note, BETTER_NAMED)
"""A finding that closes with one of these notes no longer says that its days were bad."""


def ending_of(station: Station, channel: str) -> Ending | None:
    if channel not in station.archives.ends:
        return Ending(-math.inf, "its source has been removed")
    if retired := station.arranged.retirement(channel):
        start, what = (
            to_seconds(retired.start),
            "left out" if retired.scope.count(".") > 1 else "retired",
        )
        return Ending(start, f"it is {what} from {long_date(start)}")
    if station.archives.origins[channel].source is None:
        return Ending(station.archives.ends[channel], NO_SOURCE)
    closed = station.archives.closed_at(channel)
    if math.isfinite(closed) and closed <= station.present:
        return Ending(closed, f"its last epoch ended on {long_date(closed - 1)}", False)
    return None


def cut_short(station: Station, kind: Kind[Any], case: Case[Any]) -> Case[Any] | None:
    """By maintenance, the channel's end or a new normal. None if nothing is left of it."""
    if not kind.outlasts_station and station.in_maintenance(
        case.channel, case.start, case.last_seen
    ):
        return None
    is_checked = case.channel in kind.checked(station)
    ending = _ending_for(station, kind, case.channel) if is_checked else None
    end = ending.time if ending else math.inf
    if kind.against_normal and case.end is None:
        since = case.last_seen - _AWAITED_S if isinstance(kind, DailyKind) else -math.inf
        since, until = max(since, midnight_before(case.start)), case.last_seen + _AWAITED_S
        end = min([end, *(t for t in station.new_normals(case.channel) if since <= t <= until)])
    if end <= case.start:
        return None
    if end >= (case.end or math.inf):
        return case
    end = min(end, case.last_seen)
    spans = [(first, min(last, end)) for first, last in case.spans if first < end]
    return replace(case, end=end, last_seen=end, spans=spans)


def why_over(station: Station, kind: Kind[Any], found: Diagnosis, vanished: bool) -> Change:
    """Of a finding that has ended, or that the review no longer finds."""
    start, last = to_seconds(found.start), to_seconds(found.last_seen)
    endings = [_ending_for(station, kind, channel) for channel in found.channels]
    if endings and all(endings) and (ending := endings[0]):
        return Change(f"Closed, since {ending.why}.", None if ending.by_operator else "closed")
    channels = [channel for channel in found.channels if channel in kind.checked(station)]
    windows = (span for channel in channels for span in station.arranged.windows(channel))
    if vanished and not kind.outlasts_station and any(a < last and b > start for a, b in windows):
        return IN_MAINTENANCE
    for channel in channels if kind.against_normal else ():
        for time in station.new_normals(channel):
            if start - DAY_S <= time <= last + _AWAITED_S:
                accepted = time in station.arranged.normals_from(channel)
                cause = "the level is accepted" if accepted else "a new epoch starts a new normal"
                note = f"Closed, since {cause} from {long_date(time)}."
                return Change(note, None if accepted else "closed")
    if not kind.is_mended(station, found.model_copy(update={"channels": channels}), vanished):
        return NO_LONGER_FOUND
    return replace(NO_LONGER_FOUND, event="recovered") if vanished else RECOVERED


def _ending_for(station: Station, kind: Kind[Any], channel: str) -> Ending | None:
    ending = ending_of(station, channel)
    return ending if ending and (ending.by_operator or not kind.outlasts_station) else None
