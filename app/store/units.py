"""Fingerprints of the units of work that are done."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import BigInteger, cast, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store import tables as t
from app.store.database import Connection, lock
from app.store.queries import dated_in

_SUMS = t.unit_sums


def stored_fingerprints(
    connection: Connection, analysis: str, sensor: str, month: int | None = None
) -> dict[str, str]:
    query = select(*t.units.c["key", "fingerprint"]).filter_by(analysis=analysis, sensor=sensor)
    query = query if month is None else query.where(dated_in(t.units.c.key, [month]))
    return dict(connection.execute(query).all())


def stored_fingerprint(connection: Connection, analysis: str, sensor: str, key: str) -> str:
    query = select(t.units.c.fingerprint).filter_by(analysis=analysis, sensor=sensor, key=key)
    return connection.scalar(query) or ""


def combined_fingerprint(connection: Connection, analysis: str, sensors: Iterable[str]) -> str:
    """Changes whenever any unit of these sensors is added, redone or dropped."""
    query = select(func.sum(_SUMS.c.total)).filter_by(analysis=analysis)
    theirs = _SUMS.c.sensor == func.any(list(sensors)), _SUMS.c.units > 0
    return str(connection.scalar(query.where(*theirs)))


def units_by_month(connection: Connection, analysis: str, sensor: str) -> dict[int, int]:
    query = select(*_SUMS.c["month", "units"]).filter_by(analysis=analysis, sensor=sensor)
    return dict(connection.execute(query.where(_SUMS.c.units > 0)).all())


def writes_by_month(
    connection: Connection, analyses: Iterable[str], sensors: Iterable[str] | None
) -> dict[int, int]:
    """A count grows whenever a unit of these sensors, or of any, is written or dropped."""
    query = select(_SUMS.c.month, cast(func.sum(_SUMS.c.writes), BigInteger))
    query = query.where(_SUMS.c.analysis == func.any(list(analyses))).group_by(_SUMS.c.month)
    query = query if sensors is None else query.where(_SUMS.c.sensor == func.any(list(sensors)))
    return dict(connection.execute(query).all())


def count_units(connection: Connection, except_of: Iterable[str]) -> int:
    query = select(func.sum(_SUMS.c.units)).where(_SUMS.c.sensor != func.all(list(except_of)))
    return int(connection.scalar(query) or 0)


def sensors_with_units(connection: Connection, analysis: str) -> list[str]:
    query = select(_SUMS.c.sensor).filter_by(analysis=analysis).where(_SUMS.c.units > 0)
    return list(connection.scalars(query.distinct()))


def drop_units(connection: Connection, analysis: str, sensor: str, keys: Iterable[str]) -> None:
    connection.execute(
        delete(t.units).where(
            t.units.c.analysis == analysis,
            t.units.c.sensor == sensor,
            t.units.c.key == func.any(list(keys)),
        )
    )


def replace_unit(
    connection: Connection,
    analysis: str,
    sensor: str,
    key: str,
    fingerprint: str,
    version: int,
    settings: Mapping[str, Any],
) -> int:
    """Drop the old results. The caller stores the new ones under the returned id, in the same
    transaction."""
    lock(connection, f"unit {analysis} {sensor} {key}")
    drop_units(connection, analysis, sensor, [key])
    return keep_unit(connection, analysis, sensor, key, fingerprint, version, settings)


def keep_unit(
    connection: Connection,
    analysis: str,
    sensor: str,
    key: str,
    fingerprint: str,
    version: int,
    settings: Mapping[str, Any],
) -> int:
    """Like `replace_unit`, but the old results stay until the caller replaces them."""
    values = {"fingerprint": fingerprint, "version": version, "settings": settings}
    row = insert(t.units).values(analysis=analysis, sensor=sensor, key=key, **values)
    row = row.on_conflict_do_update(
        index_elements=["analysis", "sensor", "key"], set_=values | {"computed_at": func.now()}
    )
    return int(connection.execute(row.returning(t.units.c.id)).scalar_one())
