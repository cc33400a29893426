"""The installation's troubles, each from when it was noticed until it passed."""

from sqlalchemy import func, insert, select, update

from app.model.messages import IncidentRow, Trouble
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import as_rows


def open_incidents(connection: Connection) -> dict[int, IncidentRow]:
    rows = connection.execute(select(t.incidents).filter_by(end=None).order_by(t.incidents.c.id))
    return {row["id"]: IncidentRow(**row) for row in rows.mappings()}


def past_incidents(connection: Connection) -> list[IncidentRow]:
    """The newest first."""
    query = select(t.incidents).where(t.incidents.c.end.is_not(None))
    return as_rows(IncidentRow, connection.execute(query.order_by(t.incidents.c.id.desc())))


def add_incident(connection: Connection, kind: Trouble, subject: str, cause: str) -> int:
    row = insert(t.incidents).values(kind=kind, subject=subject, cause=cause)
    return int(connection.execute(row.returning(t.incidents.c.id)).scalar_one())


def end_incident(connection: Connection, incident: int) -> None:
    connection.execute(update(t.incidents).filter_by(id=incident).values(end=func.now()))
