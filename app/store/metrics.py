"""Metrics, as one row of named values for each channel and span, and P waves for comparing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Literal

import numpy as np
from sqlalchemy import ColumnElement, Double, Text, cast, delete, false, func, or_, select, true
from sqlalchemy.dialects.postgresql import array, insert

from app.model.metrics import OF_WHOLE_DAYS, Arrival, MetricRow, SpanMetrics, metric_row
from app.model.times import ALWAYS
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, dated_in, matches_code, starts_with, within
from core.metrics.coverage import Interval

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
    times: Sequence[tuple[str, str, float]] = ()
    """Limits on `start`, `end` or `lddate`, each with its key in `COMPARISONS`."""


def store_metrics(
    connection: Connection,
    unit_id: int,
    source: Source,
    rows: Iterable[SpanMetrics],
    spans: Iterable[Interval] = (ALWAYS,),
) -> None:
    """In place of the unit's own, within the spans."""
    replaced = or_(false(), *(within(_TABLE.c.start, span) for span in spans))
    connection.execute(delete(_TABLE).where(_TABLE.c.unit_id == unit_id, replaced))
    values = [vars(row) | {"unit_id": unit_id, "source": source} for row in rows if row.values]
    if values:
        connection.execute(insert(_TABLE), values)


def load_levels(
    connection: Connection, channels: Sequence[str], span: Interval, least_percent: float
) -> list[tuple[str, float, list[float | None]]]:
    """The channel, start and noise levels of each day that is so complete."""
    query = select(*_TABLE.c["channel", "start", "levels_db"]).where(
        _TABLE.c.channel == func.any(list(channels)),
        _TABLE.c.source == "day",
        within(_TABLE.c.start, span),
        _value("percent_availability") >= least_percent,
    )
    return [(channel, start, levels) for channel, start, levels in connection.execute(query)]


def load_measured(
    connection: Connection, sensor: str, source: Source, span: Interval = ALWAYS
) -> list[SpanMetrics]:
    query = select(*_TABLE.c[tuple(SpanMetrics.__dataclass_fields__)]).where(
        starts_with(_TABLE.c.channel, sensor),
        _TABLE.c.source == source,
        within(_TABLE.c.start, span),
    )
    return [
        SpanMetrics(**row) for row in connection.execute(query.order_by(_TABLE.c.start)).mappings()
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
    computed = cast(func.extract("epoch", t.units.c.computed_at), Double)
    times = {"start": _TABLE.c.start, "end": _TABLE.c.end, "lddate": computed}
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
            *_selected(wanted),
            value.is_not(None),
            each.c.key.not_in(OF_WHOLE_DAYS) | _is_due(),
            *(COMPARISONS[name](value, limit) for name, limit in wanted.values.items()),
            *(COMPARISONS[how](times[name], limit) for name, how, limit in wanted.times),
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
        (
            metric_row(
                SpanMetrics(channel, start, end, {metric: number}, other), metric, simulated
            ),
            at,
        )
        for channel, start, end, other, metric, number, simulated, at in rows
    ]


def list_metrics(connection: Connection, wanted: MetricQuery, part: Slice = ALL) -> list[MetricRow]:
    return [row for row, _ in query_metrics(connection, wanted, part)]


def list_for_charts(connection: Connection, wanted: MetricQuery) -> list[MetricRow]:
    """Of one metric."""
    [metric] = wanted.metrics
    query = (
        select(
            *_TABLE.c["channel", "start", "end", "other"], _value(metric), t.channels.c.simulated
        )
        .join(t.channels, t.channels.c.id == _TABLE.c.channel)
        .where(*_selected(wanted), _charted(metric))
        .order_by(*_TABLE.c["channel", "start"])
    )
    rows: Any = connection.execute(query)
    return [
        metric_row(SpanMetrics(channel, start, end, {metric: value}, other), metric, simulated)
        for channel, start, end, other, value, simulated in rows
    ]


def channel_means(connection: Connection, wanted: MetricQuery) -> dict[str, tuple[float, int]]:
    """The mean of each channel's charted values of one metric, and their number."""
    [metric] = wanted.metrics
    query = select(_TABLE.c.channel, func.avg(_value(metric)), func.count())
    query = query.where(*_selected(wanted), _charted(metric)).group_by(_TABLE.c.channel)
    rows: Any = connection.execute(query)
    return {channel: (mean, count) for channel, mean, count in rows}


def _selected(wanted: MetricQuery) -> list[ColumnElement[bool]]:
    named = [] if wanted.channels is None else [_TABLE.c.channel == func.any(list(wanted.channels))]
    span = [_TABLE.c.start >= wanted.start, _TABLE.c.start < wanted.end]
    return [matches_code(_TABLE.c.channel, wanted.code), *named, *span]


def _value(metric: str, table: Any = _TABLE) -> ColumnElement[Any]:
    return cast(table.c["values"].op("->>")(metric), Double)


def _charted(metric: str) -> ColumnElement[bool]:
    """Availability starts with continuous recording: cuts around earlier events lost no data."""
    if metric != "percent_availability":
        return _value(metric).is_not(None) & (_is_due() if metric in OF_WHOLE_DAYS else true())
    earlier = _TABLE.alias()
    own, theirs = (_value(metric, table) for table in (_TABLE, earlier))
    began = select(earlier.c.start).where(
        earlier.c.channel == _TABLE.c.channel,
        earlier.c.start < _TABLE.c.start,
        (theirs == 0) | (theirs >= _CUTS_PERCENT),
    )
    counts = (own == 0) | (own >= _CUTS_PERCENT) | (own.is_not(None) & began.limit(1).exists())
    return counts & _is_due()


def _is_due() -> ColumnElement[bool]:
    """The day had ended, and its source's delay had passed, when that source was last read."""
    own = t.channels.alias()
    seen = select(t.sources.c.seen).join(own, own.c.source == t.sources.c.path)
    earliest = select(func.coalesce(func.min(t.sources.c.seen), math.inf)).correlate(None)
    theirs = seen.where(own.c.id == _TABLE.c.channel).correlate(_TABLE).scalar_subquery()
    return (_TABLE.c.end <= earliest.scalar_subquery()) | (
        _TABLE.c.end <= func.coalesce(theirs, math.inf)
    )


def store_arrival(connection: Connection, unit_id: int, arrival: Arrival) -> None:
    packed = {"unit_id": unit_id, "pulse": arrival.pulse.astype("<f2").tobytes()}
    connection.execute(insert(t.arrivals).values(vars(arrival) | packed))


def load_arrivals(connection: Connection, sensor: str, month: int | None = None) -> list[Arrival]:
    dated = true() if month is None else dated_in(t.arrivals.c.event_id, [month])
    return _arrivals(connection, starts_with(t.arrivals.c.channel, sensor) & dated)


def arrivals_within(
    connection: Connection, channels: Sequence[str], span: Interval
) -> list[Arrival]:
    theirs = t.arrivals.c.channel == func.any(list(channels))
    return _arrivals(connection, theirs & within(t.arrivals.c.p_time, span))


def _arrivals(connection: Connection, wanted: ColumnElement[bool]) -> list[Arrival]:
    query = select(t.arrivals).where(wanted)
    return [
        Arrival(
            row.channel,
            row.event_id,
            row.p_time,
            row.magnitude,
            np.frombuffer(row.pulse, "<f2").astype(float),
            row.peak,
            row.level,
        )
        for row in connection.execute(query.order_by(t.arrivals.c.p_time))
    ]
