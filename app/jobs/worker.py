"""The worker processes. `WorkerPool` starts their nursery as `python -m app.jobs.worker`."""

import gc
import os
import resource
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import procrastinate

from app.jobs.execution import Executor
from app.jobs.inversions import run_inversion
from app.jobs.nursery import breed
from app.jobs.queue import EXECUTE, HEARTBEAT_S, INVERT
from app.jobs.workspace import Workspace
from app.logs import configure_logging
from app.settings import load_settings
from app.store.database import Database


def work(workspace: Workspace) -> None:
    database, longest_s = workspace.database, workspace.settings.jobs.longest_s
    connector = procrastinate.PsycopgConnector(conninfo=database.url, min_size=1, max_size=2)
    app = procrastinate.App(connector=connector)
    executor = Executor(workspace, on_progress=lambda: signal.alarm(longest_s))

    @contextmanager
    def in_time() -> Iterator[None]:
        """The alarm has no handler, so the kernel ends the process even inside a C library."""
        signal.alarm(longest_s)
        try:
            yield
        finally:
            signal.alarm(0)
            gc.collect(1)  # Few objects, too few to start a collection, may hold a day of samples.

    # Tasks raise only when the database is away, so they are delivered until they are recorded.
    again = procrastinate.RetryStrategy(wait=3)

    @app.task(name=EXECUTE, retry=again)
    def execute(job: int) -> None:
        with in_time():
            executor.execute(job)

    @app.task(name=INVERT, retry=again)
    def invert(job: int) -> None:
        with in_time():
            run_inversion(database, job)

    app.run_worker(
        concurrency=1,
        delete_jobs="always",
        fetch_job_polling_interval=2.0,
        update_heartbeat_interval=HEARTBEAT_S,
    )


def _start(quiet: bool) -> None:
    home = Path(os.environ["STATIONWATCH_HOME"])
    settings = load_settings(home)
    configure_logging(settings.log, quiet)
    _, hard = resource.getrlimit(resource.RLIMIT_DATA)
    most = settings.jobs.memory_mb * 10**6
    resource.setrlimit(resource.RLIMIT_DATA, (most if hard < 0 else min(most, hard), hard))
    work(Workspace(home, settings, Database(os.environ["STATIONWATCH_DATABASE_URL"])))


def main(quiet: bool = False) -> None:
    gc.set_threshold(50_000)
    breed(lambda: _start(quiet))


if __name__ == "__main__":
    main("--quiet" in sys.argv)
