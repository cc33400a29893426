"""The index of sources and files, and what each file brought."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.codes import sensor_of
from app.model.files import FileContents, FileState
from app.model.network import FileRow, SourceRow
from app.store import tables as t
from app.store.database import Connection
from app.store.events import store_events
from app.store.queries import ALL, Slice, matches_code, under_path
from core.errors import NotFound


@dataclass(frozen=True)
class KnownFile:
    state: FileState
    missing: bool


@dataclass(frozen=True)
class Document:
    digest: str
    path: str
    content: bytes


def add_source(connection: Connection, path: str) -> None:
    connection.execute(insert(t.sources).values(path=path).on_conflict_do_nothing())


def source_paths(connection: Connection) -> list[str]:
    return list(connection.scalars(select(t.sources.c.path).order_by(t.sources.c.path)))


def note_scan(connection: Connection, path: str, problem: str | None) -> None:
    scanned = {"scanned_at": datetime.now(UTC), "problem": problem}
    connection.execute(update(t.sources).where(t.sources.c.path == path).values(scanned))


def remove_source(connection: Connection, path: str) -> set[str]:
    """Forget the source and the files that no other source holds. Returns the sensors touched."""
    if not connection.execute(delete(t.sources).where(t.sources.c.path == path)).rowcount:
        known = ", ".join(source_paths(connection)) or "none"
        raise NotFound(f"{path} is not a source; the sources are: {known}")
    others = (~under_path(t.files.c.path, other) for other in source_paths(connection))
    ids = list(
        connection.scalars(select(t.files.c.id).where(under_path(t.files.c.path, path), *others))
    )
    touched = _clear(connection, ids)
    connection.execute(delete(t.events).where(t.events.c.file_id == func.any(ids)))
    connection.execute(delete(t.files).where(t.files.c.id == func.any(ids)))
    return touched


def list_sources(connection: Connection, part: Slice = ALL) -> list[SourceRow]:
    rows = connection.execute(part.of(select(t.sources).order_by(t.sources.c.path))).all()
    return [SourceRow(**row._mapping, files=count_files(connection, row.path)) for row in rows]


def count_files(connection: Connection, root: str) -> dict[str, int]:
    query = select(t.files.c.kind, func.count()).group_by(t.files.c.kind).order_by(t.files.c.kind)
    present = query.where(under_path(t.files.c.path, root), ~t.files.c.missing)
    return dict(connection.execute(present).all())


def problem_files(connection: Connection, root: str = "/", part: Slice = ALL) -> list[FileRow]:
    query = (
        select(t.files.c.path, t.files.c.kind, t.files.c.format, t.files.c.problem)
        .where(t.files.c.problem.is_not(None), ~t.files.c.missing, under_path(t.files.c.path, root))
        .order_by(t.files.c.path)
    )
    return [FileRow(**row) for row in connection.execute(part.of(query)).mappings()]


def known_files(connection: Connection, root: str) -> dict[str, KnownFile]:
    query = select(t.files.c.path, t.files.c.size, t.files.c.modified_ns, t.files.c.missing)
    return {
        path: KnownFile(FileState(path, size, modified_ns), missing)
        for path, size, modified_ns, missing in connection.execute(
            query.where(under_path(t.files.c.path, root))
        )
    }


def store_file(
    connection: Connection, state: FileState, contents: FileContents, read_at: float
) -> set[str]:
    """Replace what the file brought before. Returns the sensors touched.

    Metadata or a catalogue that has become unreadable keeps what it last brought.
    """
    old = connection.execute(select(t.files).where(t.files.c.path == state.path)).first()
    values = vars(state) | {"problem": contents.problem, "missing": False}
    keeps_old = old and (contents.transient or old.kind in ("metadata", "catalogue"))
    if old and keeps_old and old.digest and contents.kind == "set aside":
        values["problem"] = f"{contents.problem}; its previous version stays in use"
        contents = FileContents(old.kind, digest=old.digest)
    if old and contents.digest and contents.digest == old.digest:
        connection.execute(update(t.files).where(t.files.c.id == old.id).values(values))
        return set()

    values |= {"kind": contents.kind, "format": contents.format, "digest": contents.digest}
    values["read_at"] = read_at
    upsert = insert(t.files).values(values)
    file_id = connection.execute(
        upsert.on_conflict_do_update(index_elements=["path"], set_=values).returning(t.files.c.id)
    ).scalar_one()
    touched = _clear(connection, [file_id]) if old else set()
    _store_contents(connection, file_id, contents)
    channels = [span.channel for span in contents.spans] + [e.channel for e in contents.epochs]
    return touched | set(map(sensor_of, channels))


def mark_missing(connection: Connection, paths: Iterable[str]) -> set[str]:
    """Waveforms stay in the index, so that their results outlive a rolling archive.

    Metadata that was deleted stops counting, and a deleted catalogue's events stay.
    """
    gone = t.files.c.path == func.any(list(paths))
    waveforms = t.files.c.kind == "waveforms"
    connection.execute(update(t.files).where(gone, waveforms).values(missing=True))
    ids = list(connection.scalars(select(t.files.c.id).where(gone, ~waveforms)))
    touched = _clear(connection, ids)
    connection.execute(delete(t.files).where(gone, ~waveforms))
    return touched


def stationxml_documents(connection: Connection, code: str | None) -> list[Document]:
    """The StationXML files that declare channels of `code`, latest first, as they were read."""
    declaring = select(t.declarations.c.file_id).where(matches_code(t.declarations.c.channel, code))
    query = (
        select(t.files.c.digest, t.files.c.path, t.documents.c.content)
        .join(t.documents)
        .where(t.files.c.id.in_(declaring))
        .order_by(t.files.c.read_at.desc(), t.files.c.modified_ns.desc(), t.files.c.path.desc())
    )
    rows = connection.execute(query)
    return [Document(digest, path, zlib.decompress(content)) for digest, path, content in rows]


def _store_contents(connection: Connection, file_id: int, contents: FileContents) -> None:
    spans = [
        {"channel": span.channel, "start": span.start, "end": span.end, "rate_hz": span.rate_hz}
        for span in contents.spans
    ]
    responses = [{"digest": key, "content": value} for key, value in contents.responses.items()]
    documents = [{"content": zlib.compress(contents.document)}] if contents.document else []
    for table, rows in (
        (t.spans, spans),
        (t.declarations, [vars(epoch) for epoch in contents.epochs]),
        (t.documents, documents),
    ):
        if rows:
            connection.execute(insert(table), [row | {"file_id": file_id} for row in rows])
    if responses:
        connection.execute(insert(t.responses).on_conflict_do_nothing(), responses)
    if contents.events:
        store_events(connection, file_id, contents.events, revise=contents.kind == "catalogue")


def _clear(connection: Connection, file_ids: list[int]) -> set[str]:
    connection.execute(delete(t.documents).where(t.documents.c.file_id == func.any(file_ids)))
    return {
        sensor_of(channel)
        for table in (t.spans, t.declarations)
        for channel in connection.scalars(
            delete(table).where(table.c.file_id == func.any(file_ids)).returning(table.c.channel)
        )
    }
