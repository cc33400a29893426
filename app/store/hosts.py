"""Sharing a data centre's patience among all workers, on whatever machine they run."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import func
from sqlalchemy.dialects.postgresql import insert

from app.store import tables as t
from app.store.database import Database, try_lock


class HostGate:
    def __init__(self, database: Database) -> None:
        self._database = database

    @contextmanager
    def connection(self, host: str, most: int) -> Iterator[None]:
        with self._database.transaction() as connection:
            while not any(try_lock(connection, f"host {host} {n}") for n in range(most)):
                time.sleep(0.05)
            yield

    def wait_turn(self, host: str, spacing_s: float) -> None:
        booked = self._book(host, timedelta(), timedelta(seconds=spacing_s))
        time.sleep(max(booked.total_seconds() - spacing_s, 0))

    def pause(self, host: str, seconds: float) -> None:
        self._book(host, timedelta(seconds=seconds), timedelta())

    def _book(self, host: str, after: timedelta, length: timedelta) -> timedelta:
        """Returns how long the host is now booked for."""
        now = func.clock_timestamp()
        booking = (
            insert(t.hosts)
            .values(name=host, free_at=now + after + length)
            .on_conflict_do_update(
                index_elements=["name"],
                set_={"free_at": func.greatest(t.hosts.c.free_at, now + after) + length},
            )
            .returning(t.hosts.c.free_at, now)
        )
        with self._database.transaction() as connection:
            free_at, booked_at = connection.execute(booking).one()
        booked: timedelta = free_at - booked_at
        return booked
