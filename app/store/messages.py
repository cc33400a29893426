"""The outbox. A message is written with the change that it announces, and sent afterwards."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import delete, exists, func, or_, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.messages import INSTALLATION, DeliveryRow, Event, Message
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows

_MESSAGE = t.messages.c[tuple(Message.__dataclass_fields__)]
_UNSENT = t.deliveries.c.sent_at.is_(None)


@dataclass(frozen=True)
class Delivery:
    id: int
    attempts: int
    title: str
    body: str
    path: str


def add_message(connection: Connection, message: Message, addressed: bool = False) -> None:
    row = insert(t.messages).values(**vars(message), addressed=addressed)
    connection.execute(row.on_conflict_do_nothing())


def has_message(connection: Connection, *keys: str) -> bool:
    return bool(connection.scalar(select(exists().where(t.messages.c.key.in_(keys)))))


def take_new_messages(connection: Connection, held_for: timedelta) -> list[Message]:
    """The oldest first. Those about findings stay while they are younger than `held_for`,
    unless a stream has raised them."""
    ready = or_(
        t.messages.c.threads[1].in_(select(func.concat("finding ", t.alarms.c.finding))),
        t.messages.c.kind == INSTALLATION,
        t.messages.c.created_at <= func.clock_timestamp() - held_for,
    )
    new = update(t.messages).filter_by(addressed=False).where(ready).values(addressed=True)
    rows = connection.execute(new.returning(t.messages.c.id, *_MESSAGE))
    return [Message(*row[1:]) for row in sorted(rows, key=lambda row: row.id)]


def last_told(connection: Connection, target: str, threads: Iterable[str]) -> dict[str, Event]:
    query = select(*t.messages.c["threads", "event"]).join(t.deliveries).order_by(t.deliveries.c.id)
    query = query.where(
        t.deliveries.c.target == target, t.messages.c.threads.overlap(list(threads))
    )
    return {thread: row.event for row in connection.execute(query) for thread in row.threads}


def add_delivery(connection: Connection, message: Message, target: str, service: str) -> None:
    """A digest takes the place of any that still waits."""
    add_message(connection, message, addressed=True)
    if message.event == "digest":
        digests = t.deliveries.c.message.in_(select(t.messages.c.id).filter_by(event="digest"))
        connection.execute(delete(t.deliveries).filter_by(target=target).where(_UNSENT, digests))
    id = select(t.messages.c.id).filter_by(key=message.key).scalar_subquery()
    connection.execute(insert(t.deliveries).values(message=id, target=target, service=service))


def next_delivery(connection: Connection, target: str, tried: Iterable[int]) -> Delivery | None:
    """One that is due, and waits for no earlier one of its own threads. New ones go first."""
    earlier, theirs = t.deliveries.alias(), t.messages.alias()
    held_up = exists().where(
        earlier.c.target == target,
        earlier.c.sent_at.is_(None),
        earlier.c.id < t.deliveries.c.id,
        earlier.c.message == theirs.c.id,
        theirs.c.threads.overlap(t.messages.c.threads),
    )
    query = (
        select(*t.deliveries.c["id", "attempts"], *t.messages.c["title", "body", "path"])
        .join(t.messages)
        .where(_UNSENT, t.deliveries.c.target == target, t.deliveries.c.due_at <= func.now())
        .where(t.deliveries.c.id.not_in(list(tried)), ~held_up)
        .order_by(t.deliveries.c.attempts > 0, *t.deliveries.c["due_at", "id"])
    )
    row = connection.execute(query.limit(1)).first()
    return Delivery(*row) if row else None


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
    failing = (_UNSENT, t.deliveries.c.attempts > 0)
    return int(connection.execute(select(func.count()).where(*failing)).scalar_one())
