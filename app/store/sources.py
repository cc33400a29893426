"""The list of sources, and what each holds."""

from datetime import UTC, datetime

from sqlalchemy import delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.sources import FileRow, Source, SourceRow
from app.store import tables as t
from app.store.database import Connection
from app.store.fetches import count_fetches
from app.store.files import drop_files
from app.store.queries import ALL, Slice, as_rows, under_path
from core.errors import NotFound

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


def note_scan(connection: Connection, path: str, problem: str | None) -> None:
    scanned = {"scanned_at": datetime.now(UTC), "problem": problem}
    connection.execute(update(t.sources).where(t.sources.c.path == path).values(scanned))


def remove_source(connection: Connection, path: str) -> set[str]:
    """Forget the source and the files that no other source holds. Returns the sensors touched."""
    if not connection.execute(delete(t.sources).where(t.sources.c.path == path)).rowcount:
        known = ", ".join(all_sources(connection)) or "none"
        raise NotFound(f"{path} is not a source; the sources are: {known}")
    others = (~under_path(t.files.c.path, other) for other in all_sources(connection))
    own = select(t.files.c.id).where(under_path(t.files.c.path, path), *others)
    return drop_files(connection, list(connection.scalars(own)))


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


def log_channels(connection: Connection) -> list[str]:
    lists = connection.scalars(select(t.files.c.logs).where(t.files.c.logs.is_not(None)).distinct())
    return sorted({channel for each in lists for channel in each.split()})
