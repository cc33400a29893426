"""One worker process, started by `WorkerPool` as `python -m app.jobs.worker`."""

import logging
import os
import signal
import sys
import threading
from pathlib import Path

import procrastinate

from app.jobs.execution import Executor
from app.jobs.inversions import run_inversion
from app.jobs.queue import EXECUTE, HEARTBEAT_S, INVERT
from app.jobs.workspace import Workspace
from app.settings import load_settings
from app.store.database import Database


def work(url: str, home: Path) -> None:
    database = Database(url)
    connector = procrastinate.PsycopgConnector(conninfo=database.url, min_size=1, max_size=2)
    app = procrastinate.App(connector=connector)
    executor = Executor(Workspace(home, load_settings(home), database))

    # Tasks raise only when the database is away, so they are delivered until they are recorded.
    again = procrastinate.RetryStrategy(wait=3)

    @app.task(name=EXECUTE, retry=again)
    def execute(job: int) -> None:
        executor.execute(job)

    @app.task(name=INVERT, retry=again)
    def invert(job: int) -> None:
        run_inversion(database, job)

    app.run_worker(
        concurrency=1,
        delete_jobs="always",
        fetch_job_polling_interval=2.0,
        update_heartbeat_interval=HEARTBEAT_S,
    )


def _stop_with_parent() -> None:
    """The parent holds the other end of standard input, which closes however the parent ends."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    logging.basicConfig(
        level=logging.WARNING, format="%(asctime)s worker %(levelname)s %(message)s"
    )
    logging.getLogger("procrastinate.blueprints").setLevel(logging.ERROR)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    work(os.environ["STATIONWATCH_DATABASE_URL"], Path(os.environ["STATIONWATCH_HOME"]))
