"""The spans that a review found unfit for use, with the maintenance windows."""

from collections.abc import Iterable

from sqlalchemy import Double, case, cast, func, insert, literal, null, select, true, union_all

from app.model.findings import BadSpanRow
from app.model.times import to_datetime, to_optional_datetime
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, matches_code


def store_bad_spans(
    connection: Connection, unit_id: int, spans: Iterable[tuple[str, float, float, str, int | None]]
) -> None:
    """Each as channel, start, end, kind and finding."""
    names = ("channel", "start", "end", "kind", "finding")
    if rows := [dict(zip(names, span, strict=True)) for span in spans]:
        connection.execute(insert(t.bad_spans).values(unit_id=unit_id), rows)


def list_bad_spans(
    connection: Connection,
    code: str | None,
    start: float,
    end: float,
    dismissed_too: bool,
    part: Slice = ALL,
) -> list[BadSpanRow]:
    found = select(*t.bad_spans.c["channel", "start", "end", "kind", "finding"])
    found = found.join(t.findings, t.findings.c.id == t.bad_spans.c.finding)
    found = found.where(true() if dismissed_too else t.findings.c.state != "dismissed")
    window, channels = t.maintenance.c, t.channels.c
    prefix = window.scope + case((window.scope.like("%.%.%.%"), ""), else_=".")
    seconds = (cast(func.extract("epoch", time), Double) for time in (window.start, window.end))
    planned = select(channels.id, *seconds, literal("maintenance"), null())
    planned = planned.join(t.maintenance, func.starts_with(channels.id, prefix))
    spans = union_all(found, planned.where(channels.last_data.is_not(None))).subquery()
    query = (
        select(spans, channels.simulated)
        .join(t.channels, channels.id == spans.c.channel)
        .where(matches_code(spans.c.channel, code), spans.c.start < end, spans.c.end > start)
        .order_by(*spans.c["channel", "start", "kind", "end"])
    )
    return [
        BadSpanRow(
            id=row.channel,
            start=to_datetime(row.start),
            end=to_optional_datetime(row.end),
            kind=row.kind,
            finding=row.finding,
            simulated=row.simulated,
        )
        for row in connection.execute(part.of(query))
    ]
