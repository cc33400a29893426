"""Passes and jobs as people see them. Procrastinate's own tables only deliver the job ids."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Select, func, insert, select, true, update

from app.model.jobs import Counts, JobKind, JobRow, JobState, RunRow, Trigger
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice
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
    settings: dict[str, Any]


@dataclass(frozen=True)
class OpenRun:
    id: int
    steps_begun: list[str]


def create_run(connection: Connection, trigger: Trigger, settings: dict[str, Any]) -> int:
    """A pass that has not begun will see everything, so it is joined and not doubled."""
    waiting = update(t.runs).where(t.runs.c.state == "queued").values(settings=settings)
    new = insert(t.runs).values(trigger=trigger, state="queued", settings=settings, steps_begun=[])
    run = connection.scalar(waiting.returning(t.runs.c.id))
    return int(run or connection.execute(new.returning(t.runs.c.id)).scalar_one())


def oldest_open_run(connection: Connection) -> OpenRun | None:
    query = select(*t.runs.c["id", "steps_begun"]).where(t.runs.c.state.in_(("queued", "running")))
    row = connection.execute(query.order_by(t.runs.c.id).limit(1)).first()
    return OpenRun(*row) if row else None


def load_run_steps(connection: Connection, run: int) -> list[str]:
    return list(connection.execute(select(t.runs.c.steps_begun).filter_by(id=run)).scalar_one())


def set_run_steps(connection: Connection, run: int, steps: Sequence[str]) -> None:
    values = {"state": "running", "steps_begun": list(steps), "finished_at": None}
    connection.execute(update(t.runs).filter_by(id=run).values(values))


def finish_run(connection: Connection, run: int) -> None:
    values = {"state": "finished", "finished_at": func.clock_timestamp()}
    connection.execute(update(t.runs).filter_by(id=run).values(values))


def last_run_created(connection: Connection) -> datetime | None:
    return connection.scalar(select(func.max(t.runs.c.created_at)))


def list_runs(connection: Connection, part: Slice = ALL) -> list[RunRow]:
    """Newest first."""
    query = part.of(_runs().order_by(t.runs.c.id.desc()))
    return [RunRow(**row) for row in connection.execute(query).mappings()]


def get_run(connection: Connection, run: int) -> RunRow:
    row = connection.execute(_runs().where(t.runs.c.id == run)).mappings().first()
    if row is None:
        raise NotFound(f"there is no pass {run}")
    return RunRow(**row)


def add_jobs(connection: Connection, run: int, jobs: Sequence[NewJob]) -> list[int]:
    rows = [
        vars(job) | {"run": run, "state": "queued", "size": len(job.work) * (job.kind == "compute")}
        for job in jobs
    ]
    statement = insert(t.jobs).returning(t.jobs.c.id, sort_by_parameter_order=True)
    return list(connection.scalars(statement, rows)) if rows else []


def is_pending(connection: Connection, run: int, analysis: str) -> bool:
    query = select(t.jobs.c.id).where(_PENDING).filter_by(run=run, analysis=analysis)
    return bool(connection.scalar(select(query.exists())))


def claim_job(connection: Connection, job: int) -> ClaimedJob | None:
    """None if the job has ended, as when its delivery was repeated after a crash."""
    claim = (
        update(t.jobs)
        .where(t.jobs.c.id == job, _PENDING, t.runs.c.id == t.jobs.c.run)
        .values(state="running", attempts=t.jobs.c.attempts + 1, started_at=func.clock_timestamp())
        .returning(*_SHOWN, t.jobs.c.work, t.runs.c.settings)
    )
    row = connection.execute(claim).mappings().first()
    return ClaimedJob(JobRow(**row), row["work"], row["settings"]) if row else None


def finish_job(connection: Connection, job: int, counts: Counts, cause: str | None) -> None:
    connection.execute(
        update(t.jobs)
        .filter_by(id=job)
        .values(
            state="failed" if counts.failed else "done",
            cause=cause and cause.replace("\0", ""),
            finished_at=func.clock_timestamp(),
            **counts.model_dump(),
        )
    )


def requeue_job(connection: Connection, job: int) -> int:
    """Returns its priority."""
    values = {"state": "queued", "cause": None, "attempts": 0, "done": 0, "failed": 0}
    statement = update(t.jobs).filter_by(id=job).values(finished_at=None, **values)
    return int(connection.execute(statement.returning(t.jobs.c.priority)).scalar_one())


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
    return [JobRow(**row) for row in connection.execute(query).mappings()]


def _runs() -> Select:
    names = {"done": "done", "skipped": "skipped", "failed": "failed", "due": "size"}
    sums = (func.coalesce(func.sum(t.jobs.c[of]), 0).label(name) for name, of in names.items())
    counts = select(*sums).where(t.jobs.c.run == t.runs.c.id).lateral()
    shown = t.runs.c["id", "trigger", "state", "created_at", "finished_at"]
    return select(*shown, counts).join(counts, true())
