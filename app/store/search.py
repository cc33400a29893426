"""Events by words: a part of an id, name or region, a date, or a least magnitude."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Double, Text, func, or_, select

from app.model.holdings import Event
from app.model.local import LocalEventRow
from app.store import tables as t
from app.store.database import Connection
from app.store.events import EVENT_FIELDS


class EventSighting(NamedTuple):
    """A sensor's record of a distant earthquake."""

    sensor: str
    distance_km: float
    p_time: float


def search_events(connection: Connection, words: Sequence[str], limit: int) -> list[Event]:
    """Of the catalogue, the latest first."""
    e = t.events.c
    wanted = (_fits(word, e.time, e.magnitude, e.id, e.name, e.region) for word in words)
    query = select(*EVENT_FIELDS).where(*wanted).order_by(e.time.desc(), e.id).limit(limit)
    return [Event(**row) for row in connection.execute(query).mappings()]


def search_detections(
    connection: Connection, words: Sequence[str], limit: int
) -> list[LocalEventRow]:
    """Those that the catalogue lacks, the latest first."""
    e = t.local_events.c
    size = e.row["ml"].astext.cast(Double)
    wanted = (_fits(word, e.arrival, size, e.id, e.group_name) for word in words)
    query = select(e.row).where(e.row["catalogue"].astext.is_(None), *wanted)
    rows = connection.scalars(query.order_by(e.arrival.desc()).limit(limit))
    return [LocalEventRow(**row) for row in rows]


def sightings_of(connection: Connection, event_id: str) -> list[EventSighting]:
    r = t.event_records.c
    query = select(*r[EventSighting._fields]).where(r.event_id == event_id)
    return list(map(EventSighting._make, connection.execute(query.order_by(r.distance_km)).all()))


def groups_that_saw(connection: Connection, event_id: str) -> list[str]:
    e = t.local_events.c
    return list(
        connection.scalars(select(e.group_name).where(e.id == event_id).order_by(e.group_name))
    )


def _fits(
    word: str,
    time: ColumnElement[float],
    magnitude: ColumnElement[float],
    *texts: ColumnElement[str],
) -> ColumnElement[bool]:
    if size := re.fullmatch(r"m(\d(?:\.\d+)?)", word, re.IGNORECASE | re.ASCII):
        return magnitude >= float(size[1])
    moment = func.timezone("UTC", func.to_timestamp(time))
    written = func.to_char(moment, 'YYYY-MM-DD"T"HH24:MI:SS', type_=Text)
    named = (text.icontains(word, autoescape=True) for text in texts)
    return or_(written.contains(word, autoescape=True), *named)
