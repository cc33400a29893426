"""Local worker processes, kept alive, and the housekeeping that goes with them."""

import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from app.jobs import worker
from app.jobs.execution import KILLED, worker_name
from app.jobs.nursery import GRACE_S, Child, Nursery
from app.jobs.passes import advance
from app.jobs.queue import recover_jobs, redeliver_stalled
from app.jobs.workspace import Workspace
from app.store.accounts import prune_logins
from app.store.database import CONNECTION_ERRORS
from app.store.jobs import count_deliveries, note_crash
from app.store.runs import prune_runs

Chores = Mapping[Callable[[], object], float]
"""Each with the seconds between its turns."""

COMMAND = (sys.executable, "-P", "-m", "app.jobs.worker")
"""-P: a folder named `app` or `core` where the user stands must not be imported."""
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_log = logging.getLogger(__name__)


class WorkerPool:
    """One that is `brief`, as for a single pass, starts a worker only when a job waits for it."""

    def __init__(self, workspace: Workspace, count: int, brief: bool = False) -> None:
        self._workspace, self._brief = workspace, brief
        self.count, self.restarts = count, 0
        self.processes: list[Child] = []
        self._nursery = self._new_nursery() if count else None

    def keep_going(self) -> None:
        """Nothing is restarted while the database is away, since it would only stop again."""
        database = self._workspace.database
        if not database.answers():
            database.revive()
        with database.transaction() as connection:
            wanted = count_deliveries(connection, self.count) if self._brief else self.count
        self._tend(start=0)
        if wanted > len(self.processes):
            self._nursery = self._nursery or self._new_nursery()
            self._tend(start=wanted - len(self.processes))
        with database.transaction() as connection:
            recover_jobs(connection)
            advance(connection)

    def stop(self) -> None:
        """Workers finish their job if it is short. Otherwise it is delivered again later."""
        if nursery := self._nursery:
            self._nursery = None
            nursery.close()

    def _tend(self, start: int) -> None:
        if not (nursery := self._nursery):
            return
        children = nursery.ask(start)
        self.processes = [child for child in children or () if child.status is None]
        if children is None and self._nursery:
            self._nursery = None
            self.restarts += self.count
            _log.warning("the parent of the workers ended", extra={"status": nursery.close()})
        for pid, status in children or ():
            if status is not None:
                self.restarts += 1
                cause = self._cause(status)
                _log.warning("a worker ended", extra={"status": status, "cause": cause})
                if cause:
                    with self._workspace.database.transaction() as connection:
                        note_crash(connection, worker_name(pid), cause)

    def _cause(self, status: int) -> str | None:
        if status == -signal.SIGALRM:
            longest_s = self._workspace.settings.jobs.longest_s
            return f"it took longer than {longest_s} s (see the setting jobs.longest_s)"
        if status == -signal.SIGKILL:
            return KILLED
        if status < 0 and status != -signal.SIGTERM:
            return f"it crashed its worker: {signal.strsignal(-status)}"
        return None

    def _new_nursery(self) -> Nursery:
        quiet = not logging.getLogger("app").isEnabledFor(logging.INFO)
        variables = {f"{name}_NUM_THREADS": "1" for name in _ONE_THREAD} | {
            "STATIONWATCH_DATABASE_URL": self._workspace.database.url,
            "STATIONWATCH_HOME": str(self._workspace.home),
        }
        copied = partial(worker.main, quiet) if self._brief else None
        return Nursery([*COMMAND, *["--quiet"] * quiet], variables, copied)


@contextmanager
def supervised_workers(
    workspace: Workspace, count: int, chores: Chores | None = None, brief: bool = False
) -> Iterator[WorkerPool]:
    """Meanwhile it replaces dead workers, takes up their jobs, prunes, and does `chores`."""
    pool, stopping = WorkerPool(workspace, count, brief), threading.Event()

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
            thread.join(GRACE_S)
        pool.stop()
