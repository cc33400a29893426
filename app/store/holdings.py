"""The network's holdings as the database has them."""

import hashlib
import math
from collections.abc import Callable, Collection, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from sqlalchemy import select

from app.model.catalogue import events_within
from app.model.channels import ChannelRow, sensor_places
from app.model.codes import ANY_CHANNEL, sensor_of, station_of
from app.model.epochs import station_patterns
from app.model.holdings import (
    BrokenRule,
    CataloguePick,
    ChannelEpoch,
    Event,
    Origin,
    Span,
    archive_of,
)
from app.model.months import REACH_S, span_of
from app.model.places import Places
from app.model.sources import SourceOptions
from app.model.times import to_seconds
from app.store import tables as t
from app.store.database import Connection, Database
from app.store.events import find_event, list_events, load_picks
from app.store.fetches import unseen_spans
from app.store.queries import ALL, Slice, as_rows, matches_code
from app.store.rules import list_broken_rules
from app.store.spans import SpanReader, StoredSpans, load_spans
from core.errors import NotFound
from core.signal.trace import DAY_S


class StoredHoldings:
    """Remembers what it has read, so it is good for one revision of the holdings."""

    def __init__(self, database: Database, locate: Callable[[Span], Path]) -> None:
        self._database, self._locate = database, locate
        self._unseen = lru_cache(4096)(self._read_unseen)
        self._spans = SpanReader(database)
        self.event_stamp = cache(self._stamp_events)
        """Changes with any event within reach of a month."""
        self._epochs = lru_cache(4096)(self._read_epochs)
        self._responses = lru_cache(64)(self._read_response)
        self._events: list[Event] | None = None
        self._channels: list[ChannelRow] | None = None
        self._origins: dict[str, Origin] | None = None
        self._places: Places | None = None

    def sensors(self) -> list[str]:
        with self._database.transaction() as connection:
            return sorted(recorded_sensors(connection))

    def channels(self) -> Sequence[ChannelRow]:
        if self._channels is None:
            with self._database.transaction() as connection:
                self._channels = list_channels(connection)
        return self._channels

    def places(self) -> Places:
        if self._places is None:
            self._places = sensor_places(self.channels())
        return self._places

    def spans(self, sensor: str) -> StoredSpans:
        return self._spans.index(sensor)

    def strays(self, sensor: str) -> Sequence[Span]:
        strays = t.spans.c.belongs_at.is_not(None), ~t.files.c.missing
        with self._database.transaction() as connection:
            return load_spans(connection, sensor, *strays)

    def origins(self) -> dict[str, Origin]:
        if self._origins is None:
            with self._database.transaction() as connection:
                self._origins = _load_origins(connection)
        return self._origins

    def file(self, span: Span) -> Path:
        return self._locate(span)

    def unseen(self, sensor: str) -> Sequence[tuple[float, float]]:
        return self._unseen(sensor)

    def epochs(self, sensor: str) -> Sequence[ChannelEpoch]:
        return self._epochs(sensor)

    def broken_rules(self, station: str, rules: Collection[str]) -> Sequence[BrokenRule]:
        with self._database.transaction() as connection:
            return list_broken_rules(connection, station, rules)

    def events(self) -> Sequence[Event]:
        if self._events is None:
            with self._database.transaction() as connection:
                self._events = list_events(connection)
        return self._events

    def event(self, event_id: str) -> Event | None:
        with self._database.transaction() as connection:
            return find_event(connection, event_id)

    def picks(self, event_id: str) -> Sequence[CataloguePick]:
        with self._database.transaction() as connection:
            return load_picks(connection, event_id)

    def response(self, digest: str) -> bytes:
        return self._responses(digest)

    def _stamp_events(self, month: int) -> str:
        events = events_within(self.events(), *span_of(month, REACH_S))
        sizes = [(e.time, e.latitude, e.longitude, e.depth_km, e.magnitude) for e in events]
        names = " ".join(f"{e.id} {e.simulated}" for e in events)
        return hashlib.sha256(np.array(sizes, float).tobytes() + names.encode()).hexdigest()[:24]

    def _read_unseen(self, sensor: str) -> list[tuple[float, float]]:
        with self._database.transaction() as connection:
            ends = [
                to_seconds(c.last_data) for c in list_channels(connection, sensor) if c.last_data
            ]
            return unseen_spans(connection, sensor, max(ends, default=-math.inf))

    def _read_epochs(self, sensor: str) -> list[ChannelEpoch]:
        with self._database.transaction() as connection:
            return [e for e in list_epochs(connection, sensor) if sensor_of(e.channel) == sensor]

    def _read_response(self, digest: str) -> bytes:
        query = select(t.responses.c.content).where(t.responses.c.digest == digest)
        with self._database.transaction() as connection:
            return bytes(connection.execute(query).scalar_one())


class HoldingsCache:
    """Hands out the same holdings until an import has changed them."""

    def __init__(self, database: Database, locate: Callable[[Span], Path]) -> None:
        self._database = database
        self._of_revision = lru_cache(1)(lambda _: StoredHoldings(database, locate))

    def current(self) -> StoredHoldings:
        with self._database.transaction() as connection:
            return self._of_revision(holdings_revision(connection))


def holdings_revision(connection: Connection) -> int:
    return int(connection.execute(select(t.holdings_revision.c.number)).scalar_one())


def recorded_sensors(connection: Connection) -> set[str]:
    query = select(t.channels.c.id).where(t.channels.c.last_data.is_not(None))
    return {sensor_of(channel) for channel in connection.scalars(query)}


def list_epochs(connection: Connection, code: str | None, part: Slice = ALL) -> list[ChannelEpoch]:
    query = select(t.epochs).where(matches_code(t.epochs.c.channel, code))
    query = part.of(query.order_by(t.epochs.c.channel, t.epochs.c.start))
    return [ChannelEpoch(**row) for row in connection.execute(query).mappings()]


def list_channels(
    connection: Connection, code: str | None = None, part: Slice = ALL
) -> list[ChannelRow]:
    query = select(t.channels).where(matches_code(t.channels.c.id, code)).order_by(t.channels.c.id)
    return as_rows(ChannelRow, connection.execute(part.of(query)))


def get_channel(connection: Connection, channel: str) -> ChannelRow:
    for row in list_channels(connection, channel):
        if row.id == channel.upper().replace(".--.", ".."):
            return row
    raise NotFound(f"there is no channel {channel}; a channel is named like IU.ANMO.00.BHZ")


def stations_without_channels(connection: Connection) -> list[str]:
    """Those that a list of stations names, and nothing else does."""
    query = select(t.declarations.c.channel).where(t.declarations.c.channel.endswith(ANY_CHANNEL))
    used = {
        p
        for channel in connection.scalars(select(t.channels.c.id))
        for p in station_patterns(channel)
    }
    return sorted(map(station_of, set(connection.scalars(query)) - used))


def _load_origins(connection: Connection) -> dict[str, Origin]:
    watching = {}
    for row in connection.execute(select(t.sources)):
        options = SourceOptions(**row.options)
        due = options.due(to_seconds(row.scanned_at)) if row.scanned_at else math.inf
        finished = options.until is not None and to_seconds(options.until) + DAY_S < due
        watching[row.path] = (due, min(row.seen, due), options.delay_hours > 0, finished)
    query = select(*t.channels.c["id", "path", "added", "source"])
    return {
        row.id: Origin(
            archive_of(row.path, watching),
            row.added,
            row.source,
            *watching.get(row.source, (math.inf, math.inf)),
        )
        for row in connection.execute(query.where(t.channels.c.path.is_not(None)))
    }
