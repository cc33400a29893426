"""The catalogue."""

import math
from collections.abc import Sequence

from sqlalchemy import case, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.model.catalogue import identify_events
from app.model.files import FileContents
from app.model.holdings import CataloguePick, Event
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, under_path

EVENT_FIELDS = [column for column in t.events.c if column.name not in ("file_id", "picks")]
_MARGIN_S = 86400.0


def list_events(
    connection: Connection,
    start: float = -math.inf,
    end: float = math.inf,
    min_magnitude: float | None = None,
    part: Slice = ALL,
) -> list[Event]:
    query = select(*EVENT_FIELDS).where(t.events.c.time >= start, t.events.c.time < end)
    if min_magnitude is not None:
        query = query.where(t.events.c.magnitude >= min_magnitude)
    query = part.of(query.order_by(t.events.c.time, t.events.c.id))
    return [Event(**row) for row in connection.execute(query).mappings()]


def find_event(connection: Connection, event_id: str) -> Event | None:
    row = (
        connection.execute(select(*EVENT_FIELDS).where(t.events.c.id == event_id))
        .mappings()
        .first()
    )
    return Event(**row) if row else None


def load_picks(connection: Connection, event_id: str) -> list[CataloguePick]:
    picks = connection.scalar(select(t.events.c.picks).where(t.events.c.id == event_id))
    return [CataloguePick(*each) for each in picks or ()]


def withdraw_events(connection: Connection, source: str, names: Sequence[str]) -> None:
    """Those that came from the source, by its own names for them."""
    own = select(t.files.c.id).where(under_path(t.files.c.path, source))
    named = t.events.c.name == func.any([name for name in names if name])
    connection.execute(delete(t.events).where(named, t.events.c.file_id.in_(own)))


def store_events(connection: Connection, file_id: int, contents: FileContents) -> None:
    """Add a file's events and, if it is a catalogue, update those already known.

    An event that the file no longer lists is withdrawn unless it precedes all that the file
    lists now. A feed of the last 30 days therefore loses nothing older.
    """
    reported = contents.events
    first, last = min(e.time for e in reported), max(e.time for e in reported)
    events = identify_events(list_events(connection, first - _MARGIN_S, last + _MARGIN_S), reported)
    upsert = insert(t.events)
    if contents.kind == "catalogue":
        changes: dict[str, object] = {
            column.name: upsert.excluded[column.name] for column in t.events.c
        }
        # A list of origins does not take away the picks that another file gave.
        others = case((t.events.c.file_id.is_distinct_from(file_id), t.events.c.picks))
        changes["picks"] = func.coalesce(upsert.excluded.picks, others)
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
    rows = [vars(e) | {"file_id": file_id, "picks": contents.picks_of(e) or None} for e in events]
    connection.execute(upsert, rows)
