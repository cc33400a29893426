"""A channel's day whose files have gone: its corrected results, and those that were measured."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import delete, func, insert, select, update

from app.model.noise import ChannelDay
from app.model.times import ALWAYS, to_day, to_seconds
from app.store import tables as t
from app.store.activity import load_energy, pack_power
from app.store.database import Connection
from app.store.queries import starts_with
from app.store.spectra import day_columns, load_by_power, load_days
from app.store.tables.results import RESTATED
from core.arrays import Floats
from core.metrics.coverage import Interval

_KEPT = {
    t.spectra: RESTATED,
    t.metrics: ("values", "levels_db"),
    t.sketches: ("packed",),
    t.energies: ("power",),
}


@dataclass(frozen=True)
class StoredDay:
    """All that depends on the channel's response."""

    noise: ChannelDay
    values: dict[str, float]
    levels_db: list[float | None]
    sketch: bytes | None
    power: Floats | None


def responses_by_day(
    connection: Connection, sensor: str, during: Interval
) -> dict[date, dict[str, set[str] | None]]:
    """That each channel's spectra were measured with. None where they have been corrected."""
    days: dict[date, dict[str, set[str] | None]] = defaultdict(dict)
    first, last = (date.min, date.max) if during == ALWAYS else map(to_day, during)
    for table in (t.spectra, t.originals):
        query = select(*table.c["day", "channel", "responses"])
        own = starts_with(table.c.channel, sensor), table.c.segments > 0
        for day, channel, responses in connection.execute(
            query.where(*own, table.c.day.between(first, last))
        ):
            days[day][channel] = set(responses) if table is t.spectra else None
    return days


def response_edges(connection: Connection, sensor: str) -> list[tuple[str, date, list[str]]]:
    """For each channel and response, the first and the last day whose spectra have it."""
    channel, day, responses = t.spectra.c["channel", "day", "responses"]
    query = select(channel, responses, func.min(day), func.max(day)).group_by(channel, responses)
    rows = connection.execute(query.where(starts_with(channel, sensor), t.spectra.c.segments > 0))
    return [(name, edge, used) for name, used, *edges in rows for edge in edges]


def restore_originals(connection: Connection, unit_id: int) -> None:
    kept = delete(t.originals).filter_by(unit_id=unit_id).returning(t.originals)
    for row in connection.execute(kept).mappings().all():
        _write(connection, unit_id, row["channel"], dict(row))


def load_stored(connection: Connection, unit_id: int, channel: str, day: date) -> StoredDay | None:
    """None for a day without spectra."""
    noise = next((each for each in load_days(connection, channel, day, day) if each.segments), None)
    if noise is None:
        return None
    columns, start = _read(connection, unit_id, channel), to_seconds(day)
    energies = (
        e.power for e in load_energy(connection, channel, start, start + 1) if e.with_response
    )
    return StoredDay(
        replace(noise, by_power=next(iter(load_by_power(connection, channel, day, day)), None)),
        columns.get("values", {}),
        columns.get("levels_db", []),
        columns.get("packed"),
        next(energies, None),
    )


def store_corrected(connection: Connection, unit_id: int, corrected: StoredDay) -> None:
    """What was measured is kept aside, so that every correction starts from it."""
    channel, day = corrected.noise.channel, corrected.noise.day
    measured = _read(connection, unit_id, channel)
    connection.execute(
        insert(t.originals).values(unit_id=unit_id, channel=channel, day=day, **measured)
    )
    columns = measured | day_columns(corrected.noise) | {"packed": corrected.sketch}
    columns |= {"values": corrected.values, "levels_db": corrected.levels_db}
    columns |= {} if corrected.power is None else {"power": pack_power(corrected.power)}
    _write(connection, unit_id, channel, columns)


def _read(connection: Connection, unit_id: int, channel: str) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for table, names in _KEPT.items():
        query = select(*table.c[names]).filter_by(unit_id=unit_id, channel=channel)
        columns |= connection.execute(query).mappings().first() or {}
    return columns


def _write(connection: Connection, unit_id: int, channel: str, columns: dict[str, Any]) -> None:
    for table, names in _KEPT.items():
        row = update(table).filter_by(unit_id=unit_id, channel=channel)
        connection.execute(row.values({name: columns.get(name) for name in names}))
