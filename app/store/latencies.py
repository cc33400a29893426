"""Summaries of the streams' channels, which thin out with age."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import ColumnElement, Select, delete, func, literal, select, true
from sqlalchemy.dialects.postgresql import ARRAY, insert

from app.model.live import LatencySpanRow, Tally
from app.model.times import to_datetime
from app.store import tables as t
from app.store.database import Connection, lock
from app.store.queries import ALL, Slice, matches_code, within
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

FINEST_S = 600
_THINNING = ((FINEST_S, 2 * DAY_S, 3600), (3600, 30 * DAY_S, int(DAY_S)))
"""Spans of the first length, once they are so old, are joined into spans of the last."""
_TABLE = t.latencies
_FIGURES = tuple(field.name for field in fields(Tally))
_PEAK = "total_max_s"


def add_tallies(
    connection: Connection, start: float, tallies: Mapping[str, Tally], simulated: bool
) -> None:
    """They add to what is stored of the same ten minutes."""
    columns: dict[str, list[Any]] = {"channel": list(tallies)}
    columns |= {name: [getattr(each, name) for each in tallies.values()] for name in _FIGURES}
    arrays = (literal(values, ARRAY(_TABLE.c[name].type)) for name, values in columns.items())
    rows = func.unnest(*arrays).table_valued(*columns).render_derived()
    lock(connection, "latencies")
    _add(connection, select(literal(start), literal(FINEST_S), literal(simulated), *rows.c))


def thin_out(connection: Connection, now: float) -> None:
    lock(connection, "latencies")
    for span_s, age_s, longer_s in _THINNING:
        old = _TABLE.c.span_s == span_s, _TABLE.c.start < (now - age_s) // longer_s * longer_s
        start = (func.floor(_TABLE.c.start / longer_s) * longer_s).label("longer")
        figures = ((func.max if n == _PEAK else func.sum)(_TABLE.c[n]) for n in _FIGURES)
        joined = select(
            start, literal(longer_s), func.bool_or(_TABLE.c.simulated), _TABLE.c.channel, *figures
        )
        _add(connection, joined.where(*old).group_by(_TABLE.c.channel, start))
        connection.execute(delete(_TABLE).where(*old))


def list_latencies(
    connection: Connection,
    code: str | None,
    span: Interval,
    part: Slice = ALL,
    channels: Sequence[str] | None = None,
) -> list[LatencySpanRow]:
    named: ColumnElement[bool] = (
        true() if channels is None else _TABLE.c.channel == func.any(list(channels))
    )
    query = select(_TABLE).where(matches_code(_TABLE.c.channel, code), named)
    query = query.where(within(_TABLE.c.start, span)).order_by(*_TABLE.c["channel", "start"])
    return [
        LatencySpanRow(
            id=row.channel,
            start=to_datetime(row.start),
            end=to_datetime(row.start + row.span_s),
            data_latency_s=_mean(row.data_sum_s, row.packets),
            feed_latency_s=_mean(row.feed_sum_s, row.looks),
            total_latency_s=_mean(row.total_sum_s, row.looks),
            max_total_latency_s=round(row.total_max_s, 3) if row.looks else None,
            **{name: round(row._mapping[name], 3) for name in ("gap_s", "flat_s", "railed_s")},
            **{name: row._mapping[name] for name in ("packets", "num_gaps", "simulated")},
        )
        for row in connection.execute(part.of(query))
    ]


def _add(connection: Connection, rows: Select[Any]) -> None:
    adding = insert(_TABLE).from_select(
        ("start", "span_s", "simulated", "channel", *_FIGURES), rows
    )
    sums: dict[str, Any] = {name: _TABLE.c[name] + adding.excluded[name] for name in _FIGURES}
    sums[_PEAK] = func.greatest(_TABLE.c[_PEAK], adding.excluded[_PEAK])
    key = list(_TABLE.primary_key)
    connection.execute(adding.on_conflict_do_update(index_elements=key, set_=sums))


def _mean(total: float, count: int) -> float | None:
    return round(total / count, 3) if count else None
