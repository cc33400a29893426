"""Whitened days, the correlations of pairs, their references, and the offsets of sensors."""

import hashlib
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from typing import Any

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Row, Text, cast, delete, func, or_, select, tuple_, update
from sqlalchemy.dialects.postgresql import insert

from app.model.clocks import ClockRow, Pair, PairReference
from app.model.codes import sensor_of
from app.model.times import to_seconds
from app.store import tables as t
from app.store.database import Connection, lock
from app.store.queries import ALL, Slice, matches_sensor, within
from core.arrays import Floats
from core.clock._correlation import Correlation
from core.clock._matching import Match
from core.clock._network import Clock
from core.clock._reference import Shift
from core.clock._standing import Standing
from core.clock._whitening import Whitened
from core.metrics.coverage import Interval

_WHITENED_FOR, _WHITENED_DAYS = timedelta(hours=36), 40
"""Until the next pass, and as many as one round of a backlog brings."""
_THREES = 3 ** np.arange(5)
_LEVELS = (np.arange(243)[:, None] // _THREES % 3 - 1).astype(np.int8)
"""Five levels to a byte."""
_SHIFT = TypeAdapter(Shift)
_PAIRS = t.correlations


def store_day(
    connection: Connection, unit_id: int, channel: str, start: float, found: Whitened | str
) -> None:
    """Or the reason why it cannot be used."""
    drop_day(connection, unit_id)
    day = {"unit_id": unit_id, "sensor": sensor_of(channel), "start": start, "channel": channel}
    if isinstance(found, str):
        connection.execute(insert(t.clock_days).values(**day, reason=found))
        theirs = or_(_PAIRS.c.first_unit == unit_id, _PAIRS.c.second_unit == unit_id)
        connection.execute(delete(_PAIRS).where(theirs))
    else:
        stamp = hashlib.sha256(found.levels.tobytes()).hexdigest()[:16]
        connection.execute(insert(t.clock_days).values(**day, stamp=stamp))
        keep_whitened(connection, unit_id, sensor_of(channel), found)


def drop_day(connection: Connection, unit_id: int) -> None:
    for table in (t.clock_days, t.whitened_days):
        connection.execute(delete(table).filter_by(unit_id=unit_id))


def load_days(
    connection: Connection, sensors: Iterable[str], during: Interval
) -> Sequence[Row[Any]]:
    query = select(t.clock_days).where(t.clock_days.c.sensor.in_(list(sensors)))
    query = query.where(within(t.clock_days.c.start, during))
    return connection.execute(query.order_by(*t.clock_days.c["start", "sensor"])).all()


def last_day(connection: Connection, sensor: str) -> Row[Any] | None:
    query = select(t.clock_days).filter_by(sensor=sensor).order_by(t.clock_days.c.start.desc())
    return connection.execute(query.limit(1)).first()


def keep_whitened(connection: Connection, unit_id: int, sensor: str, day: Whitened) -> None:
    table, digits = t.whitened_days, (day.levels + 1).view(np.uint8).reshape(-1, _THREES.size)
    packed = sum(digits[:, at] * np.uint8(three) for at, three in enumerate(_THREES))
    values = {"unit_id": unit_id, "sensor": sensor, "top_hz": day.top_hz}
    row = insert(table).values(**values, packed=np.asarray(packed, np.uint8).tobytes())
    connection.execute(row.on_conflict_do_nothing())
    latest = select(table.c.unit_id).filter_by(sensor=sensor).order_by(table.c.written_at.desc())
    stale = or_(
        table.c.written_at < func.now() - _WHITENED_FOR,
        table.c.unit_id.in_(latest.offset(_WHITENED_DAYS)),
    )
    free = select(table.c.unit_id).where(stale).with_for_update(skip_locked=True)
    connection.execute(delete(table).where(table.c.unit_id.in_(free.correlate(None))))


def find_whitened(connection: Connection, unit_id: int, start: float) -> Whitened | None:
    row = connection.execute(select(t.whitened_days).filter_by(unit_id=unit_id)).first()
    if row is None:
        return None
    levels = _LEVELS.take(np.frombuffer(row.packed, np.uint8), axis=0)
    return Whitened(start, row.top_hz, levels.ravel())


def pair_stamp(connection: Connection, pair: Pair, start: float) -> str | None:
    return connection.scalar(select(_PAIRS.c.stamp).where(_of([pair]), _PAIRS.c.start == start))


def store_correlations(
    connection: Connection,
    days: Sequence[Row[Any]],
    stamp: str,
    grid: str,
    parts: Sequence[Correlation],
) -> None:
    """Of two of `load_days`."""
    values: dict[str, Any] = {"stamp": stamp, "grid": grid, "packed": _pack(parts, np.int8)}
    values |= dict.fromkeys(("series", "measured_with", "reason", "shift"))
    for side, day in zip(("first", "second"), days, strict=True):
        values |= {side: day.sensor, f"{side}_unit": day.unit_id, f"{side}_channel": day.channel}
    row = insert(_PAIRS).values(**values, start=days[0].start)
    connection.execute(row.on_conflict_do_update(constraint=_PAIRS.primary_key, set_=values))


def drop_correlations(connection: Connection, pair: Pair, start: float) -> None:
    connection.execute(delete(_PAIRS).where(_of([pair]), _PAIRS.c.start == start))


def load_correlations(connection: Connection, pair: Pair, start: float) -> list[Correlation]:
    query = select(_PAIRS.c.packed).where(_of([pair]), _PAIRS.c.start == start)
    return _unpack(connection.execute(query).scalar_one(), np.int8)


def pair_days(
    connection: Connection, pairs: Sequence[Pair], start: float = -math.inf, end: float = math.inf
) -> Sequence[Row[Any]]:
    """Without their correlations."""
    query = select(*(column for column in _PAIRS.c if column.name != "packed"))
    query = query.where(_of(pairs), _PAIRS.c.start >= start, _PAIRS.c.start < end)
    return connection.execute(query.order_by(*_PAIRS.c["start", "first", "second"])).all()


def shift_of(row: Row[Any]) -> Shift | None:
    """Of one of `pair_days`."""
    return _SHIFT.validate_python(row.shift) if row.shift else None


def store_shift(
    connection: Connection, pair: Pair, start: float, shift: Shift | None, **more: Any
) -> None:
    row = update(_PAIRS).where(_of([pair]), _PAIRS.c.start == start)
    connection.execute(row.values(shift=shift and asdict(shift), **more))


def pairs_led_by(connection: Connection, sensor: str) -> dict[str, str]:
    """Each second sensor, with something that changes whenever the pair's correlations do."""
    total = func.sum(func.hashtextextended(_PAIRS.c.stamp, 0))
    query = select(_PAIRS.c.second, cast(total, Text)).filter_by(first=sensor)
    return dict(connection.execute(query.group_by(_PAIRS.c.second)).all())


def shifts_digest(connection: Connection, pairs: Sequence[Pair], end: float = math.inf) -> str:
    total = func.sum(func.hashtextextended(_PAIRS.c.stamp + _PAIRS.c.measured_with, 0))
    return str(connection.scalar(select(total).where(_of(pairs), _PAIRS.c.start < end)))


def store_references(
    connection: Connection, unit_id: int, pair: Pair, references: Iterable[PairReference]
) -> None:
    for each in references:
        facts = asdict(replace(each, correlation=None))
        packed = each.correlation and _pack([each.correlation], np.float32)
        values = {"first": pair[0], "second": pair[1], "facts": facts, "packed": packed}
        connection.execute(insert(t.clock_references).values(unit_id=unit_id, **values))


def load_references(
    connection: Connection, pairs: Sequence[Pair]
) -> list[tuple[Pair, PairReference]]:
    table, found = t.clock_references, []
    for row in connection.execute(
        select(table).where(tuple_(*table.c["first", "second"]).in_(pairs))
    ):
        standing, link = row.facts["standing"], row.facts["link"]
        parts = {
            "correlation": row.packed and _unpack(row.packed, np.float32)[0],
            "standing": standing and Standing(**standing),
            "link": link and Match(**link),
        }
        found.append(((row.first, row.second), PairReference(**row.facts | parts)))
    return sorted(found, key=lambda each: (each[0], each[1].first_day))


def pairs_with(connection: Connection, sensors: Iterable[str]) -> list[Pair]:
    """Those whose shifts have been sought."""
    first, second = t.clock_references.c["first", "second"]
    names = list(sensors)
    query = select(first, second).where(or_(first.in_(names), second.in_(names))).distinct()
    return sorted((row.first, row.second) for row in connection.execute(query))


def store_offsets(
    connection: Connection, unit_id: int, rows: Iterable[ClockRow], since: float = -math.inf
) -> None:
    """In place of the unit's own from `since` on."""
    table = t.clock_offsets
    connection.execute(delete(table).where(table.c.unit_id == unit_id, table.c.start >= since))
    values = [
        {"unit_id": unit_id, "sensor": row.id, "start": to_seconds(row.start), "method": row.method}
        | {"faulty": row.is_faulty, "row": row.model_dump(mode="json")}
        for row in rows
    ]
    if values:
        connection.execute(insert(table), values)


def list_offsets(
    connection: Connection,
    code: str | None,
    start: float = -math.inf,
    end: float = math.inf,
    part: Slice = ALL,
    **wanted: object,
) -> list[ClockRow]:
    """Those that start within the span. They may be `wanted` by `method`, or as `faulty`."""
    table = t.clock_offsets
    query = select(table.c.row).filter_by(**wanted).where(matches_sensor(table.c.sensor, code))
    query = query.where(table.c.start >= start, table.c.start < end)
    rows = connection.scalars(part.of(query.order_by(*table.c["sensor", "start", "method"])))
    return [ClockRow(**row) for row in rows]


def store_clock(
    connection: Connection,
    unit_id: int,
    sensor: str,
    reason: str | None,
    standing: Clock,
    checkpoint: Any,
) -> None:
    connection.execute(delete(t.clocks).filter_by(sensor=sensor))
    values: dict[str, Any] = {
        "reason": reason,
        "standing": asdict(standing),
        "checkpoint": checkpoint,
    }
    connection.execute(insert(t.clocks).values(unit_id=unit_id, sensor=sensor, **values))


def find_clock(connection: Connection, sensor: str) -> Row[Any] | None:
    return connection.execute(select(t.clocks).filter_by(sensor=sensor)).first()


def set_zero(connection: Connection, sensor: str, day: float | None) -> None:
    lock(connection, f"clock {sensor}")
    connection.execute(delete(t.clock_zeros).filter_by(sensor=sensor))
    if day is not None:
        connection.execute(insert(t.clock_zeros).values(sensor=sensor, day=day))


def find_zero(connection: Connection, sensor: str) -> float | None:
    return connection.scalar(select(t.clock_zeros.c.day).filter_by(sensor=sensor))


def _of(pairs: Sequence[Pair]) -> ColumnElement[bool]:
    return tuple_(_PAIRS.c.first, _PAIRS.c.second).in_(pairs)


def _pack(parts: Sequence[Correlation], kind: type) -> bytes:
    """Six numbers that describe each, and its values scaled to ±127."""
    packed = io.BytesIO()
    for each in parts:
        scale = max(float(np.abs(each.values).max()), 1e-30) / 127
        heading = (each.start, each.shared_s, each.rate_hz, each.top_hz, each.centre_s, scale)
        values = each.values / scale
        packed.write(np.array([each.values.size, *heading], "<f8").tobytes())
        packed.write((values.round() if kind is np.int8 else values).astype(kind).tobytes())
    return packed.getvalue()


def _unpack(packed: bytes, kind: type) -> list[Correlation]:
    stream, parts = io.BytesIO(packed), []
    while heading := stream.read(56):
        size, start, shared_s, rate_hz, top_hz, centre_s, scale = np.frombuffer(heading).tolist()
        values: Floats = np.frombuffer(stream.read(round(size) * np.dtype(kind).itemsize), kind)
        parts.append(Correlation(start, shared_s, rate_hz, top_hz, centre_s, values * scale))
    return parts
