"""Jobs as people see them. Procrastinate's own tables only deliver their ids.

Whatever changes a job's state also changes its pass's counts, under the lock "passes".
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ARRAY, Text, exists, func, insert, literal, select, text, update

from app.model.jobs import Counts, JobKind, JobRow, JobState
from app.store import tables as t
from app.store.database import Connection, try_lock
from app.store.queries import ALL, Slice, as_rows
from app.store.runs import add_to_run
from core.errors import NotFound

_PENDING = t.jobs.c.state.in_(("queued", "running"))
_SHOWN = t.jobs.c[tuple(JobRow.model_fields)]


@dataclass(frozen=True)
class NewJob:
    kind: JobKind
    analysis: str
    subject: str
    label: str
    work: list[Any]
    priority: int


@dataclass(frozen=True)
class ClaimedJob:
    row: JobRow
    work: list[Any]
    priority: int
    settings: dict[str, Any]
    round: int


def add_jobs(connection: Connection, run: int, jobs: Sequence[NewJob]) -> list[int]:
    sizes = [len(job.work) * (job.kind == "compute") for job in jobs]
    rows = [
        vars(job) | {"run": run, "state": "queued", "size": size}
        for job, size in zip(jobs, sizes, strict=True)
    ]
    add_to_run(connection, run, due=sum(sizes))
    statement = insert(t.jobs).returning(t.jobs.c.id, sort_by_parameter_order=True)
    return list(connection.scalars(statement, rows)) if rows else []


def is_pending(connection: Connection, run: int, analysis: str) -> bool:
    query = select(t.jobs.c.id).where(_PENDING).filter_by(run=run, analysis=analysis)
    return bool(connection.scalar(select(query.exists())))


def pending_steps(connection: Connection, run: int, steps: Iterable[str]) -> set[str]:
    """Those of the `steps` that have a job left."""
    step = func.unnest(literal(list(steps), ARRAY(Text))).column_valued("step")
    left = exists().where(_PENDING, t.jobs.c.run == run, t.jobs.c.analysis == step)
    return set(connection.scalars(select(step).where(left)))


def hold_job(connection: Connection, job: int) -> bool:
    """Until the transaction ends, or its process or host is gone. False if another holds it."""
    connection.execute(
        text(
            "SELECT set_config('idle_in_transaction_session_timeout', '0', true),"
            " set_config('tcp_keepalives_idle', '30', true),"
            " set_config('tcp_keepalives_interval', '10', true),"
            " set_config('tcp_keepalives_count', '3', true)"
        )
    )
    return try_lock(connection, f"job {job}")


def claim_job(connection: Connection, job: int, worker: str = "") -> ClaimedJob | None:
    """None if the job has ended, as when its delivery was repeated after a crash."""
    values = {"state": "running", "worker": worker, "attempts": t.jobs.c.attempts + 1}
    claim = (
        update(t.jobs)
        .where(t.jobs.c.id == job, _PENDING, t.runs.c.id == t.jobs.c.run)
        .values(started_at=func.clock_timestamp(), **values)
        .returning(*_SHOWN, *t.jobs.c["work", "priority"], *t.runs.c["settings", "round"])
    )
    row = connection.execute(claim).mappings().first()
    if row is None:
        return None
    return ClaimedJob(JobRow(**row), row["work"], row["priority"], row["settings"], row["round"])


def finish_job(connection: Connection, job: int, counts: Counts, cause: str | None) -> bool:
    """False if it had ended already."""
    ending = update(t.jobs).where(t.jobs.c.id == job, _PENDING)
    ending = ending.values(
        state="failed" if counts.failed else "done",
        cause=cause and cause.replace("\0", ""),
        finished_at=func.clock_timestamp(),
        **counts.model_dump(),
    )
    if run := connection.scalar(ending.returning(t.jobs.c.run)):
        add_to_run(connection, run, **counts.model_dump())
    return bool(run)


def requeue_job(connection: Connection, job: JobRow) -> int:
    """Returns its priority."""
    add_to_run(connection, job.run, done=-job.done, skipped=-job.skipped, failed=-job.failed)
    values = {"state": "queued", "cause": None, "attempts": 0, **Counts().model_dump()}
    statement = update(t.jobs).filter_by(id=job.id).values(finished_at=None, **values)
    return int(connection.execute(statement.returning(t.jobs.c.priority)).scalar_one())


def withdraw_jobs(connection: Connection, run: int) -> None:
    """Those that no worker has begun."""
    waiting = update(t.jobs).filter_by(run=run, state="queued")
    ended = waiting.values(state="done", cause="left to the next pass", finished_at=func.now())
    left = sum(connection.scalars(ended.returning(t.jobs.c.size)))
    add_to_run(connection, run, due=-left, deferred=left)


def note_crash(connection: Connection, worker: str, cause: str) -> None:
    connection.execute(update(t.jobs).where(_PENDING).filter_by(worker=worker).values(cause=cause))


def release_abandoned(connection: Connection) -> list[tuple[int, int]]:
    """Running jobs that nobody holds are queued again. Returns each one's id and priority."""
    running = connection.scalars(select(t.jobs.c.id).filter_by(state="running")).all()
    free = [job for job in running if try_lock(connection, f"job {job}")]
    release = update(t.jobs).where(t.jobs.c.id == func.any(free), t.jobs.c.state == "running")
    release = release.values(state="queued").returning(*t.jobs.c["id", "priority"])
    return [(job, priority) for job, priority in connection.execute(release)] if free else []


def undelivered(connection: Connection) -> tuple[list[int], list[int]]:
    """Jobs and inversions that wait though the queue is empty, as after a restore."""
    idle = text("NOT EXISTS (SELECT FROM procrastinate_jobs WHERE status IN ('todo', 'doing'))")
    jobs, inversions = (
        list(connection.scalars(select(table.c.id).where(table.c.state.in_(states), idle)))
        for table, states in ((t.jobs, ["queued"]), (t.inversions, ["queued", "running"]))
    )
    return jobs, inversions


def attempted_units(
    connection: Connection, run: int, analysis: str, subject: str
) -> set[tuple[str, ...]]:
    """Each one's key and fingerprint."""
    query = select(t.jobs.c.work).filter_by(
        run=run, subject=subject, analysis=analysis, kind="compute"
    )
    return {tuple(unit) for work in connection.scalars(query) for unit in work}


def count_pending(connection: Connection) -> dict[str, int]:
    query = select(t.jobs.c.state, func.count()).where(_PENDING).group_by(t.jobs.c.state)
    return {"queued": 0, "running": 0} | dict(connection.execute(query).all())


def count_deliveries(connection: Connection, most: int) -> int:
    """Jobs and inversions in the queue, counted no further than `most`."""
    some = "SELECT FROM procrastinate_jobs WHERE status IN ('todo', 'doing') LIMIT :most"
    return int(connection.scalar(text(f"SELECT count(*) FROM ({some}) q"), {"most": most}) or 0)


def count_workers(connection: Connection) -> int:
    beating = "last_heartbeat > now() - interval '15 seconds'"
    return int(
        connection.execute(
            text(f"SELECT count(*) FROM procrastinate_workers WHERE {beating}")
        ).scalar_one()
    )


def get_job(connection: Connection, job: int) -> JobRow:
    row = connection.execute(select(*_SHOWN).filter_by(id=job)).mappings().first()
    if row is None:
        raise NotFound(f"there is no job {job}")
    return JobRow(**row)


def list_jobs(
    connection: Connection, run: int | None = None, state: JobState | None = None, part: Slice = ALL
) -> list[JobRow]:
    """Newest first."""
    wanted = {name: value for name, value in (("run", run), ("state", state)) if value}
    query = part.of(select(*_SHOWN).filter_by(**wanted).order_by(t.jobs.c.id.desc()))
    return as_rows(JobRow, connection.execute(query))
