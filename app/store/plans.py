"""The months in which planning last found nothing due."""

from collections.abc import Mapping

from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert

from app.store import tables as t
from app.store.database import Connection

_TABLE = t.settled_months


def load_settled(connection: Connection, analysis: str, sensor: str) -> dict[int, str]:
    """Each with the stamp that it had then."""
    query = select(_TABLE.c.stamps).filter_by(analysis=analysis, sensor=sensor)
    return {int(month): stamp for month, stamp in (connection.scalar(query) or {}).items()}


def store_settled(
    connection: Connection, analysis: str, sensor: str, stamps: Mapping[int, str]
) -> None:
    if stamps:
        row = insert(_TABLE).values(analysis=analysis, sensor=sensor, stamps=stamps)
        changed = {"stamps": row.excluded.stamps}
        connection.execute(row.on_conflict_do_update(_TABLE.primary_key, set_=changed))
    else:
        connection.execute(delete(_TABLE).filter_by(analysis=analysis, sensor=sensor))
