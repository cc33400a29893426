"""Each event's measurements, each epoch's answer, and turns between neighbours."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from sqlalchemy import func, insert, select

from app.model.holdings import Event
from app.model.orientation import EventRecord, OrientationRow, RelativeDay
from app.model.times import ALWAYS, to_seconds
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, matches_sensor, within
from core.gain._components import Components
from core.metrics.coverage import Interval
from core.orientation.measurement import Measurement, Source
from core.signal.geodesy import Path


def store_record(connection: Connection, unit_id: int, record: EventRecord) -> None:
    row = insert(t.event_records).values(
        unit_id=unit_id,
        sensor=record.sensor,
        event_id=record.event.id,
        event=vars(record.event),
        distance_km=record.source.path.distance_km,
        back_azimuth_deg=record.source.path.back_azimuth_deg,
        p_time=record.source.p_time,
        measurements=[vars(measurement) for measurement in record.measurements],
        vertical=None if record.vertical is None else record.vertical.astype("<f2").tobytes(),
        equalised=record.equalised,
        components=record.components and vars(record.components),
        levels=list(record.levels.items()),
    )
    connection.execute(row)


def load_records(
    connection: Connection,
    sensor: str,
    event_ids: Sequence[str] | None = None,
    span: Interval = ALWAYS,
) -> list[EventRecord]:
    """In order of time."""
    query = select(t.event_records).where(t.event_records.c.sensor == sensor)
    query = query.where(within(t.event_records.c.p_time, span))
    if event_ids is not None:
        query = query.where(t.event_records.c.event_id == func.any(list(event_ids)))
    records = []
    for row in connection.execute(query):
        event = Event(**row.event)
        path = Path(row.distance_km, row.back_azimuth_deg)
        records.append(
            EventRecord(
                sensor,
                event,
                Source(event.time, path, row.p_time, event.depth_km, event.magnitude),
                [Measurement(**measurement) for measurement in row.measurements],
                None if row.vertical is None else np.frombuffer(row.vertical, "<f2").astype(float),
                row.equalised,
                row.components and Components(**row.components),
                dict(row.levels or ()),
            )
        )
    return sorted(records, key=lambda record: (record.event.time, record.event.id))


def store_orientations(
    connection: Connection, unit_id: int, rows: Iterable[OrientationRow]
) -> None:
    for row in rows:
        start = to_seconds(row.start) if row.start else -math.inf
        connection.execute(
            insert(t.orientations).values(
                unit_id=unit_id, sensor=row.id, start=start, row=row.model_dump(mode="json")
            )
        )


def list_orientations(
    connection: Connection, code: str | None = None, part: Slice = ALL
) -> list[OrientationRow]:
    query = (
        select(t.orientations.c.row)
        .where(matches_sensor(t.orientations.c.sensor, code))
        .order_by(t.orientations.c.sensor, t.orientations.c.start)
    )
    return [OrientationRow.model_validate(row) for row in connection.scalars(part.of(query))]


def store_relative(connection: Connection, unit_id: int, row: RelativeDay) -> None:
    connection.execute(
        insert(t.relative_days).values(
            unit_id=unit_id,
            sensor=row.id,
            reference=row.reference,
            day=row.day,
            row=row.model_dump(mode="json"),
        )
    )


def list_relative(connection: Connection, code: str | None, part: Slice = ALL) -> list[RelativeDay]:
    """Pairs in which either sensor belongs to `code`."""
    table = t.relative_days
    query = (
        select(table.c.row)
        .where(matches_sensor(table.c.sensor, code) | matches_sensor(table.c.reference, code))
        .order_by(*table.c["sensor", "reference", "day"])
    )
    return [RelativeDay.model_validate(row) for row in connection.scalars(part.of(query))]
