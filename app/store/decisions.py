"""What analysts record: visits, events left out, changes dismissed, limits and instruments."""

from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert

from app.model.findings import LimitRow, limits_for
from app.model.instruments import StatedInstrument
from app.model.times import to_seconds
from app.model.visits import Decisions, NewVisit, Visit
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, matches_sensor
from core.errors import NotFound
from core.orientation.changes import Change


def load_decisions(connection: Connection, sensor: str) -> Decisions:
    excluded = select(*t.exclusions.c["event_id", "note"]).where(t.exclusions.c.sensor == sensor)
    dismissed = select(*t.dismissed_changes.c["last_before", "first_after"]).where(
        t.dismissed_changes.c.sensor == sensor
    )
    visits = list_visits(connection, sensor)
    return Decisions(
        boundaries=sorted({to_seconds(visit.time) for visit in visits if visit.is_boundary}),
        excluded=dict(sorted(connection.execute(excluded).all())),
        dismissed=[Change(*row) for row in sorted(connection.execute(dismissed).all())],
        tolerance_deg=limits_for(list_limits(connection), sensor).get("orientation_deg"),
    )


def list_visits(connection: Connection, code: str | None = None, part: Slice = ALL) -> list[Visit]:
    query = select(t.visits).where(matches_sensor(t.visits.c.sensor, code))
    query = part.of(query.order_by(*t.visits.c["sensor", "time", "id"]))
    return as_rows(Visit, connection.execute(query))


def add_visit(connection: Connection, visit: NewVisit) -> Visit:
    """The same visit sent twice is stored once."""
    values = visit.model_dump()
    for known in list_visits(connection, visit.sensor):
        if known.model_dump(exclude={"id"}) == values:
            return known
    added = connection.execute(insert(t.visits).values(values).returning(t.visits))
    return Visit(**added.mappings().one())


def delete_visit(connection: Connection, visit_id: int) -> Visit:
    deleted = delete(t.visits).where(t.visits.c.id == visit_id).returning(t.visits)
    row = connection.execute(deleted).mappings().first()
    if row is None:
        raise NotFound(f"there is no visit {visit_id}")
    return Visit(**row)


def set_exclusion(connection: Connection, sensor: str, event_id: str, note: str | None) -> None:
    """A note of None takes the event back in."""
    connection.execute(delete(t.exclusions).filter_by(sensor=sensor, event_id=event_id))
    if note is not None:
        connection.execute(insert(t.exclusions).values(sensor=sensor, event_id=event_id, note=note))


def dismiss_change(connection: Connection, sensor: str, change: Change) -> None:
    connection.execute(insert(t.dismissed_changes).values(sensor=sensor, **vars(change)))


def restore_changes(connection: Connection, sensor: str) -> None:
    connection.execute(delete(t.dismissed_changes).filter_by(sensor=sensor))


def list_limits(connection: Connection) -> list[LimitRow]:
    query = select(t.limits).order_by(*t.limits.c["scope", "name"])
    return as_rows(LimitRow, connection.execute(query))


def set_limit(connection: Connection, scope: str, name: str, value: float | None) -> None:
    """A value of None returns to the wider scope's."""
    connection.execute(delete(t.limits).filter_by(scope=scope, name=name))
    if value is not None:
        connection.execute(insert(t.limits).values(scope=scope, name=name, value=value))


def stated_instruments(connection: Connection, code: str | None) -> dict[str, StatedInstrument]:
    query = select(t.instruments).where(matches_sensor(t.instruments.c.sensor, code))
    return {row.sensor: StatedInstrument(**row.stated) for row in connection.execute(query)}


def state_instrument(connection: Connection, sensor: str, stated: StatedInstrument) -> None:
    """One that states nothing returns to the metadata."""
    connection.execute(delete(t.instruments).filter_by(sensor=sensor))
    if values := stated.model_dump(exclude_none=True):
        connection.execute(insert(t.instruments).values(sensor=sensor, stated=values))
