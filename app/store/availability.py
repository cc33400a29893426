"""The stretches of data that the archive holds now."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Double, cast, func, select

from app.store import tables as t
from app.store.database import Connection
from app.store.queries import Slice


@dataclass(frozen=True)
class Stretch:
    channel: str
    quality: str
    rate_hz: float
    start: float
    end: float
    """One interval after its last sample."""
    updated: float


def list_stretches(
    connection: Connection, channels: Collection[str], start: float, end: float, part: Slice
) -> list[Stretch]:
    """By channel and time. Copies of one file count once, and wrong time stamps not at all."""
    columns = t.spans.c["channel", "quality", "rate_hz", "start", "end"]
    query = (
        select(*columns, cast(func.max(t.files.c.modified_ns), Double) / 1e9)
        .join(t.files)
        .where(t.spans.c.channel == func.any(list(channels)), t.spans.c.belongs_at.is_(None))
        .where(t.spans.c.end > start, t.spans.c.start <= end, ~t.files.c.missing)
        .group_by(*columns, t.files.c.digest)
        .order_by(*t.spans.c["channel", "start", "end"])
    )
    rows: Any = connection.execute(part.of(query))
    return [Stretch(*row) for row in rows]
