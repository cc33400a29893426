"""The list of sources, and what each holds."""

import time

from sqlalchemy import func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.sources import FileRow, NotedRow, Source, SourceOptions, SourceRow
from app.model.times import to_datetime, to_seconds
from app.store import tables as t
from app.store.database import Connection
from app.store.fetches import count_fetches
from app.store.queries import ALL, Slice, as_rows, under_path

_FILE = t.files.c[tuple(FileRow.model_fields)]


def set_source(connection: Connection, source: Source) -> None:
    values = source.model_dump(mode="json")
    adding = insert(t.sources).values(values)
    connection.execute(adding.on_conflict_do_update(index_elements=["path"], set_=values))


def all_sources(connection: Connection) -> dict[str, Source]:
    query = select(*t.sources.c["path", "kind", "options"]).order_by(t.sources.c.path)
    return {row["path"]: Source(**row) for row in connection.execute(query).mappings()}


def source_problems(connection: Connection) -> dict[str, str]:
    query = select(t.sources.c.path, t.sources.c.problem).where(t.sources.c.problem.is_not(None))
    return dict(connection.execute(query).all())


def failing_sources(connection: Connection) -> dict[str, str]:
    """Those whose last scan failed, with the cause."""
    return dict(
        connection.execute(select(*t.sources.c["path", "problem"]).filter_by(failing=True)).all()
    )


def note_scan(connection: Connection, path: str, problem: str | None, failed: bool = False) -> None:
    """Time passes for the reviews only here, so a day that falls due starts a new revision."""
    old = connection.execute(select(t.sources).filter_by(path=path)).first()
    if old is None:
        return
    now, options = time.time(), SourceOptions(**old.options)
    due, values = options.due(now), {"scanned_at": to_datetime(now), "problem": problem}
    # Of a service, each day's fetch says whether it was seen.
    seen = {} if failed and old.kind != "dataselect" else {"seen_at": to_datetime(now), "seen": due}
    connection.execute(
        update(t.sources).filter_by(path=path).values(failing=failed, **values, **seen)
    )
    was_due = old.scanned_at and options.due(to_seconds(old.scanned_at))
    if due != was_due or seen.get("seen", old.seen) != old.seen:
        start_revision(connection)


def last_looks(connection: Connection) -> dict[str, float]:
    """For each source, how far its data could have reached when it was last read."""
    rows = connection.execute(select(t.sources).where(t.sources.c.seen_at.is_not(None)))
    return {
        row.path: to_seconds(row.seen_at) - 3600 * SourceOptions(**row.options).delay_hours
        for row in rows
    }


def start_revision(connection: Connection) -> None:
    connection.execute(update(t.holdings_revision).values(number=t.holdings_revision.c.number + 1))


def list_sources(connection: Connection, part: Slice = ALL) -> list[SourceRow]:
    return [
        SourceRow(
            **row._mapping,
            files=count_files(connection, row.path),
            days=count_fetches(connection, row.path) if row.kind == "dataselect" else {},
        )
        for row in connection.execute(part.of(select(t.sources).order_by(t.sources.c.path))).all()
    ]


def count_files(connection: Connection, root: str) -> dict[str, int]:
    query = select(t.files.c.kind, func.count()).group_by(t.files.c.kind).order_by(t.files.c.kind)
    present = query.where(under_path(t.files.c.path, root), ~t.files.c.missing)
    return dict(connection.execute(present).all())


def list_files(
    connection: Connection, root: str | None, problems: bool, part: Slice = ALL
) -> list[FileRow]:
    query = select(*_FILE).where(~t.files.c.missing).order_by(t.files.c.path)
    if root:
        query = query.where(under_path(t.files.c.path, root))
    if problems:
        query = query.where(t.files.c.problem.is_not(None))
    return as_rows(FileRow, connection.execute(part.of(query)))


def list_noted(connection: Connection, root: str | None, part: Slice = ALL) -> list[NotedRow]:
    """Tables and metadata come first, so that an archive's many files do not hide them."""
    first = func.min(t.files.c.path).label("path")
    columns = [first, func.count().label("files"), t.files.c.notes]
    query = (
        select(*columns)
        .where(t.files.c.notes.is_not(None), ~t.files.c.missing)
        .group_by(t.files.c.notes)
        .order_by(func.bool_and(t.files.c.kind == "waveforms"), first)
    )
    if root:
        query = query.where(under_path(t.files.c.path, root))
    return as_rows(NotedRow, connection.execute(part.of(query)))


def log_channels(connection: Connection) -> list[str]:
    lists = connection.scalars(select(t.files.c.logs).where(t.files.c.logs.is_not(None)).distinct())
    return sorted({channel for each in lists for channel in each.split()})
