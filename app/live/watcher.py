"""Watching every stream that no other process does. `serve` starts it as a process of its own,
so that thousands of packets a second do not slow the pages."""

import gc
import logging
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from app.live.watch import Watch
from app.logs import configure_logging
from app.model.live import Stream
from app.settings import Settings, load_settings
from app.store.database import CONNECTION_ERRORS, Database
from app.store.latencies import thin_out
from app.store.streams import Claims, all_streams

_TURN_S, _THIN_EVERY_S = 1.0, 3600.0
_FIRST_REFUSAL_S = 10.0
"""A restart of the database frees every claim. Those who had one get so long to renew it."""
_log = logging.getLogger("app.live.watcher")


class Watcher:
    def __init__(self, home: Path, settings: Settings, database: Database) -> None:
        self._home, self._settings, self._database = home, settings, database
        self._claims = Claims(database)
        self._watches: dict[int, Watch] = {}
        self._claims_from = self._thin_at = -math.inf
        self._complaints: dict[object, str] = {}

    def run(self, stopping: threading.Event) -> None:
        """While the database is away the readers go on, and nothing is judged."""
        while not stopping.is_set():
            self._try("turn", self._turn)
            stopping.wait(min(_TURN_S, self._settings.live.check_s))
        for id in list(self._watches):
            self._try(id, partial(self._end, id))
        self._claims.close()

    def _turn(self) -> None:
        with self._database.transaction() as connection:
            streams = {stream.id: stream for stream in all_streams(connection)}
        for id in self._watches.keys() - streams.keys():
            self._try(id, partial(self._end, id))
        for stream in streams.values():
            self._try(stream.id, partial(self._tend, stream))
        if self._watches and time.monotonic() > self._thin_at:
            self._thin_at = time.monotonic() + _THIN_EVERY_S
            threading.Thread(target=self._try, args=("thin", self._thin), daemon=True).start()

    def _tend(self, stream: Stream) -> None:
        watch = self._watches.get(stream.id)
        if not watch and time.monotonic() < self._claims_from:
            return
        if not self._claims.claim(stream.id):
            if watch:
                self._watches.pop(stream.id).stop()
        elif not watch:
            self._watches[stream.id] = Watch(stream, self._home, self._settings, self._database)
        elif watch.stream != stream:
            self._watches.pop(stream.id).stop()
            watch.hand_over()
        elif watch.is_due:
            watch.check()

    def _end(self, id: int) -> None:
        watch = self._watches.pop(id)
        watch.stop()
        if self._claims.claim(id):
            watch.hand_over()
            self._claims.release(id)

    def _thin(self) -> None:
        with self._database.transaction() as connection:
            thin_out(connection, time.time())

    def _try(self, what: object, work: Callable[[], None]) -> None:
        """One stream's failure must not end the watch on the others. Each is logged once."""
        try:
            work()
            self._complaints.pop(what, None)
        except Exception as error:
            away = isinstance(error, CONNECTION_ERRORS)
            if away:
                self._claims_from = time.monotonic() + _FIRST_REFUSAL_S
            cause = "the database does not answer" if away else repr(error)[:300]
            if self._complaints.get(what) != cause:
                _log.warning("a stream's check failed", extra={"cause": cause}, exc_info=not away)
            self._complaints[what] = cause


def main() -> None:
    home, stopping = Path(os.environ["STATIONWATCH_HOME"]), threading.Event()
    settings = load_settings(home)
    configure_logging(settings.log)

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        stopping.set()

    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stopping.set).start())
    threading.Thread(target=stop_with_parent, daemon=True).start()
    gc.freeze()
    Watcher(home, settings, Database(os.environ["STATIONWATCH_DATABASE_URL"])).run(stopping)


if __name__ == "__main__":
    main()
