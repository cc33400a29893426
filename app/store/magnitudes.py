"""Wood–Anderson amplitudes of the catalogue's events, their magnitudes, and the residuals."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Text, cast, func, insert, select

from app.model.magnitude import EventResidualRow, Reading, StationResidualRow
from app.model.rows import rounded
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, dated_in, matches_code, matches_sensor
from core.local._magnitude import half_interval

_READINGS, _EVENTS = t.ml_readings, t.ml_events
_JOINED = _READINGS.join(_EVENTS, _READINGS.c.event_id == _EVENTS.c.event_id)
_RESIDUAL = (_READINGS.c.ml - _EVENTS.c.ml).label("residual")
_REASON = func.coalesce(_READINGS.c.reason, _EVENTS.c.reason)


def store_readings(
    connection: Connection, unit_id: int, sensor: str, readings: Sequence[Reading]
) -> None:
    if rows := [vars(each) | {"unit_id": unit_id, "sensor": sensor} for each in readings]:
        connection.execute(insert(_READINGS), rows)


def load_readings(connection: Connection, event: str, sensor: str | None = None) -> list[Reading]:
    query = select(*_READINGS.c[tuple(Reading.__dataclass_fields__)]).filter_by(event_id=event)
    query = query.filter_by(sensor=sensor) if sensor else query
    return [Reading(*row) for row in connection.execute(query.order_by(_READINGS.c.channel))]


def event_stamps(connection: Connection, month: int | None) -> list[tuple[str, str]]:
    """Each event's, the latest last. It changes when a reading is added, redone or dropped."""
    stamp = func.sum(func.hashint8extended(_READINGS.c.unit_id, 0))
    query = select(_READINGS.c.event_id, cast(stamp, Text)).group_by(_READINGS.c.event_id)
    query = query if month is None else query.where(dated_in(_READINGS.c.event_id, [month]))
    rows = connection.execute(query.order_by(_READINGS.c.event_id))
    return [(event, digest) for event, digest in rows]


def store_event(
    connection: Connection,
    unit_id: int,
    event: str,
    ml: float | None = None,
    stations: int | None = None,
    reason: str | None = None,
) -> None:
    values = {"event_id": event, "ml": ml, "stations": stations, "reason": reason}
    connection.execute(insert(_EVENTS).values(unit_id=unit_id, **values))


def load_residuals(connection: Connection, sensor: str) -> list[tuple[str, float, float]]:
    """Each is a channel, a time and a residual."""
    query = select(*_READINGS.c["channel", "time"], _RESIDUAL).select_from(_JOINED)
    query = query.where(_READINGS.c.sensor == sensor, _RESIDUAL.is_not(None))
    query = query.order_by(*_READINGS.c["time", "channel"])
    return [tuple(row) for row in connection.execute(query)]


def residuals_digest(connection: Connection, sensor: str) -> str:
    row = func.concat_ws(" ", _READINGS.c.channel, _READINGS.c.time, _RESIDUAL)
    query = select(func.sum(func.hashtextextended(row, 0))).select_from(_JOINED)
    query = query.where(_READINGS.c.sensor == sensor, _RESIDUAL.is_not(None))
    return str(connection.scalar(query))


def list_event_residuals(
    connection: Connection, code: str | None, span: tuple[float, float], part: Slice = ALL
) -> list[EventResidualRow]:
    """The latest first."""
    query = select(
        _READINGS.c.channel.label("id"),
        _READINGS.c.event_id.label("event"),
        func.to_timestamp(_READINGS.c.time).label("time"),
        *_READINGS.c["distance_km", "amplitude_nm", "period_s", "ml", "simulated"],
        _EVENTS.c.ml.label("event_ml"),
        _EVENTS.c.stations,
        _RESIDUAL,
        _REASON.label("reason"),
    ).select_from(_JOINED)
    query = query.where(
        matches_sensor(_READINGS.c.sensor, code),
        matches_code(_READINGS.c.channel, code),
        _READINGS.c.time >= span[0],
        _READINGS.c.time < span[1],
    ).order_by(_READINGS.c.time.desc(), *_READINGS.c["event_id", "channel"])
    return [
        row.model_copy(
            update={n: rounded(getattr(row, n), 3) for n in ("ml", "event_ml", "residual")}
        )
        for row in as_rows(EventResidualRow, connection.execute(part.of(query)))
    ]


def list_station_residuals(
    connection: Connection, code: str | None, span: tuple[float, float], part: Slice = ALL
) -> list[StationResidualRow]:
    chosen = (
        matches_sensor(_READINGS.c.sensor, code),
        _READINGS.c.time >= span[0],
        _READINGS.c.time < span[1],
    )
    means = select(_READINGS.c.sensor, _READINGS.c.channel, func.avg(_RESIDUAL))
    means = means.select_from(_JOINED)
    means = means.where(*chosen, _RESIDUAL.is_not(None)).group_by(*_READINGS.c["sensor", "channel"])
    by_channel: dict[str, dict[str, float]] = defaultdict(dict)
    for sensor, channel, mean in connection.execute(means.order_by(_READINGS.c.channel)):
        by_channel[sensor][channel] = round(mean, 3)
    events = (
        select(
            _READINGS.c.sensor,
            func.avg(_RESIDUAL).label("residual"),
            func.min(_REASON).label("reason"),
            func.bool_or(_READINGS.c.simulated).label("simulated"),
        )
        .select_from(_JOINED)
        .where(*chosen)
        .group_by(*_READINGS.c["sensor", "event_id"])
        .subquery()
    )
    residual = events.c.residual
    query = select(
        events.c.sensor,
        func.count(residual),
        func.count(),
        func.avg(residual),
        func.stddev_samp(residual),
        func.mode().within_group(events.c.reason).filter(residual.is_(None)),
        func.bool_or(events.c.simulated),
    )
    query = query.group_by(events.c.sensor).order_by(events.c.sensor)
    query = query.limit(part.limit).offset(part.offset)
    return [
        StationResidualRow(
            id=sensor,
            events=used,
            left_out=tried - used,
            residual=rounded(mean, 3),
            low=rounded(mean - half_interval(used, scatter), 3) if used > 1 else None,
            high=rounded(mean + half_interval(used, scatter), 3) if used > 1 else None,
            scatter=rounded(scatter, 3),
            by_channel=by_channel[sensor],
            reason=reason,
            simulated=simulated,
        )
        for sensor, used, tried, mean, scatter, reason, simulated in connection.execute(query)
    ]
