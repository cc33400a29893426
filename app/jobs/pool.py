"""Local worker processes, kept alive, and the housekeeping that goes with them."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from app.jobs.passes import advance
from app.jobs.queue import redeliver_abandoned
from app.store.database import Database

_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_TICK_S = 5.0
_GRACE_S = 10.0
_log = logging.getLogger(__name__)


class WorkerPool:
    def __init__(self, database: Database, home: Path, count: int) -> None:
        self._environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in _ONE_THREAD}
        self._environment |= {
            "STATIONWATCH_DATABASE_URL": database.url,
            "STATIONWATCH_HOME": str(home),
        }
        self.processes = [self._spawn() for _ in range(count)]
        self.restarts = 0

    def replace_dead(self) -> None:
        for slot, process in enumerate(self.processes):
            if process.poll() is not None:
                _log.warning("a worker ended with status %s; starting another", process.returncode)
                self.processes[slot] = self._spawn()
                self.restarts += 1

    def stop(self) -> None:
        """Workers finish their job if it is short. Otherwise it is delivered again later."""
        for process in self.processes:
            process.terminate()
        deadline = time.monotonic() + _GRACE_S
        for process in self.processes:
            try:
                process.communicate(timeout=max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _spawn(self) -> subprocess.Popen[bytes]:
        # -P: a folder named `app` or `core` where the user stands must not be imported.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "app.jobs.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=self._environment,
            start_new_session=True,
        )


@contextmanager
def supervised_workers(
    database: Database, home: Path, count: int, chores: Sequence[Callable[[], object]] = ()
) -> Iterator[WorkerPool]:
    """Every few seconds: replace dead workers, take up their jobs, and do `chores`."""
    pool = WorkerPool(database, home, count)
    stopping = threading.Event()

    def keep_moving() -> None:
        redeliver_abandoned(database)
        with database.transaction() as connection:
            advance(connection)

    def repeat(chore: Callable[[], object]) -> None:
        while not stopping.is_set():
            try:
                chore()
            except Exception as error:  # The next tick tries again; the thread must live.
                _log.warning("housekeeping failed: %s", error)
            stopping.wait(_TICK_S)

    # A thread each, so that a slow mail server holds up nothing else.
    threads = [
        threading.Thread(target=repeat, args=(chore,), daemon=True)
        for chore in (pool.replace_dead, keep_moving, *chores)
    ]
    for thread in threads:
        thread.start()
    try:
        yield pool
    finally:
        stopping.set()
        for thread in threads:
            thread.join(_GRACE_S)
        pool.stop()
