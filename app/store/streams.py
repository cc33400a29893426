"""Streams, their latest snapshots, and which process watches each."""

import zlib
from typing import Any

import orjson
import psycopg
from sqlalchemy import delete, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.live import Link, Pulse, Snapshot, Stream, StreamOptions
from app.store import tables as t
from app.store.database import Connection, Database
from app.store.queries import as_rows

_SHOWN = t.streams.c[tuple(Stream.model_fields)]


def all_streams(connection: Connection) -> list[Stream]:
    return as_rows(Stream, connection.execute(select(*_SHOWN).order_by(t.streams.c.id)))


def set_stream(connection: Connection, address: str, options: StreamOptions) -> Stream:
    values = {"address": address, "options": options.model_dump(mode="json")}
    adding = insert(t.streams).values(values)
    adding = adding.on_conflict_do_update(index_elements=["address"], set_=values)
    return as_rows(Stream, connection.execute(adding.returning(*_SHOWN)))[0]


def delete_stream(connection: Connection, id: int) -> None:
    connection.execute(delete(t.streams).filter_by(id=id))


def store_snapshot(connection: Connection, id: int, snapshot: Snapshot) -> bool:
    """False if the stream has been removed."""
    packed = zlib.compress(orjson.dumps(snapshot), 1)
    storing = update(t.streams).filter_by(id=id).values(snapshot=packed)
    return bool(connection.execute(storing).rowcount)


def load_snapshots(connection: Connection, but: int = 0) -> dict[int, Snapshot]:
    query = select(*t.streams.c["id", "snapshot"]).where(t.streams.c.id != but)
    return {id: _unpacked(packed) for id, packed in connection.execute(query) if packed}


def _unpacked(packed: bytes) -> Snapshot:
    values = orjson.loads(zlib.decompress(packed))
    values["link"] = Link(**values["link"])
    values["channels"] = {name: Pulse(**each) for name, each in values["channels"].items()}
    return Snapshot(**values)


class Claims:
    """Locks that last as long as one connection, and so end with the process that holds them."""

    def __init__(self, database: Database) -> None:
        self._url = database.url
        self._connection: psycopg.Connection[Any] | None = None
        self._held: set[int] = set()

    def claim(self, stream: int) -> bool:
        """Also tells whether an earlier claim still stands."""
        if stream in self._held:
            self._ask("SELECT %s", "")
        elif self._ask("SELECT pg_try_advisory_lock(hashtextextended(%s, 0))", f"stream {stream}"):
            self._held.add(stream)
        return stream in self._held

    def release(self, stream: int) -> None:
        if stream in self._held:
            self._held.remove(stream)
            self._ask("SELECT pg_advisory_unlock(hashtextextended(%s, 0))", f"stream {stream}")

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection, self._held = None, set()

    def _ask(self, query: str, value: str) -> object:
        try:
            if not self._connection:
                self._connection = psycopg.connect(
                    self._url, autocommit=True, connect_timeout=10, keepalives_idle=30
                )
                # So that the server soon frees the locks of a machine that has vanished.
                self._connection.execute(
                    "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5;"
                    " SET tcp_keepalives_count = 4"
                )
            return next(self._connection.execute(query, (value,)))[0]
        except psycopg.Error:
            self.close()
            raise
