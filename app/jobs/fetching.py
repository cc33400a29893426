"""Bringing what FDSN services hold into the index. Each answer is filed as a file would be."""

import hashlib
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta

from app.analyses.base import covered_s, digest_of
from app.jobs.workspace import Workspace
from app.model.codes import sensor_of
from app.model.files import FileContents, FileState
from app.model.holdings import ChannelEpoch
from app.model.sources import ANSWERED, FetchState, Piece, Source, SourceOptions
from app.model.times import to_day, to_seconds
from app.sources.fdsn import queries
from app.sources.fdsn.logins import Restricted
from app.sources.waveforms import miniseed
from app.sources.waveforms.records import next_header
from app.store import fetches, files
from app.store.database import Connection, lock
from app.store.events import withdraw_events
from app.store.holdings import list_epochs
from app.store.merging import refresh_sensors
from core.errors import BadInput, StationwatchError, Unavailable
from core.signal.trace import DAY_S

_WHOLE = 0.999
_LATE_WITHIN_DAYS = 90
"""Data and revisions seldom arrive later."""
_FAILURES_IN_A_ROW = 3
_AT_ONCE = 4
"""Of the five connections to a host, one is left for the pages and the other jobs."""


def scan_stations(workspace: Workspace, source: Source, read_at: float) -> str | None:
    """An empty answer withdraws nothing: a service that has lost its database gives one too."""
    client, since = workspace.client(source.path), _days(source.options)[0]
    answers: dict[str, FileContents] = {}
    empty = []
    for pattern in source.options.select:
        found = queries.fetch_stations(client, pattern, to_seconds(since))
        answers |= {name: contents for name, contents in found.items() if contents.epochs}
        empty += [pattern] * (not any(contents.epochs for contents in found.values()))
    # The document names the moment at which it was made, so its own digest would change nightly.
    named = {
        f"{source.path}/{name}.xml": replace(contents, digest=digest_of(contents.epochs))
        for name, contents in answers.items()
    }
    with workspace.database.transaction() as connection:
        _store(connection, named, read_at, None if empty else source.path)
        for path, contents in named.items():
            files.renew_document(connection, path, contents.document)
    return f"it has no channel for {', '.join(empty)}" if empty else None


def scan_events(
    workspace: Workspace, source: Source, read_at: float, on_progress: Callable[[], object]
) -> None:
    """Month by month. Recent ones are asked for at every pass, and the rest twice a year."""
    client, (first, last) = workspace.client(source.path), _days(source.options)
    months = {(first + timedelta(n)).replace(day=1) for n in range((last - first).days + 1)}
    with workspace.database.transaction() as connection:
        fetches.want(connection, source.path, "", months)
        due = fetches.due_fetches(connection, source.path)
    for fetch in due:
        following = (fetch.day + timedelta(31)).replace(day=1)
        span = to_seconds(max(fetch.day, first)), to_seconds(min(following, last + timedelta(1)))
        bulletins = [
            b for each in source.options.events for b in queries.fetch_events(client, each, *span)
        ]
        recent = (to_day(time.time()) - following).days < _LATE_WITHIN_DAYS
        with workspace.database.transaction() as connection:
            _store_month(connection, fetch, bulletins, read_at)
            again = timedelta(0 if recent or not fetch.asked else 180)
            fetches.note_fetch(connection, replace(fetch, state="whole", asked=1), again)
        on_progress()


def _store_month(
    connection: Connection,
    fetch: fetches.Fetch,
    bulletins: Sequence[queries.Bulletin],
    read_at: float,
) -> None:
    """An empty answer withdraws nothing, but an event that is said not to exist goes."""
    reported = {event for each in bulletins for event in each.events}
    events = sorted(reported, key=lambda event: (event.time, repr(event)))
    retracted = sorted({name for each in bulletins for name in each.retracted})
    problem = next((each.problem for each in bulletins if each.problem), None)
    if not (events or retracted or problem):
        return
    digest = digest_of(events, retracted, problem)
    contents = FileContents("catalogue", "QuakeML", problem, digest=digest, events=events)
    if _store(connection, {f"{fetch.source}/{fetch.day:%Y-%m}": contents}, read_at, None):
        withdraw_events(connection, fetch.source, retracted)


@dataclass(frozen=True)
class _Outcome:
    state: FetchState
    size: int = 0
    cause: str | None = None


def scan_waveforms(
    workspace: Workspace, source: Source, read_at: float, on_progress: Callable[[], object]
) -> str | None:
    """Days that are due, the latest first, and no more than the cache holds until it is used."""
    epochs: dict[str, list[ChannelEpoch]] = defaultdict(list)
    with workspace.database.transaction() as connection:
        for epoch in list_epochs(connection, None):
            if source.options.selects(epoch.channel):
                epochs[sensor_of(epoch.channel)].append(epoch)
        lock(connection, "holdings")
        wanted = {sensor: _ended_days(source.options, own) for sensor, own in epochs.items()}
        if sum(fetches.want(connection, source.path, *each) for each in wanted.items()):
            refresh_sensors(connection, ())
        due = [
            f
            for f in fetches.due_fetches(connection, source.path)
            if f.day in wanted.get(f.subject, ())
        ]
    if not epochs:
        raise BadInput(
            "no metadata names a channel of its selection; add a station service or file"
        )
    outcomes: list[_Outcome] = []
    room = 0.8 * workspace.cache.most_bytes
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for at in range(0, len(due), _AT_ONCE):
            batch = due[at : at + _AT_ONCE]
            answers = list(
                pool.map(lambda f: _fetch_day(workspace, f, epochs[f.subject], read_at), batch)
            )
            outcomes += answers
            room -= sum(outcome.size for outcome in answers)
            on_progress()
            if room <= 0 or all(o.state == "unreachable" for o in outcomes[-_FAILURES_IN_A_ROW:]):
                break
    if cause := next((o.cause for o in outcomes if o.state == "unreachable"), None):
        raise Unavailable(cause)
    return next((outcome.cause for outcome in outcomes if outcome.cause), None)


def _fetch_day(
    workspace: Workspace, fetch: fetches.Fetch, epochs: Sequence[ChannelEpoch], read_at: float
) -> _Outcome:
    start = to_seconds(fetch.day)
    end = start + DAY_S
    declared = [epoch for epoch in epochs if epoch.start < end and epoch.end > start]
    day = Piece(fetch.source, tuple(sorted({epoch.channel for epoch in declared})), start, end)
    answers: dict[str, FileContents] = {}
    size = 0
    try:
        for path, contents, held in _download(workspace, day):
            answers[path], size = contents, size + held
        expected_s = sum(min(epoch.end, end) - max(epoch.start, start) for epoch in declared)
        held_s = covered_s([span for each in answers.values() for span in each.spans], start, end)
        outcome = _Outcome(
            "whole" if held_s >= _WHOLE * expected_s else "partial" if held_s else "none", size
        )
    except StationwatchError as error:
        state: FetchState = "restricted" if isinstance(error, Restricted) else "unreachable"
        answers, outcome = {}, _Outcome(state, cause=str(error))
    with workspace.database.transaction() as connection:
        changed = bool(answers) and _store(connection, answers, read_at, day.folder)
        # A failure to ask again, or an empty answer, takes nothing from an earlier one.
        kept = not answers and (
            fetch.state == "partial" or (outcome.cause and fetch.state in ANSWERED)
        )
        state = fetch.state if kept else outcome.state
        asked = 1 if changed or state != fetch.state else fetch.asked + 1
        wait = timedelta() if outcome.state == "unreachable" else _wait(fetch.day, state, asked)
        fetches.note_fetch(connection, replace(fetch, state=state, asked=asked), wait)
        if state != fetch.state and not changed:
            refresh_sensors(connection, ())
    return outcome if changed else replace(outcome, size=0)


def _download(workspace: Workspace, day: Piece) -> Iterator[tuple[str, FileContents, int]]:
    for piece, answer in queries.fetch_waveforms(workspace.client(day.url), day):
        if not miniseed.recognise(answer[:64]) and next_header(answer, 0) == len(answer):
            raise Unavailable(f"source unreachable: the answer of {day.url} is not miniSEED")
        digest = digest_of(
            piece.start, piece.end, piece.channels, hashlib.sha256(answer).hexdigest()
        )
        path = workspace.cache.put(digest, piece.path.rpartition("/")[2], answer)
        contents = miniseed.index(path, digest)
        if spans := list(queries.trim_spans(contents.spans, piece)):
            yield piece.path, replace(contents, digest=digest, spans=spans), len(answer)


def _wait(day: date, state: FetchState, asked: int) -> timedelta | None:
    """At the next pass, and then after 1, 3, 7, 15, 31 and 63 days. An old day is asked twice."""
    old = (to_day(time.time()) - day).days > _LATE_WITHIN_DAYS
    if state == "whole" or (state != "restricted" and old and asked >= 2):
        return None
    return timedelta(2 ** min(asked - 1, 6) - 1) * 0.9


def _store(
    connection: Connection,
    answers: Mapping[str, FileContents],
    read_at: float,
    only_under: str | None,
) -> bool:
    """Files under `only_under` that are not among the answers go. Says if anything changed."""
    lock(connection, "holdings")
    before = files.file_digests(connection, list(answers))
    changed = {path: each for path, each in answers.items() if before.get(path) != each.digest}
    known = files.file_ids(connection, only_under) if only_under else {}
    stale = [id for path, id in known.items() if path not in answers]
    if not changed and not stale:
        return False
    touched = files.drop_files(connection, stale)
    for path, contents in changed.items():
        touched |= files.store_file(connection, FileState(path, 0, 0), contents, read_at)
    refresh_sensors(connection, touched)
    return True


def _days(options: SourceOptions) -> tuple[date, date]:
    today = to_day(time.time())
    return options.since or today, min(options.until or today, today)


def _ended_days(options: SourceOptions, epochs: Sequence[ChannelEpoch]) -> set[date]:
    first, last = _days(options)
    start, end = to_seconds(first), min(to_seconds(last) + DAY_S, options.due(time.time()))
    return {
        to_day(number * DAY_S)
        for epoch in epochs
        if epoch.start < end and epoch.end > start
        for number in range(
            int(max(epoch.start, start) // DAY_S), int(-(-min(epoch.end, end) // DAY_S))
        )
    }
