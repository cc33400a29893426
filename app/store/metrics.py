"""Metrics, as one row of named values for each channel and span, and P waves for comparing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Literal

import numpy as np
from sqlalchemy import Double, Text, cast, delete, func, select, true
from sqlalchemy.dialects.postgresql import array, insert

from app.model.metrics import Arrival, Measured, MetricRow, metric_row
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, matches_code, starts_with

Source = Literal["day", "event", "pair", "review"]
COMPARISONS = {"gt": gt, "ge": ge, "lt": lt, "le": le, "eq": eq, "ne": ne}
_TABLE = t.metrics
_CUTS_PERCENT = 8.0


@dataclass(frozen=True)
class MetricQuery:
    code: str | None = None
    metrics: Sequence[str] = ()
    start: float = -math.inf
    end: float = math.inf
    channels: Sequence[str] | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """Limits on the value, keyed as in `COMPARISONS`."""
    order: Sequence[tuple[str, bool]] = ()
    """`value`, `target`, `start`, `end` or `lddate`, and whether it descends."""


def store_measured(
    connection: Connection, unit_id: int, source: Source, rows: Iterable[Measured]
) -> None:
    connection.execute(delete(_TABLE).where(_TABLE.c.unit_id == unit_id))
    values = [vars(row) | {"unit_id": unit_id, "source": source} for row in rows if row.values]
    if values:
        connection.execute(insert(_TABLE), values)


def load_measured(connection: Connection, sensor: str, source: Source) -> list[Measured]:
    query = select(*_TABLE.c[tuple(Measured.__dataclass_fields__)]).where(
        starts_with(_TABLE.c.channel, sensor), _TABLE.c.source == source
    )
    return [
        Measured(**row) for row in connection.execute(query.order_by(_TABLE.c.start)).mappings()
    ]


def query_metrics(
    connection: Connection, wanted: MetricQuery, part: Slice = ALL
) -> list[tuple[MetricRow, datetime]]:
    """Each with the time at which it was computed."""
    if wanted.metrics:
        each: Any = (
            func.unnest(array(list(wanted.metrics), type_=Text))
            .table_valued("key")
            .render_derived()
        )
    else:
        each = func.jsonb_object_keys(_TABLE.c["values"]).table_valued("key").render_derived()
    value = cast(_TABLE.c["values"].op("->>")(each.c.key), Double)
    fields = {"value": value, "target": _TABLE.c.channel, "lddate": t.units.c.computed_at}
    order = [
        (fields[name] if name in fields else _TABLE.c[name], down) for name, down in wanted.order
    ]
    query = (
        select(
            *_TABLE.c["channel", "start", "end", "other"],
            each.c.key,
            value,
            t.channels.c.simulated,
            t.units.c.computed_at,
        )
        .select_from(
            _TABLE.join(t.units)
            .join(t.channels, t.channels.c.id == _TABLE.c.channel)
            .join(each, true())
        )
        .where(
            matches_code(_TABLE.c.channel, wanted.code),
            true()
            if wanted.channels is None
            else _TABLE.c.channel == func.any(list(wanted.channels)),
            _TABLE.c.start >= wanted.start,
            _TABLE.c.start < wanted.end,
            value.is_not(None),
            *(COMPARISONS[name](value, limit) for name, limit in wanted.values.items()),
        )
        .order_by(
            *(c.desc() if down else c for c, down in order),
            *_TABLE.c["channel", "start"],
            each.c.key,
            _TABLE.c.other,
        )
    )
    rows: Any = connection.execute(part.of(query))
    return [
        (metric_row(Measured(channel, start, end, {metric: number}, other), metric, simulated), at)
        for channel, start, end, other, metric, number, simulated, at in rows
    ]


def list_metrics(connection: Connection, wanted: MetricQuery, part: Slice = ALL) -> list[MetricRow]:
    return [row for row, _ in query_metrics(connection, wanted, part)]


def list_for_charts(connection: Connection, wanted: MetricQuery) -> list[MetricRow]:
    """Availability starts with continuous recording: cuts around earlier events lost no data."""
    rows = list_metrics(connection, wanted)
    if list(wanted.metrics) != ["percent_availability"]:
        return rows
    share = cast(_TABLE.c["values"].op("->>")("percent_availability"), Double)
    query = (
        select(_TABLE.c.channel, func.min(_TABLE.c.start))
        .where(matches_code(_TABLE.c.channel, wanted.code), (share == 0) | (share >= _CUTS_PERCENT))
        .group_by(_TABLE.c.channel)
    )
    since = dict(connection.execute(query).all())
    return [row for row in rows if row.start.timestamp() >= since.get(row.id, math.inf)]


def store_arrival(connection: Connection, unit_id: int, arrival: Arrival) -> None:
    packed = {"unit_id": unit_id, "pulse": arrival.pulse.astype("<f2").tobytes()}
    connection.execute(insert(t.arrivals).values(vars(arrival) | packed))


def load_arrivals(connection: Connection, sensor: str) -> list[Arrival]:
    query = select(t.arrivals).where(starts_with(t.arrivals.c.channel, sensor))
    return [
        Arrival(
            row.channel,
            row.event_id,
            row.p_time,
            row.magnitude,
            np.frombuffer(row.pulse, "<f2").astype(float),
        )
        for row in connection.execute(query.order_by(t.arrivals.c.p_time))
    ]
