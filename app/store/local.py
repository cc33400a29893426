"""Groups, their earthquakes, and analysts' picks."""

import math
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, delete, or_, select, true, update
from sqlalchemy.dialects.postgresql import insert

from app.model.local import Group, LocalEventRow, Verdict
from app.model.times import to_seconds
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice
from core.errors import NotFound

_SAME_ARRIVAL_S = 2.5


def list_groups(connection: Connection) -> list[Group]:
    query = select(t.groups.c.settings).order_by(t.groups.c.name)
    return [Group(**settings) for settings in connection.scalars(query)]


def get_group(connection: Connection, name: str) -> Group:
    settings = connection.scalar(select(t.groups.c.settings).filter_by(name=name))
    if settings is None:
        raise NotFound(f"there is no group {name}")
    return Group(**settings)


def set_group(connection: Connection, group: Group) -> None:
    settings = {"settings": group.model_dump(mode="json")}
    row = insert(t.groups).values(name=group.name, **settings)
    connection.execute(row.on_conflict_do_update(index_elements=["name"], set_=settings))


def delete_group(connection: Connection, name: str, analyses: Sequence[str]) -> None:
    """The results of these analyses go with it. Analysts' picks stay."""
    get_group(connection, name)
    connection.execute(delete(t.groups).filter_by(name=name))
    # Were it made again alike, the next pass would find nothing changed.
    connection.execute(update(t.holdings_revision).values(number=t.holdings_revision.c.number + 1))
    connection.execute(
        delete(t.units).where(t.units.c.analysis.in_(analyses), t.units.c.sensor == name)
    )


def add_event(connection: Connection, unit_id: int, row: LocalEventRow) -> None:
    keys = {"group_name": row.group, "id": row.id, "arrival": to_seconds(row.arrival)}
    connection.execute(
        insert(t.local_events).values(unit_id=unit_id, row=row.model_dump(mode="json"), **keys)
    )


def update_event(connection: Connection, row: LocalEventRow) -> None:
    change = update(t.local_events).filter_by(group_name=row.group, id=row.id)
    connection.execute(change.values(row=row.model_dump(mode="json")))


def get_event(connection: Connection, group: str, event: str) -> LocalEventRow:
    row = connection.scalar(select(t.local_events.c.row).filter_by(group_name=group, id=event))
    if row is None:
        raise NotFound(f"the group {group} has no event {event}")
    return LocalEventRow(**row)


def list_events(
    connection: Connection,
    group: str | None = None,
    span: tuple[float, float] = (-math.inf, math.inf),
    catalogued: bool | None = None,
    part: Slice = ALL,
) -> list[LocalEventRow]:
    """The latest first."""
    table = t.local_events
    query = select(table.c.row).where(
        table.c.group_name == group if group else true(),
        table.c.arrival >= span[0],
        table.c.arrival < span[1],
    )
    if catalogued is not None:
        query = query.where(table.c.row["catalogue"].astext.is_not(None) == catalogued)
    query = query.order_by(table.c.arrival.desc(), table.c.group_name)
    return [LocalEventRow(**row) for row in connection.scalars(part.of(query))]


def list_reviewed(connection: Connection, group: str | None) -> list[LocalEventRow]:
    """Those with a pick by an analyst."""
    table = t.local_events
    picked = (table.c.row.contains({"records": [{by: "analyst"}]}) for by in ("p_by", "s_by"))
    query = select(table.c.row).where(
        or_(*picked), table.c.group_name == group if group else true()
    )
    return [LocalEventRow(**row) for row in connection.scalars(query)]


def list_verdicts(connection: Connection, event: str, arrival: float) -> list[Verdict]:
    query = select(*t.analyst_picks.c["sensor", "phase", "time"]).where(_of(event, arrival))
    return [
        Verdict(**row)
        for row in connection.execute(query.order_by(t.analyst_picks.c.id)).mappings()
    ]


def set_verdict(
    connection: Connection, event: str, arrival: float, verdict: Verdict, undo: bool
) -> None:
    older = delete(t.analyst_picks).filter_by(sensor=verdict.sensor, phase=verdict.phase)
    connection.execute(older.where(_of(event, arrival)))
    if not undo:
        values = {"event_id": event, "arrival": arrival, **verdict.model_dump()}
        connection.execute(insert(t.analyst_picks).values(values))


def _of(event: str, arrival: float) -> ColumnElement[Any]:
    """By time too, so that picks follow a detection when the catalogue later takes it in."""
    near = t.analyst_picks.c.arrival.between(arrival - _SAME_ARRIVAL_S, arrival + _SAME_ARRIVAL_S)
    return or_(t.analyst_picks.c.event_id == event, near)
