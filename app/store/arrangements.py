"""Maintenance windows, accepted levels and retirements."""

from collections.abc import Mapping
from typing import Any, Literal

from sqlalchemy import ColumnElement, Table, delete, insert, or_, select

from app.model.arrangements import ArrangementRow, Arrangements, MaintenanceRow
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import as_rows, matches_station
from core.errors import NotFound

Sort = Literal["maintenance", "normals", "retirements"]


def load_arrangements(connection: Connection, code: str | None = None) -> Arrangements:
    """Those that bear on a network or station, the latest first."""

    def rows(table: Table) -> Any:
        query = select(table).where(_bears_on(table.c.scope, code))
        return connection.execute(query.order_by(table.c.start.desc(), table.c.id))

    return Arrangements(
        as_rows(MaintenanceRow, rows(t.maintenance)),
        as_rows(ArrangementRow, rows(t.normals)),
        as_rows(ArrangementRow, rows(t.retirements)),
    )


def add_arrangement(
    connection: Connection, sort: Sort, values: Mapping[str, Any], author: str | None
) -> Mapping[Any, Any]:
    """The same one sent twice is stored once."""
    table = t.metadata.tables[sort]
    known = connection.execute(select(table).filter_by(**values)).mappings().first()
    adding = insert(table).values(**values, author=author).returning(table)
    return known or connection.execute(adding).mappings().one()


def delete_arrangement(connection: Connection, sort: Sort, id: int) -> str:
    """Returns its scope."""
    table = t.metadata.tables[sort]
    scope = connection.scalar(delete(table).filter_by(id=id).returning(table.c.scope))
    if scope is None:
        raise NotFound(f"there is no entry {id} under {sort}")
    return str(scope)


def _bears_on(scope: ColumnElement[Any], code: str | None) -> ColumnElement[bool]:
    return or_(matches_station(scope, code), scope == (code or "").upper().partition(".")[0])
