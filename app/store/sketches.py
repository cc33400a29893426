"""Sketches, one packed row for each channel's day."""

from collections.abc import Mapping, Sequence

from sqlalchemy import delete, func, insert, select

from app.store import tables as t
from app.store.database import Connection


def store_sketches(
    connection: Connection, unit_id: int, day: int, packed: Mapping[str, bytes]
) -> None:
    connection.execute(delete(t.sketches).where(t.sketches.c.unit_id == unit_id))
    rows = [{"channel": channel, "packed": each} for channel, each in packed.items()]
    if rows:
        connection.execute(insert(t.sketches).values(unit_id=unit_id, day=day), rows)


def load_sketches(connection: Connection, channel: str, days: Sequence[int]) -> dict[int, bytes]:
    query = select(*t.sketches.c["day", "packed"]).filter_by(channel=channel)
    return dict(connection.execute(query.where(t.sketches.c.day == func.any(list(days)))).all())


def load_sketch(connection: Connection, channel: str, day: int) -> bytes | None:
    return connection.scalar(select(t.sketches.c.packed).filter_by(channel=channel, day=day))
