"""Which findings the watchers of streams hold. A review neither ends nor repeats those."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import delete, or_, select
from sqlalchemy.dialects.postgresql import insert

from app.model.findings import FindingRow
from app.store import tables as t
from app.store.database import Connection

_OWN = ("matter", "stage", "openings", "flapping")


@dataclass(frozen=True)
class HeldAlarm:
    row: FindingRow
    matter: str
    stage: str
    """What the watcher last said. The finding's words are replaced only when that changes."""
    openings: list[float]
    flapping: bool


def held_findings(
    connection: Connection, ended_after: datetime, subject: str | None = None
) -> dict[tuple[str, str], HeldAlarm]:
    """The latest of each subject and matter."""
    query = select(*t.findings.c[tuple(FindingRow.model_fields)], *t.alarms.c[_OWN]).join(t.alarms)
    query = query.where(or_(t.findings.c.end.is_(None), t.findings.c.last_seen > ended_after))
    query = query.where(t.findings.c.station == subject) if subject else query
    return {
        (row["station"], row["matter"]): HeldAlarm(FindingRow(**row), *(row[name] for name in _OWN))
        for row in connection.execute(query.order_by(t.findings.c.id)).mappings()
    }


def held_ids(connection: Connection, subject: str) -> set[int | None]:
    query = select(t.alarms.c.finding).join(t.findings).where(t.findings.c.station == subject)
    return set(connection.scalars(query))


def hold(connection: Connection, held: HeldAlarm) -> None:
    values = {name: getattr(held, name) for name in _OWN}
    adding = insert(t.alarms).values(finding=held.row.id, **values)
    connection.execute(adding.on_conflict_do_update(index_elements=["finding"], set_=values))


def let_go(connection: Connection, finding: int) -> None:
    connection.execute(delete(t.alarms).filter_by(finding=finding))
