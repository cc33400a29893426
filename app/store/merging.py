"""Merging what the files brought into each channel's epochs, extent and origin."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, delete, func, insert, or_, select, update

from app.model.codes import network_prefix, sensor_of
from app.model.epochs import merge_declarations, station_patterns, summarise_channels
from app.model.files import precedence
from app.model.holdings import (
    ChannelEpoch,
    Declaration,
    holds,
)
from app.model.sources import Source
from app.model.strays import lone_strays
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import starts_with, under_path
from app.store.sources import all_sources, start_revision
from app.store.spans import DATED, load_spans

INHERITED = 0.0
"""When the metadata of a removed source counts as read, so that it yields to any other."""
_SENSORS_AT_ONCE = 50


def refresh_sensors(connection: Connection, sensors: Iterable[str]) -> None:
    """After files have changed: merge the sensors' metadata anew, and start a new revision."""
    touched = set(sensors)
    if stations := {code for code in touched if "*" in code}:
        touched = (touched - stations) | {
            sensor_of(channel)
            for channel in connection.scalars(select(t.channels.c.id))
            if stations.intersection(map(sensor_of, station_patterns(channel)))
        }
    sources = all_sources(connection) if touched else {}
    if touched:
        _supersede_inherited(connection)
    ordered = sorted(touched)
    for batch in (
        ordered[at : at + _SENSORS_AT_ONCE] for at in range(0, len(ordered), _SENSORS_AT_ONCE)
    ):
        _mark_lone_strays(connection, batch)
        _refresh(connection, batch, sources.values())
    start_revision(connection)


def _supersede_inherited(connection: Connection) -> None:
    """A removed source's metadata covers only the time before a channel's present metadata."""
    old, new = t.declarations, t.declarations.alias()
    files = select(t.files.c.id).filter_by(kind="metadata", read_at=INHERITED).correlate(None)
    if not (inherited := connection.scalars(files).all()):
        return
    present = new.c.file_id.not_in(inherited), new.c.response.is_not(None)
    begins = select(func.min(new.c.start)).where(new.c.channel == old.c.channel, *present)
    theirs, limit = old.c.file_id.in_(inherited), begins.scalar_subquery()
    connection.execute(delete(old).where(theirs, old.c.start >= limit))
    connection.execute(update(old).where(theirs, old.c.end > limit).values(end=limit))


def _of(column: ColumnElement[Any], sensors: Sequence[str]) -> ColumnElement[bool]:
    return or_(*(starts_with(column, sensor) for sensor in sensors))


def _mark_lone_strays(connection: Connection, sensors: Sequence[str]) -> None:
    lone = _of(t.spans.c.channel, sensors), t.spans.c.lone
    cleared = update(t.spans).where(*lone).values(belongs_at=None).returning(t.spans.c.channel)
    for channel in set(connection.scalars(cleared)):
        spans = load_spans(connection, sensor_of(channel), t.spans.c.channel == channel, DATED)
        for span, near in lone_strays(spans).items():
            same = update(t.spans).filter_by(channel=channel, start=span.start, lone=True)
            connection.execute(same.values(belongs_at=near))


def _origin(connection: Connection, channel: str, sources: Collection[Source]) -> dict[str, Any]:
    """The file of its latest data, and the narrowest source that watches that file's place."""
    latest = connection.execute(
        select(*t.files.c["path", "read_at", "kept"])
        .join(t.spans)
        .where(t.spans.c.channel == channel, DATED)
        .order_by(t.spans.c.start.desc(), t.files.c.missing, t.files.c.id.desc())
        .limit(1)
    ).one()
    selecting = [each for each in sources if each.options.selects(channel)]
    watching = [each.path for each in selecting if holds(each.path, latest.path)]
    # It has moved, and the new place has nothing as late, or nothing but the rest of its network.
    for code in () if latest.kept else (channel, network_prefix(channel)):
        watching = watching or [s.path for s in selecting if _has_data(connection, s, code)]
    source = max(watching, key=len, default=None)
    return {"path": latest.path, "added": latest.read_at, "source": source}


def _has_data(connection: Connection, source: Source, code: str) -> bool:
    own = under_path(t.files.c.path, source.path), starts_with(t.spans.c.channel, code)
    spans = select(t.spans.c.channel).join(t.files).where(*own)
    return source.kind == "dataselect" or bool(connection.scalar(select(spans.exists())))


def _refresh(connection: Connection, sensors: Sequence[str], sources: Collection[Source]) -> None:
    patterns = sorted({pattern for sensor in sensors for pattern in station_patterns(sensor)})
    declared = connection.execute(
        select(t.declarations, *t.files.c["path", "format", "read_at", "modified_ns"])
        .join(t.files)
        .where(_of(t.declarations.c.channel, sensors) | t.declarations.c.channel.in_(patterns))
    ).mappings()
    declarations = [
        Declaration(
            ChannelEpoch(**{column.name: row[column.name] for column in t.epochs.c}),
            row["path"],
            row["format"],
            precedence(row["read_at"], row["format"], row["modified_ns"]),
        )
        for row in declared
    ]
    recorded = connection.execute(
        select(t.spans.c.channel, func.min(t.spans.c.start), func.max(t.spans.c.end))
        .where(_of(t.spans.c.channel, sensors), DATED)
        .group_by(t.spans.c.channel)
    )
    extents = {name: (first, last) for name, first, last in recorded}
    epochs = merge_declarations(declarations, extents)
    channels = summarise_channels(epochs, extents)

    connection.execute(delete(t.epochs).where(_of(t.epochs.c.channel, sensors)))
    connection.execute(delete(t.channels).where(_of(t.channels.c.id, sensors)))
    if epochs:
        connection.execute(insert(t.epochs), [vars(epoch) for epoch in epochs])
    if channels:
        origins = {channel: _origin(connection, channel, sources) for channel in extents}
        nowhere = dict.fromkeys(("path", "added", "source"))
        rows = [row.model_dump() | origins.get(row.id, nowhere) for row in channels]
        connection.execute(insert(t.channels), rows)
