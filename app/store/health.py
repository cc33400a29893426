"""Health channels' medians, one row for each day, and the scales that analysts state."""

from collections.abc import Mapping

import numpy as np
from sqlalchemy import delete, exists, func, literal, select
from sqlalchemy.dialects.postgresql import insert

from app.model.health import StatedScale
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, matches_code
from core.arrays import Floats
from core.errors import NotFound

_DAYS = t.health_days


def store_medians(
    connection: Connection, unit_id: int, day: int, medians: Mapping[str, Floats]
) -> None:
    rows = [{"channel": c, "counts": own.astype("<f4").tobytes()} for c, own in medians.items()]
    if rows:
        connection.execute(insert(_DAYS).values(unit_id=unit_id, day=day), rows)


def load_medians(connection: Connection, channel: str) -> dict[int, Floats]:
    """By day number. They come as one row, since years of them are read at once."""
    query = select(func.array_agg(_DAYS.c.day), func.string_agg(_DAYS.c.counts, literal(b"")))
    days, packed = connection.execute(query.where(_DAYS.c.channel == channel)).one()
    if not days:
        return {}
    counts = np.frombuffer(packed, "<f4").astype(float).reshape(len(days), -1)
    return dict(zip(days, counts, strict=True))


def health_channels(connection: Connection, code: str | None, part: Slice = ALL) -> list[str]:
    id = t.channels.c.id
    query = select(id).where(matches_code(id, code), exists().where(_DAYS.c.channel == id))
    return list(connection.scalars(part.of(query.order_by(id))))


def list_scales(connection: Connection) -> list[StatedScale]:
    query = select(t.health_scales).order_by(t.health_scales.c.channels)
    return as_rows(StatedScale, connection.execute(query))


def set_scale(connection: Connection, scale: StatedScale) -> None:
    row = insert(t.health_scales).values(scale.model_dump())
    connection.execute(row.on_conflict_do_update(index_elements=["channels"], set_=dict(scale)))


def delete_scale(connection: Connection, channels: str) -> None:
    if not connection.execute(delete(t.health_scales).filter_by(channels=channels)).rowcount:
        raise NotFound(f"no scale is stated for {channels}")
