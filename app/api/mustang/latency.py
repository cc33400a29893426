"""MUSTANG's latency metrics: the mean of each stored span, and last the present value."""

from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter

from app.model.live import LATENCIES, LatencyRow, LatencySpanRow
from app.model.metrics import MetricRow
from app.model.times import to_seconds
from app.reports.live import LiveState
from app.store.database import Connection
from app.store.latencies import list_latencies
from app.store.metrics import COMPARISONS, MetricQuery
from app.store.queries import Slice
from core.errors import BadInput

_TIMES = ("start", "end", "lddate")


def query_latencies(
    connection: Connection, wanted: MetricQuery, most: int
) -> list[tuple[MetricRow, datetime]]:
    """As `query_metrics` does for the others."""
    if not (metrics := [name for name in wanted.metrics if name in LATENCIES]):
        return []
    start = max([wanted.start, *_bounds(wanted, ("ge", "gt", "eq"), ("start",))])
    end = min([wanted.end, *(time + 1 for time in _bounds(wanted, ("le", "lt", "eq"), _TIMES))])
    spans = list_latencies(connection, None, (start, end), Slice(most + 1), wanted.channels)
    if len(spans) > most:
        raise BadInput(f"that is over {most:,} measurements; ask for less at a time")
    channels = set(wanted.channels or ())
    present = (row for row in LiveState(connection).latencies() if row.id in channels)
    every: list[LatencyRow | LatencySpanRow] = [*spans, *present]
    found = [
        (cells, row)
        for each in every
        for row in _rows(each, metrics)
        if _passes(cells := _cells(row), wanted)
    ]
    for name, descends in reversed([*wanted.order, ("target", False), ("start", False)]):
        found.sort(key=lambda each: itemgetter(name)(each[0]), reverse=descends)
    return [(row, row.end) for _, row in found]


def _bounds(wanted: MetricQuery, hows: tuple[str, ...], names: tuple[str, ...]) -> list[float]:
    return [time for name, how, time in wanted.times if how in hows and name in names]


def _rows(row: LatencyRow | LatencySpanRow, metrics: list[str]) -> Iterator[MetricRow]:
    start, end = (row.as_of, row.as_of) if isinstance(row, LatencyRow) else (row.start, row.end)
    shared = {"id": row.id, "day": start.date(), "start": start, "end": end, "other": None}
    for metric in metrics:
        if (value := getattr(row, f"{metric}_s")) is not None:
            yield MetricRow.model_validate(
                shared | {"metric": metric, "value": value, "simulated": row.simulated}
            )


def _cells(row: MetricRow) -> dict[str, float | str]:
    start, end = to_seconds(row.start), to_seconds(row.end)
    return {"value": row.value, "target": row.id, "start": start, "end": end, "lddate": end}


def _passes(cells: dict[str, float | str], wanted: MetricQuery) -> bool:
    limits = [("start", "ge", wanted.start), ("start", "lt", wanted.end), *wanted.times]
    limits += [("value", how, limit) for how, limit in wanted.values.items()]
    return all(COMPARISONS[how](cells[name], limit) for name, how, limit in limits)
