"""The index of files, and what each file brought."""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import delete, func, select, union, update
from sqlalchemy.dialects.postgresql import insert

from app.model.codes import sensor_of
from app.model.files import FileContents, FileState
from app.store import tables as t
from app.store.database import Connection
from app.store.events import store_events
from app.store.queries import matches_code, under_path
from app.store.rules import forget_unused_checks
from core.errors import NotFound


@dataclass(frozen=True)
class Document:
    digest: str
    path: str
    content: bytes


def known_files(connection: Connection, root: str) -> dict[str, tuple[int, int, bool]]:
    """Size, time and whether it is missing. Plain tuples cost the garbage collector nothing."""
    query = select(t.files.c.path, t.files.c.size, t.files.c.modified_ns, t.files.c.missing)
    return {
        path: (size, modified_ns, missing)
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
    values = vars(state) | {"problem": contents.problem, "missing": False, "kept": False}
    is_new_selection = old and old.partial and contents.kind != "set aside"
    keeps_old = old and (contents.transient or old.kind in ("metadata", "catalogue"))
    if old and keeps_old and old.digest and contents.kind == "set aside":
        values["problem"] = f"{contents.problem}; its previous version stays in use"
        contents = FileContents(old.kind, digest=old.digest)
    if old and contents.digest and contents.digest == old.digest and not is_new_selection:
        connection.execute(update(t.files).where(t.files.c.id == old.id).values(values))
        return set()

    values |= {"kind": contents.kind, "format": contents.format, "digest": contents.digest}
    if old and old.read_at and contents.digest and contents.digest == old.digest:
        read_at = old.read_at
    elif contents.kind == "waveforms":  # Data that have moved were added when they first came.
        copies = select(func.min(t.files.c.read_at)).filter_by(digest=contents.digest)
        read_at = connection.scalar(copies) or read_at
    values |= {"read_at": read_at, "logs": " ".join(contents.logs) or None}
    values |= {"partial": contents.partial, "notes": "\n".join(contents.notes) or None}
    upsert = insert(t.files).values(values)
    file_id = connection.execute(
        upsert.on_conflict_do_update(index_elements=["path"], set_=values).returning(t.files.c.id)
    ).scalar_one()
    touched = _clear(connection, [file_id]) if old else set()
    _store_contents(connection, file_id, contents)
    channels = [span.channel for span in contents.spans] + [e.channel for e in contents.epochs]
    return touched | set(map(sensor_of, channels))


def drop_files(connection: Connection, ids: list[int]) -> set[str]:
    """With all that they brought. Returns the sensors touched."""
    touched = _clear(connection, ids)
    connection.execute(delete(t.events).where(t.events.c.file_id == func.any(ids)))
    connection.execute(delete(t.files).where(t.files.c.id == func.any(ids)))
    if ids:
        forget_unused_checks(connection)
    return touched


def file_ids(connection: Connection, root: str) -> dict[str, int]:
    query = select(t.files.c.path, t.files.c.id).where(under_path(t.files.c.path, root))
    return dict(connection.execute(query).all())


def file_digests(connection: Connection, paths: list[str]) -> dict[str, str]:
    query = select(t.files.c.path, t.files.c.digest).where(t.files.c.path == func.any(paths))
    return dict(connection.execute(query).all())


def read_again(connection: Connection, root: str, tables_too: bool) -> None:
    """Makes the next scan open the files that were set aside."""
    files = update(t.files).where(under_path(t.files.c.path, root))
    connection.execute(files.where(t.files.c.kind == "set aside").values(size=-1))
    if tables_too:
        tables = files.where(t.files.c.format.in_(("table", "station list")))
        connection.execute(tables.values(size=-1, digest="unread"))


def select_again(connection: Connection, root: str) -> set[str]:
    """Makes the next scan open the files that were taken in part. Returns the sensors there."""
    under = under_path(t.files.c.path, root)
    connection.execute(update(t.files).where(under, t.files.c.partial).values(size=-1))
    channels = select(t.spans.c.channel).join(t.files).where(under).distinct()
    return set(map(sensor_of, connection.scalars(channels)))


def channels_of_file(connection: Connection, path: str) -> set[str]:
    queries = (
        select(table.c.channel).join(t.files).where(t.files.c.path == path)
        for table in (t.spans, t.declarations)
    )
    return set(connection.scalars(union(*queries)))


def keep_upload(connection: Connection, path: str, content: bytes) -> None:
    file_id = file_ids(connection, path)[path]
    connection.execute(delete(t.uploads).filter_by(file_id=file_id))
    connection.execute(insert(t.uploads).values(file_id=file_id, content=content))


def load_upload(connection: Connection, path: str) -> bytes:
    query = select(t.uploads.c.content).join(t.files).where(t.files.c.path == path)
    if (content := connection.scalar(query)) is None:
        raise NotFound(f"{path} has been deleted")
    return bytes(content)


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


def renew_document(connection: Connection, path: str, document: bytes) -> None:
    """Of a service's answer, whose networks may change in a way that leaves all epochs the same."""
    query = select(*t.files.c["id", "digest"], t.documents.c.content).join(t.documents)
    old = connection.execute(query.where(t.files.c.path == path)).first()
    if old and _networks(old.content) != _networks(document):
        connection.execute(update(t.documents).filter_by(file_id=old.id).values(content=document))
        connection.execute(update(t.rule_checks).filter_by(digest=old.digest).values(version=0))


def _networks(document: bytes) -> bytes:
    """Without the heading, which names the moment of the answer."""
    return re.split(rb"<(?:\w+:)?Network\b", zlib.decompress(document), maxsplit=1)[-1]


def _store_contents(connection: Connection, file_id: int, contents: FileContents) -> None:
    spans = [
        {name: getattr(span, name) for name in t.spans.c.keys()[1:]} for span in contents.spans
    ]
    responses = [{"digest": key, "content": value} for key, value in contents.responses.items()]
    documents = [{"content": contents.document}] if contents.document else []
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
        store_events(connection, file_id, contents)


def _clear(connection: Connection, ids: list[int]) -> set[str]:
    connection.execute(delete(t.documents).where(t.documents.c.file_id == func.any(ids)))
    return {
        sensor_of(channel)
        for table in (t.spans, t.declarations)
        for channel in connection.scalars(
            delete(table).where(table.c.file_id == func.any(ids)).returning(table.c.channel)
        )
    }
