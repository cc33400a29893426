"""One stream under watch: its reader, and the checks that store and judge what has come."""

import time
from collections import defaultdict
from copy import copy
from dataclasses import replace
from pathlib import Path

from app.findings.alarms import AlarmKeeper, end_unwatched
from app.live.judging import Judge
from app.live.reading import Reader
from app.live.recording import Recorder, recording_folder
from app.model.codes import station_of
from app.model.live import Snapshot, Stream, Tally
from app.model.sources import Source
from app.settings import Settings
from app.store import sources, streams
from app.store.arrangements import load_arrangements
from app.store.database import Connection, Database
from app.store.latencies import FINEST_S, add_tallies

_STALE_CHECKS, _STALE_S = 3, 15.0
_MOST_UNSTORED = 6
"""Spans of tallies that wait for the database. Older ones are given up."""


class Watch:
    def __init__(self, stream: Stream, home: Path, settings: Settings, database: Database) -> None:
        self.stream, self._database, options = stream, database, stream.options
        self._limits, now = options.limits or settings.live, time.time()
        folder = recording_folder(home, stream.address)
        self._recorder = Recorder(folder, options.record_gb * 1e9) if options.record_gb else None
        with database.transaction() as connection:
            kept = streams.load_snapshots(connection).get(stream.id)
            end_alarms_of_others(connection)
            if self._recorder:
                add_recording(connection, folder)
        # Where anyone may read the findings, they do not give the address away.
        name = f"of stream {stream.id}" if settings.access.public_reading else stream.address
        self._judge = Judge(stream.subject, f"The SeedLink server {name}", self._limits, now)
        self._keeper = AlarmKeeper(self._limits, options.simulated)
        self._reader = Reader(stream, self._limits, settings.live.logins, kept, self._recorder)
        self._due_at, self._marked = 0.0, len(self._reader.marks)
        self._tallied_from = now // FINEST_S * FINEST_S
        self._unstored: list[tuple[float, dict[str, Tally]]] = []
        self._reader.start()

    @property
    def is_due(self) -> bool:
        """A new station's place in the stream is stored at once, lest a kill lose it."""
        return time.monotonic() >= self._due_at or len(self._reader.marks) > self._marked

    def check(self) -> None:
        self._due_at = time.monotonic() + self._limits.check_s
        with self._database.transaction() as connection:
            arranged, others = (
                load_arrangements(connection),
                streams.load_snapshots(connection, but=self.stream.id),
            )
            snapshot = self._snapshot()
            held = self._keeper.held(connection, snapshot.time)
            lasting = {key for key, each in held.items() if not each.row.end}
            judgement = self._judge.judge(
                snapshot.channels, snapshot.link, arranged, lasting, snapshot.time
            )
            snapshot.statuses = judgement.statuses
            if self._store(connection, snapshot):
                theirs = self._judged_elsewhere(snapshot, others)
                own = {key: v for key, v in judgement.verdicts.items() if key[0] not in theirs}
                self._keeper.follow(connection, own, held, snapshot.time)
        self._unstored.clear()

    def stop(self) -> None:
        self._reader.stopping.set()
        self._reader.join(2)
        with self._reader.lock:
            if self._recorder:
                self._recorder.close()

    def hand_over(self) -> None:
        """After `stop`, while the stream is still ours."""
        snapshot = self._snapshot(last=True)
        with self._database.transaction() as connection:
            self._store(connection, replace(snapshot, good_until=snapshot.time))

    def _snapshot(self, last: bool = False) -> Snapshot:
        reader = self._reader
        with reader.lock:
            now, tracker, link = time.time(), reader.tracker, copy(reader.link)
            if last or now >= self._tallied_from + FINEST_S:
                ended = (self._tallied_from, tracker.tallies)
                self._unstored = [*self._unstored, ended][-_MOST_UNSTORED:]
                self._tallied_from, tracker.tallies = now // FINEST_S * FINEST_S, defaultdict(Tally)
            if link.lost_since is None and not last:
                tracker.look(now)
            channels = {channel: pulse.copy() for channel, pulse in tracker.channels.items()}
            marks, self._marked = dict(reader.marks), len(reader.marks)
        if self._recorder:
            link.recording_problem = self._recorder.problem
            link.recorded_bytes = self._recorder.size_bytes
        good_until = now + _STALE_CHECKS * self._limits.check_s + _STALE_S
        return Snapshot(now, good_until, link, channels, marks)

    def _store(self, connection: Connection, snapshot: Snapshot) -> bool:
        for start, tallies in self._unstored:
            add_tallies(connection, start, tallies, self.stream.options.simulated)
        return streams.store_snapshot(connection, self.stream.id, snapshot)

    def _judged_elsewhere(self, own: Snapshot, others: dict[int, Snapshot]) -> set[str]:
        """A station that several servers carry is judged by the first that has its newest data."""
        newest, margin_s = _newest(own) if others else {}, self._limits.late_s / 2
        return {
            station
            for id, other in others.items()
            if other.good_until >= own.time and other.link.lost_since is None
            for station, last in _newest(other).items()
            if station in newest
            and last - newest[station] > (-margin_s if id < self.stream.id else margin_s)
        }


def add_recording(connection: Connection, folder: Path) -> None:
    """As a source like any other."""
    folder.mkdir(parents=True, exist_ok=True)
    if str(folder) not in sources.all_sources(connection):
        sources.set_source(connection, Source(path=str(folder)))


def end_alarms_of_others(connection: Connection) -> None:
    """Than the streams that there are, and the stations that they select."""
    snapshots, watched = streams.load_snapshots(connection), set()
    for stream in streams.all_streams(connection):
        channels = snapshots[stream.id].channels if stream.id in snapshots else {}
        watched |= {stream.subject, *(station_of(c) for c in channels if stream.options.selects(c))}
    end_unwatched(connection, watched, time.time())


def _newest(snapshot: Snapshot) -> dict[str, float]:
    newest: dict[str, float] = {}
    for channel, pulse in snapshot.channels.items():
        station = station_of(channel)
        newest[station] = max(newest.get(station, 0), pulse.last_sample or 0)
    return newest
