"""Telling of a full disk or a lost database. Neither can wait in the outbox, which they stop.

An empty file in the workspace marks each address that has been told: a full disk still takes one.
"""

import fcntl
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.jobs.delivery import deliver
from app.jobs.recipients import targets_of
from app.model.messages import INSTALLATION, PREFIXES, TROUBLES, IncidentRow, Trouble
from app.settings import Settings
from app.store.database import Database
from app.store.disk import room_at

_RESTART_S, _RETRY_S = 60.0, 60.0
_CLEAR_BY = 1.25
"""The room must pass its limit by so much, lest every pass cross it twice."""


def storage_trouble(home: Path, database: Database | None, margin: float = 1) -> IncidentRow | None:
    """Without a `database`, it could not be opened."""
    if (room := room_at(home)).is_low(margin):
        return _trouble("disk", f"{room.complaint.replace('the', 'The', 1)}. Make room on it.")
    if database and database.is_full:
        return _trouble("disk", "The disk of the database server is full. Make room on it.")
    if not database or not database.answers():
        return _trouble("database", "The database does not answer, so nothing is being judged.")
    return None


class StorageAlarm:
    def __init__(self, home: Path, settings: Settings) -> None:
        self._home, self._settings = home, settings
        self._unmarked: set[Path] = set()
        self._answered_at, self._failed_at = time.monotonic(), -math.inf

    def look(self, database: Database | None, patiently: bool = False) -> None:
        """One that looks again and again can be patient with a restart, and with a recipient."""
        targets = [
            t for t in targets_of(self._settings.notify) if t.wants("", INSTALLATION, "critical")
        ]
        if not targets or (patiently and time.monotonic() - self._failed_at < _RETRY_S):
            return
        with _alone(self._home):
            for target in targets:
                mark = self._home / f".told-{target.digest}"
                told = mark in self._unmarked or mark.exists()
                trouble = storage_trouble(self._home, database, _CLEAR_BY if told else 1)
                if not trouble or trouble.kind != "database":
                    self._answered_at = time.monotonic()
                elif patiently and time.monotonic() - self._answered_at < _RESTART_S:
                    return
                if bool(trouble) != told:
                    self._tell(target.url, trouble, mark)

    def _tell(self, url: str, trouble: IncidentRow | None, mark: Path) -> None:
        title, body = (
            f"{PREFIXES['recovered']}The disk and the database",
            "The disk has room, and the database answers.",
        )
        if trouble:
            title, body = TROUBLES[trouble.kind], trouble.cause
        if not deliver(url, title, body, None):
            self._failed_at = time.monotonic()
        elif trouble:
            try:
                mark.touch()
            except OSError:
                self._unmarked.add(mark)
        else:
            self._unmarked.discard(mark)
            mark.unlink(missing_ok=True)


def _trouble(kind: Trouble, cause: str) -> IncidentRow:
    return IncidentRow(kind=kind, subject="", cause=cause, start=None, end=None)


@contextmanager
def _alone(home: Path) -> Iterator[None]:
    folder = os.open(next(path for path in (home, *home.parents) if path.exists()), os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems lock no folder.
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)
