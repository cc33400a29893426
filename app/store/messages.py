"""The outbox. A message is written with the change that it announces, and sent afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.findings import DeliveryRow
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows

DIGEST = "digest"


@dataclass(frozen=True)
class Delivery:
    id: int
    target: str
    attempts: int
    title: str
    body: str
    path: str


def add_message(
    connection: Connection, key: str, severity: str, title: str, body: str, path: str
) -> None:
    """At most once for each key."""
    row = insert(t.messages).values(key=key, severity=severity, title=title, body=body, path=path)
    connection.execute(row.on_conflict_do_nothing())


def has_message(connection: Connection, key: str) -> bool:
    return bool(connection.scalar(select(select(t.messages.c.id).filter_by(key=key).exists())))


def address_messages(
    connection: Connection, services: Mapping[str, str], severities: Sequence[str]
) -> None:
    """A delivery for each new message and present target. One added later gets no backlog."""
    new = update(t.messages).filter_by(addressed=False).values(addressed=True)
    rows = [
        {"message": message, "target": target, "service": service}
        for message, severity in sorted(
            connection.execute(new.returning(*t.messages.c["id", "severity"]))
        )
        for target, service in services.items()
        if severity in severities
    ]
    if rows:
        connection.execute(insert(t.deliveries), rows)


def next_delivery(connection: Connection, target: str) -> Delivery | None:
    """The target's oldest unsent one, if it is due: a recovery must not overtake its opening."""
    query = (
        select(
            *t.deliveries.c["id", "target", "attempts"],
            *t.messages.c["title", "body", "path"],
            t.deliveries.c.due_at <= func.now(),
        )
        .join(t.messages)
        .where(t.deliveries.c.sent_at.is_(None), t.deliveries.c.target == target)
        .order_by(t.deliveries.c.id)
        .limit(1)
    )
    row = connection.execute(query).first()
    return Delivery(*row[:-1]) if row and row[-1] else None


def note_attempt(connection: Connection, delivery: Delivery, again_in: timedelta | None) -> None:
    outcome = {"sent_at": func.now()} if again_in is None else {"due_at": func.now() + again_in}
    connection.execute(
        update(t.deliveries)
        .filter_by(id=delivery.id)
        .values(attempts=delivery.attempts + 1, **outcome)
    )


def list_deliveries(connection: Connection, part: Slice = ALL) -> list[DeliveryRow]:
    """Newest first."""
    shown = t.deliveries.c["id", "service", "attempts", "sent_at", "due_at"]
    query = (
        select(*shown, *t.messages.c["title", "created_at"])
        .join(t.messages)
        .order_by(t.deliveries.c.id.desc())
    )
    return as_rows(DeliveryRow, connection.execute(part.of(query)))


def count_failing(connection: Connection) -> int:
    failing = (t.deliveries.c.sent_at.is_(None), t.deliveries.c.attempts > 0)
    return int(connection.execute(select(func.count()).where(*failing)).scalar_one())
