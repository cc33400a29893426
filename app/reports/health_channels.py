"""Health channels as they are stored."""

from collections.abc import Sequence

import numpy as np

from app.analyses.base import Context
from app.findings.context import Station
from app.findings.health_rows import health_rows
from app.findings.results import StoredResults
from app.model.codes import station_of
from app.model.health import QUANTITIES, HealthRow, HealthValueRow
from app.model.rows import significant
from app.model.times import to_datetime
from app.reports.noise import Interval
from app.store.database import Connection
from app.store.holdings import get_channel
from app.store.queries import Slice
from core.diagnosis._health import SLOT_S
from core.errors import NotFound


def stored_station(connection: Connection, context: Context, id: str) -> Station:
    return Station(StoredResults(connection, context.holdings, context.settings), id)


def list_health(
    connection: Connection, context: Context, channels: Sequence[str]
) -> list[HealthRow]:
    stations = (stored_station(connection, context, id) for id in {*map(station_of, channels)})
    rows = {row.id: row for station in stations for row in health_rows(station)}
    return [rows[channel] for channel in channels if channel in rows]


def list_values(
    connection: Connection, context: Context, channel: str, span: Interval, part: Slice
) -> list[HealthValueRow]:
    row = get_channel(connection, channel)
    course = stored_station(connection, context, station_of(row.id)).course(row.id)
    if course is None:
        raise NotFound(f"{row.id} is no health channel, or no pass has read it yet")
    times = course.start + SLOT_S * np.arange(course.counts.size)
    slots = np.flatnonzero(~np.isnan(course.counts) & (times >= span.start) & (times < span.end))
    unit = QUANTITIES[course.quantity].unit if course.quantity else None
    return [
        HealthValueRow(
            id=row.id,
            time=to_datetime(times[at]),
            counts=course.counts[at],
            value=None if np.isnan(course.values[at]) else significant(course.values[at], 7),
            unit=None if np.isnan(course.values[at]) else unit,
            simulated=row.simulated,
        )
        for at in slots[part.offset :][: part.limit].tolist()
    ]
