"""The catalogue."""

import math
from collections.abc import Sequence

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.model.catalogue import identify_events
from app.model.holdings import Event
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, under_path

_FIELDS = [column for column in t.events.c if column.name != "file_id"]
_MARGIN_S = 86400.0


def list_events(
    connection: Connection,
    start: float = -math.inf,
    end: float = math.inf,
    min_magnitude: float | None = None,
    part: Slice = ALL,
) -> list[Event]:
    query = select(*_FIELDS).where(t.events.c.time >= start, t.events.c.time < end)
    if min_magnitude is not None:
        query = query.where(t.events.c.magnitude >= min_magnitude)
    query = part.of(query.order_by(t.events.c.time, t.events.c.id))
    return [Event(**row) for row in connection.execute(query).mappings()]


def find_event(connection: Connection, event_id: str) -> Event | None:
    row = connection.execute(select(*_FIELDS).where(t.events.c.id == event_id)).mappings().first()
    return Event(**row) if row else None


def withdraw_events(connection: Connection, source: str, names: Sequence[str]) -> None:
    """Those that came from the source, by its own names for them."""
    own = select(t.files.c.id).where(under_path(t.files.c.path, source))
    named = t.events.c.name == func.any([name for name in names if name])
    connection.execute(delete(t.events).where(named, t.events.c.file_id.in_(own)))


def store_events(
    connection: Connection, file_id: int, reported: Sequence[Event], revise: bool
) -> None:
    """Add a file's events and, with `revise`, update those already known.

    An event that the file no longer lists is withdrawn unless it precedes all that the file
    lists now. A feed of the last 30 days therefore loses nothing older.
    """
    first, last = min(e.time for e in reported), max(e.time for e in reported)
    events = identify_events(list_events(connection, first - _MARGIN_S, last + _MARGIN_S), reported)
    upsert = insert(t.events)
    if revise:
        changes = {column.name: upsert.excluded[column.name] for column in t.events.c}
        upsert = upsert.on_conflict_do_update(index_elements=["id"], set_=changes)
        connection.execute(
            delete(t.events).where(
                t.events.c.file_id == file_id,
                t.events.c.time >= first,
                t.events.c.id != func.all([event.id for event in events]),
            )
        )
    else:
        upsert = upsert.on_conflict_do_nothing()
    connection.execute(upsert, [vars(event) | {"file_id": file_id} for event in events])
