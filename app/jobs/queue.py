"""Delivery of jobs to workers, by Procrastinate."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from itertools import groupby

import procrastinate
from procrastinate.types import JSONDict

from app.store import jobs
from app.store.database import Connection, Database, lock

EXECUTE, INVERT = "stationwatch.execute", "stationwatch.invert"
HEARTBEAT_S = 2.0
PRESUMED_DEAD_S = 15.0


def enqueue(connection: Connection, run: int, new_jobs: Sequence[jobs.NewJob]) -> None:
    """In the caller's transaction, so that no job is listed without being delivered."""
    ids = jobs.add_jobs(connection, run, new_jobs)
    for priority, pairs in groupby(zip(ids, new_jobs, strict=True), lambda pair: pair[1].priority):
        deliver(connection, [job_id for job_id, _ in pairs], priority)


def deliver(
    connection: Connection, job_ids: Sequence[int], priority: int, task: str = EXECUTE
) -> None:
    deferrer = _sender().configure_task(
        task, priority=priority, connection=connection.connection.driver_connection
    )
    arguments: list[JSONDict] = [{"job": job_id} for job_id in job_ids]
    deferrer.batch_defer(*arguments)


def recover_jobs(connection: Connection) -> None:
    """Those whose worker died while doing them, and those that the queue has lost."""
    lock(connection, "passes")
    for job, priority in jobs.release_abandoned(connection):
        deliver(connection, [job], priority)
    for task, ids in zip((EXECUTE, INVERT), jobs.undelivered(connection), strict=True):
        if ids:
            deliver(connection, ids, 0, task)


def redeliver_stalled(database: Database) -> None:
    """What a worker had taken from the queue when it stopped beating goes back into it."""

    async def redeliver() -> None:
        connector = procrastinate.PsycopgConnector(conninfo=database.url, min_size=1, max_size=1)
        async with procrastinate.App(connector=connector).open_async() as app:
            manager = app.job_manager
            for job in await manager.get_stalled_jobs(seconds_since_heartbeat=PRESUMED_DEAD_S):
                await manager.retry_job(job, retry_at=datetime.now(UTC))

    asyncio.run(redeliver())


@cache
def _sender() -> procrastinate.App:
    return procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
