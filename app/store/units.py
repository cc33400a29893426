"""Fingerprints of the units of work that are done."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store import tables as t
from app.store.database import Connection, lock


def stored_fingerprints(connection: Connection, analysis: str, sensor: str) -> dict[str, str]:
    query = select(t.units.c.key, t.units.c.fingerprint)
    mine = query.where(t.units.c.analysis == analysis, t.units.c.sensor == sensor)
    return dict(connection.execute(mine).all())


def stored_fingerprint(connection: Connection, analysis: str, sensor: str, key: str) -> str:
    query = select(t.units.c.fingerprint).filter_by(analysis=analysis, sensor=sensor, key=key)
    return connection.scalar(query) or ""


def combined_fingerprint(connection: Connection, analysis: str, sensors: Iterable[str]) -> str:
    """Changes whenever any unit of these sensors is added, redone or dropped."""
    total = func.sum(func.hashtextextended(t.units.c.key + t.units.c.fingerprint, 0))
    query = select(total).where(
        t.units.c.analysis == analysis, t.units.c.sensor == func.any(list(sensors))
    )
    return str(connection.scalar(query))


def count_units(connection: Connection, except_of: Iterable[str]) -> int:
    query = select(func.count()).where(t.units.c.sensor != func.all(list(except_of)))
    return int(connection.execute(query).scalar_one())


def sensors_with_units(connection: Connection, analysis: str) -> list[str]:
    query = select(t.units.c.sensor).where(t.units.c.analysis == analysis).distinct()
    return list(connection.scalars(query))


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
