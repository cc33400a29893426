"""Passes. Their counts are kept with them, since one may have millions of jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Text, cast, delete, func, insert, literal, or_, select, update
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.model.jobs import RunRow, Trigger
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows
from core.errors import NotFound

_SHOWN = t.runs.c[tuple(RunRow.model_fields)]
_ALWAYS_KEPT = 10
_INPUTS = (
    t.holdings_revision, t.visits, t.exclusions, t.dismissed_changes, t.limits, t.groups,
    t.analyst_picks, t.instruments, t.maintenance, t.normals, t.retirements, t.clock_zeros,
    t.health_scales, t.monitors,
)  # fmt: skip


@dataclass(frozen=True)
class OpenRun:
    id: int
    steps_begun: list[str]
    round: int
    settings: dict[str, Any]
    stamp: str | None
    """Of the inputs when its analyses began."""
    settled: int | None
    """The units that stand, if the pass before left nothing to do and nothing has changed since."""


def create_run(connection: Connection, trigger: Trigger, settings: dict[str, Any]) -> int:
    """A pass that has not begun will see everything, so it is joined and not doubled."""
    waiting = update(t.runs).where(t.runs.c.state == "queued")
    waiting = waiting.values(settings=settings, created_at=func.now())
    new = insert(t.runs).values(trigger=trigger, state="queued", settings=settings, steps_begun=[])
    run = connection.scalar(waiting.returning(t.runs.c.id))
    return int(run or connection.execute(new.returning(t.runs.c.id)).scalar_one())


def open_runs(connection: Connection) -> list[OpenRun]:
    """The oldest first."""
    query = select(*t.runs.c["id", "steps_begun", "round", "settings", "stamp", "settled"])
    query = query.where(t.runs.c.state.in_(("queued", "running"))).order_by(t.runs.c.id)
    return [OpenRun(*row) for row in connection.execute(query)]


def load_run_steps(connection: Connection, run: int) -> list[str]:
    return list(connection.execute(select(t.runs.c.steps_begun).filter_by(id=run)).scalar_one())


def set_run_steps(connection: Connection, run: int, steps: Sequence[str], **more: Any) -> None:
    values = {"state": "running", "steps_begun": list(steps), "finished_at": None}
    connection.execute(update(t.runs).filter_by(id=run).values(values | more))


def add_to_run(connection: Connection, run: int, **counts: int) -> None:
    if changes := {name: t.runs.c[name] + count for name, count in counts.items() if count}:
        connection.execute(update(t.runs).filter_by(id=run).values(changes))


def finish_run(connection: Connection, run: int, settled: int | None) -> None:
    values = {"state": "finished", "finished_at": func.clock_timestamp(), "settled": settled}
    connection.execute(update(t.runs).filter_by(id=run).values(values))


def stored_inputs(connection: Connection) -> list[str | None]:
    """Digests of all that a pass reads, apart from results and settings."""
    rows = (cast(table.table_valued(), Text) for table in _INPUTS)
    digests = (func.md5(func.string_agg(row, aggregate_order_by(literal(""), row))) for row in rows)
    queries = (select(d).select_from(table) for d, table in zip(digests, _INPUTS, strict=True))
    return list(connection.execute(select(*(query.scalar_subquery() for query in queries))).one())


def settled_before(connection: Connection, run: int, stamp: str) -> int | None:
    query = select(*t.runs.c["stamp", "settled"]).where(t.runs.c.id < run)
    last = connection.execute(query.order_by(t.runs.c.id.desc()).limit(1)).first()
    return last.settled if last and last.stamp == stamp else None


def last_run_created(connection: Connection) -> datetime | None:
    return connection.scalar(select(func.max(t.runs.c.created_at)))


def current_as_of(connection: Connection) -> datetime | None:
    """When the last pass that has given its findings was started. Before any has, the first."""
    given = or_(t.runs.c.state == "finished", t.runs.c.round > 1)
    created = t.runs.c.created_at
    return connection.scalar(
        select(func.coalesce(func.max(created).filter(given), func.min(created)))
    )


def list_runs(connection: Connection, part: Slice = ALL) -> list[RunRow]:
    """Newest first."""
    query = part.of(select(*_SHOWN).order_by(t.runs.c.id.desc()))
    return as_rows(RunRow, connection.execute(query))


def get_run(connection: Connection, run: int) -> RunRow:
    row = connection.execute(select(*_SHOWN).where(t.runs.c.id == run)).mappings().first()
    if row is None:
        raise NotFound(f"there is no pass {run}")
    return RunRow(**row)


def prune_runs(connection: Connection, older_than: timedelta) -> None:
    """With their jobs."""
    latest = select(t.runs.c.id).order_by(t.runs.c.id.desc()).limit(_ALWAYS_KEPT)
    old = t.runs.c.finished_at < func.now() - older_than
    connection.execute(delete(t.runs).where(old, t.runs.c.id.not_in(latest)))
