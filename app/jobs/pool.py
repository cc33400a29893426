"""Local worker processes, kept alive, and the housekeeping that goes with them."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta

from app.jobs.execution import KILLED, worker_name
from app.jobs.passes import advance
from app.jobs.queue import recover_jobs, redeliver_stalled
from app.jobs.workspace import Workspace
from app.store.accounts import prune_logins
from app.store.database import CONNECTION_ERRORS
from app.store.jobs import note_crash
from app.store.runs import prune_runs

Chores = Mapping[Callable[[], object], float]
"""Each with the seconds between its turns."""

COMMAND = (sys.executable, "-P", "-m", "app.jobs.worker")
"""-P: a folder named `app` or `core` where the user stands must not be imported."""
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_GRACE_S = 10.0
_log = logging.getLogger(__name__)


class WorkerPool:
    def __init__(self, workspace: Workspace, count: int) -> None:
        self._workspace = workspace
        self._environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in _ONE_THREAD}
        self._environment |= {
            "STATIONWATCH_DATABASE_URL": workspace.database.url,
            "STATIONWATCH_HOME": str(workspace.home),
        }
        self.processes = [self._spawn() for _ in range(count)]
        self.restarts = 0

    def keep_going(self) -> None:
        """Nothing is restarted while the database is away, since it would only stop again."""
        database = self._workspace.database
        if not database.answers():
            database.revive()
        for slot, process in enumerate(self.processes):
            if (status := process.poll()) is not None:
                cause = self._cause(status)
                with database.transaction() as connection:
                    if cause:
                        note_crash(connection, worker_name(process.pid), cause)
                _log.warning("a worker ended", extra={"status": status, "cause": cause})
                _close(process)
                self.processes[slot] = self._spawn()
                self.restarts += 1
        with database.transaction() as connection:
            recover_jobs(connection)
            advance(connection)

    def stop(self) -> None:
        """Workers finish their job if it is short. Otherwise it is delivered again later."""
        for process in self.processes:
            process.terminate()
        deadline = time.monotonic() + _GRACE_S
        for process in self.processes:
            try:
                process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            _close(process)

    def _cause(self, status: int) -> str | None:
        if status == -signal.SIGALRM:
            longest_s = self._workspace.settings.jobs.longest_s
            return f"it took longer than {longest_s} s (see the setting jobs.longest_s)"
        if status == -signal.SIGKILL:
            return KILLED
        if status < 0 and status != -signal.SIGTERM:
            return f"it crashed its worker: {signal.strsignal(-status)}"
        return None

    def _spawn(self) -> subprocess.Popen[bytes]:
        quiet = not logging.getLogger("app").isEnabledFor(logging.INFO)
        return subprocess.Popen(
            [*COMMAND, *["--quiet"] * quiet],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=self._environment,
            start_new_session=True,
        )


@contextmanager
def supervised_workers(
    workspace: Workspace, count: int, chores: Chores | None = None
) -> Iterator[WorkerPool]:
    """Meanwhile it replaces dead workers, takes up their jobs, prunes, and does `chores`."""
    pool, stopping = WorkerPool(workspace, count), threading.Event()

    def prune() -> None:
        with workspace.database.transaction() as connection:
            prune_runs(connection, timedelta(workspace.settings.jobs.keep_days))
            prune_logins(connection)

    def repeat(chore: Callable[[], object], every_s: float) -> None:
        complaint = None
        while not stopping.is_set():
            try:
                chore()
                complaint = None
            except Exception as error:  # The next turn tries again; the thread must live.
                cause = (
                    "the database does not answer"
                    if isinstance(error, CONNECTION_ERRORS)
                    else str(error)
                )
                if cause != complaint:
                    _log.warning("housekeeping failed", extra={"cause": cause})
                complaint = cause
            stopping.wait(every_s)

    own: Chores = {
        pool.keep_going: 1,
        lambda: redeliver_stalled(workspace.database): 5,
        prune: 3600,
    }
    # A thread each, so that a slow mail server holds up nothing else.
    threads = [
        threading.Thread(target=repeat, args=each, daemon=True)
        for each in {**own, **(chores or {})}.items()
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


def _close(process: subprocess.Popen[bytes]) -> None:
    if process.stdin:
        process.stdin.close()
