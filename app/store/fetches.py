"""What each service was asked for, what it answered, and when to ask again."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import Date, case, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY, distinct_on, insert

from app.model.sources import ANSWERED, FetchState
from app.model.times import to_seconds
from app.store import tables as t
from app.store.database import Connection
from core.metrics.coverage import Interval, union
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Fetch:
    source: str
    subject: str
    day: date
    state: FetchState
    asked: int
    """Times in a row with this answer."""


def want(connection: Connection, source: str, subject: str, days: Iterable[date]) -> int:
    """Returns how many are new."""
    each = func.unnest(literal(sorted(days), ARRAY(Date)))
    rows = select(literal(source), literal(subject), each)
    adding = insert(t.fetches).from_select(["source", "subject", "day"], rows)
    return len(connection.execute(adding.on_conflict_do_nothing().returning(t.fetches.c.day)).all())


def due_fetches(connection: Connection, source: str) -> list[Fetch]:
    """The latest first, and those that keep failing last."""
    failures = case((t.fetches.c.state == "unreachable", t.fetches.c.asked), else_=0)
    query = (
        select(*t.fetches.c["source", "subject", "day", "state", "asked"])
        .where(t.fetches.c.source == source, t.fetches.c.due_at <= func.clock_timestamp())
        .order_by(failures, t.fetches.c.day.desc(), t.fetches.c.subject)
    )
    return [Fetch(*row) for row in connection.execute(query)]


def note_fetch(connection: Connection, fetch: Fetch, again_after: timedelta | None) -> None:
    due_at = None if again_after is None else func.now() + again_after
    row = update(t.fetches).filter_by(source=fetch.source, subject=fetch.subject, day=fetch.day)
    connection.execute(row.values(state=fetch.state, asked=fetch.asked, due_at=due_at))


def ask_again(connection: Connection, source: str, whole_too: bool) -> None:
    rows = update(t.fetches).filter_by(source=source)
    if not whole_too:
        rows = rows.where(t.fetches.c.state != "whole")
    connection.execute(rows.values(asked=0, due_at=func.now()))


def count_fetches(connection: Connection, source: str) -> dict[str, int]:
    query = select(t.fetches.c.state, func.count()).filter_by(source=source)
    return dict(connection.execute(query.group_by(t.fetches.c.state)).all())


def latest_states(connection: Connection, sensors: Iterable[str]) -> dict[str, FetchState]:
    """Of each sensor's latest day that was asked for."""
    query = (
        select(t.fetches.c.subject, t.fetches.c.state)
        .where(t.fetches.c.subject == func.any(list(sensors)))
        .ext(distinct_on(t.fetches.c.subject))
        .order_by(t.fetches.c.subject, t.fetches.c.day.desc())
    )
    return dict(connection.execute(query).all())


def unseen_spans(connection: Connection, sensor: str, last_data: float) -> list[Interval]:
    """What follows the last day asked for is unseen too, unless a folder has later data."""
    query = (
        select(t.fetches.c.day, func.bool_or(t.fetches.c.state.in_(ANSWERED)))
        .filter_by(subject=sensor)
        .group_by(t.fetches.c.day)
    )
    days = {to_seconds(day): answered for day, answered in connection.execute(query)}
    if not days:
        return []
    spans = [(start, start + DAY_S) for start, answered in days.items() if not answered]
    spans += [(-math.inf, min(days))] * (last_data == -math.inf)
    spans += [(max(days) + DAY_S, math.inf)] * (last_data <= max(days) + DAY_S + 60)
    return union(spans, 0.5)
