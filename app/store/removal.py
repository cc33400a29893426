"""Forgetting a source without losing the history of channels that live on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    ColumnElement,
    and_,
    delete,
    exists,
    false,
    func,
    literal,
    or_,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import ARRAY

from app.model.codes import ANY_CHANNEL, sensor_of
from app.store import tables as t
from app.store.database import Connection
from app.store.files import drop_files
from app.store.merging import INHERITED, refresh_sensors
from app.store.queries import under_path
from app.store.sources import all_sources
from core.errors import NotFound
from core.metrics.coverage import subtract, union

_SAME_DATA_S = 1.0
_OF_DAYS = ("correlations", "shifts", "clocks", "gain_readings", "gain_pairs")
"""Steps whose results follow from the days', and are counted with them."""


@dataclass(frozen=True)
class Removal:
    kept: int
    """Channels whose history stays."""
    dropped: int
    results: int
    """Units of the dropped channels' sensors."""


def has_history(connection: Connection, path: str) -> bool:
    """Whether results stand on files of a source that was removed."""
    left = and_(under_path(t.files.c.path, path), ~_in_a_source(connection))
    return bool(connection.scalar(select(exists().where(left))))


def remove_source(connection: Connection, path: str, keep_results: bool) -> Removal:
    """What stays is indexed as a purged file is: its results stand, and it is never read."""
    was_one = connection.execute(delete(t.sources).filter_by(path=path)).rowcount
    if not was_one and not has_history(connection, path):
        known = ", ".join(all_sources(connection)) or "none"
        raise NotFound(f"{path} is not a source; the sources are: {known}")
    held = _in_a_source(connection)
    own = list(
        connection.scalars(select(t.files.c.id).where(under_path(t.files.c.path, path), ~held))
    )
    dated = _among(t.spans.c.file_id, own), t.spans.c.belongs_at.is_(None)
    recorded = set(connection.scalars(select(t.spans.c.channel).where(*dated).distinct()))
    kept = recorded if keep_results else _held_elsewhere(connection, recorded, held)
    kept |= _purged_but_declared(connection, recorded - kept, own, held) if kept else set()
    dropped, touched = recorded - kept, _sensors(recorded)
    touched |= _sensors(connection.scalars(select(t.channels.c.id).filter_by(source=path)))
    if kept:  # Results for its events are history too.
        connection.execute(
            update(t.events).where(_among(t.events.c.file_id, own)).values(file_id=None)
        )
    touched |= drop_files(connection, _replaced(connection, own, kept, held))
    touched |= _trim(connection, own, kept)
    stay = {"missing": True, "kept": keep_results}
    connection.execute(update(t.files).where(_among(t.files.c.id, own)).values(stay))
    # What earlier moves left of a channel goes with its last source.
    inherited = select(t.files.c.id).where(~held, ~t.files.c.kept)
    for table in (t.spans, t.declarations):
        theirs = _among(table.c.channel, dropped), table.c.file_id.in_(inherited)
        connection.execute(delete(table).where(*theirs))
    bare = (~exists().where(table.c.file_id == t.files.c.id) for table in (t.spans, t.declarations))
    drop_files(connection, list(connection.scalars(select(t.files.c.id).where(~held, *bare))))
    refresh_sensors(connection, touched)
    left = connection.scalars(select(t.channels.c.id).where(t.channels.c.last_data.is_not(None)))
    gone = dropped - set(left)
    results = select(func.count()).where(_among(t.units.c.sensor, _sensors(gone)))
    results = results.where(t.units.c.analysis.not_in(_OF_DAYS))
    return Removal(len(recorded) - len(gone), len(gone), connection.execute(results).scalar_one())


def _held_elsewhere(
    connection: Connection, channels: Iterable[str], held: ColumnElement[bool]
) -> set[str]:
    """A service that selects a channel holds it, though it may not have been asked yet."""
    theirs = (
        select(t.spans.c.channel).join(t.files).where(held, _among(t.spans.c.channel, channels))
    )
    services = [each for each in all_sources(connection).values() if each.kind == "dataselect"]
    served = {c for c in channels if any(each.options.selects(c) for each in services)}
    return served | set(connection.scalars(theirs.distinct()))


def _purged_but_declared(
    connection: Connection, channels: set[str], own: list[int], held: ColumnElement[bool]
) -> set[str]:
    """Of a rolling archive that has moved: those silent for so long that no file came along."""
    present = select(t.spans.c.channel).join(t.files).where(~t.files.c.missing)
    purged = channels - set(connection.scalars(present.where(_among(t.files.c.id, own)).distinct()))
    declared = select(t.declarations.c.channel).join(t.files).where(held)
    return set(connection.scalars(declared.where(_among(t.declarations.c.channel, purged))))


def _replaced(
    connection: Connection, own: list[int], channels: Iterable[str], held: ColumnElement[bool]
) -> list[int]:
    """Files that another source has too, as they are or written anew."""
    present = held, ~t.files.c.missing
    copies = select(t.files.c.digest).where(*present, ~t.files.c.partial).correlate(None)
    same = select(t.files.c.id).where(_among(t.files.c.id, own), t.files.c.digest.in_(copies))
    copied, mine = set(connection.scalars(same)), set(own)
    needed, recorded = set[int](), set[int]()
    for channel in channels:
        query = select(*t.spans.c["file_id", "start", "end"], and_(*present).label("present"))
        query = query.join(t.files).where(
            t.spans.c.channel == channel, t.spans.c.belongs_at.is_(None)
        )
        rows = connection.execute(query).all()
        theirs = union(((row.start, row.end) for row in rows if row.present), _SAME_DATA_S)
        for row in (row for row in rows if row.file_id in mine and row.file_id not in copied):
            recorded.add(row.file_id)
            if sum(b - a for a, b in subtract([(row.start, row.end)], theirs)) > _SAME_DATA_S:
                needed.add(row.file_id)
    return sorted(copied | (recorded - needed))


def _trim(connection: Connection, own: list[int], channels: set[str]) -> set[str]:
    """To the channels that stay."""
    touched = set[str]()
    for table in (t.spans, t.declarations):
        mine = _among(table.c.file_id, own)
        touched |= _sensors(connection.scalars(select(table.c.channel).where(mine).distinct()))
        listed = table.c.channel.endswith(ANY_CHANNEL) if channels else false()
        connection.execute(delete(table).where(mine, ~_among(table.c.channel, channels), ~listed))
    connection.execute(delete(t.documents).where(_among(t.documents.c.file_id, own)))
    files = update(t.files).where(_among(t.files.c.id, own))
    connection.execute(files.values(partial=True))
    connection.execute(files.where(t.files.c.kind == "metadata").values(read_at=INHERITED))
    return touched


def _in_a_source(connection: Connection) -> ColumnElement[bool]:
    return or_(false(), *(under_path(t.files.c.path, path) for path in all_sources(connection)))


def _among(column: ColumnElement[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    return column == func.any(literal(list(values), ARRAY(column.type)))


def _sensors(channels: Iterable[str]) -> set[str]:
    return set(map(sensor_of, channels))
