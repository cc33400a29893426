"""Monitors."""

from datetime import UTC, datetime

from sqlalchemy import delete, func, insert, select, update

from app.model.findings import ACTIVE
from app.model.monitors import MonitorRow, NewMonitor
from app.store import tables as t
from app.store.database import Connection, lock
from core.errors import BadInput, NotFound

_MOST = 200


def list_monitors(connection: Connection) -> list[MonitorRow]:
    rows = connection.execute(select(t.monitors).order_by(t.monitors.c.id))
    return [MonitorRow(**row.rule, id=row.id, saved=row.saved, author=row.author) for row in rows]


def get_monitor(connection: Connection, id: int) -> MonitorRow:
    for monitor in list_monitors(connection):
        if monitor.id == id:
            return monitor
    raise NotFound(f"there is no monitor {id}")


def save_monitor(
    connection: Connection, new: NewMonitor, author: str | None, id: int | None = None
) -> MonitorRow:
    """With an `id`, in that one's place."""
    lock(connection, "monitors")
    others = [each for each in list_monitors(connection) if each.id != id]
    if id is not None:
        get_monitor(connection, id)
    if any(each.name.casefold() == new.name.casefold() for each in others):
        raise BadInput(f"there is a monitor named {new.name!r} already")
    if len(others) >= _MOST:
        raise BadInput(f"there are {_MOST} monitors, which is the limit; delete one")
    values = {"rule": new.model_dump(mode="json"), "saved": datetime.now(UTC), "author": author}
    change = insert(t.monitors) if id is None else update(t.monitors).filter_by(id=id)
    stored = connection.execute(change.values(values).returning(t.monitors.c.id)).scalar_one()
    return get_monitor(connection, stored)


def delete_monitor(connection: Connection, id: int) -> None:
    if not connection.execute(delete(t.monitors).filter_by(id=id)).rowcount:
        raise NotFound(f"there is no monitor {id}")


def stations_raised(connection: Connection, kind: str, id: int) -> set[str]:
    """With a finding of the monitor that has not ended."""
    query = select(t.findings.c.station).filter_by(kind=kind, detail=str(id), end=None)
    return set(connection.scalars(query))


def count_active(connection: Connection, kind: str) -> dict[str, int]:
    """Findings, by the id of their monitor as text."""
    query = select(t.findings.c.detail, func.count()).filter_by(kind=kind)
    query = query.where(t.findings.c.state.in_(ACTIVE)).group_by(t.findings.c.detail)
    return dict(connection.execute(query).all())
