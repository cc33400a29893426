"""Band amplitudes of earthquakes, their solution, and hourly energy."""

from collections.abc import Iterable, Iterator

import numpy as np
from sqlalchemy import delete, func, insert, select

from app.model.activity import EnergyDay, Shaking, Solution
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import starts_with
from core.activity.amplitudes import BANDS_HZ, Amplitudes
from core.arrays import Floats

_LEAST_DB, _STEPS_A_DB = -350, 100
"""Power is kept as 16-bit steps of 0.01 dB, with 0 for none."""


def store_shaking(connection: Connection, unit_id: int, group: str, shaking: Shaking) -> None:
    each = shaking.amplitudes
    packed = np.array([each.noise, each.s, each.coda, *each.decay], "<f4").tobytes()
    values = vars(shaking) | {"unit_id": unit_id, "group_name": group, "amplitudes": packed}
    connection.execute(insert(t.shakings).values(values))


def load_shakings(connection: Connection, **wanted: str) -> list[Shaking]:
    """Of a `group_name`, or of a `sensor`."""
    query = select(*t.shakings.c[tuple(Shaking.__dataclass_fields__)]).filter_by(**wanted)
    found = []
    for row in connection.execute(query.order_by(*t.shakings.c["time", "sensor"])).mappings():
        values = np.frombuffer(row["amplitudes"], "<f4").astype(float)
        values = values.reshape(-1, len(row["components"]), BANDS_HZ.size)
        amplitudes = Amplitudes(values[0], values[1], values[2], values[3:])
        found.append(Shaking(**{**row, "amplitudes": amplitudes}))
    return found


def store_solution(connection: Connection, unit_id: int, group: str, solution: Solution) -> None:
    row = solution.model_dump(mode="json")
    connection.execute(insert(t.site_factors).values(unit_id=unit_id, group_name=group, row=row))


def find_solution(connection: Connection, group: str) -> Solution | None:
    row = connection.scalar(select(t.site_factors.c.row).filter_by(group_name=group))
    return None if row is None else Solution(**row)


def store_energy(connection: Connection, unit_id: int, days: Iterable[EnergyDay]) -> None:
    connection.execute(delete(t.energies).filter_by(unit_id=unit_id))
    for day in days:
        values = vars(day) | {"unit_id": unit_id, "power": pack_power(day.power)}
        connection.execute(insert(t.energies).values(values))


def pack_power(power: Floats) -> bytes:
    steps = (10 * np.log10(np.maximum(power, 1e-99)) - _LEAST_DB) * _STEPS_A_DB
    return np.nan_to_num(np.clip(steps.round(), 1, 65535)).astype("<u2").tobytes()


def load_energy(
    connection: Connection, sensor: str, start: float, end: float
) -> Iterator[EnergyDay]:
    table = t.energies
    query = select(*table.c[tuple(EnergyDay.__dataclass_fields__)]).where(
        starts_with(table.c.channel, sensor), table.c.start >= start, table.c.start < end
    )
    for row in connection.execute(query).mappings():
        steps = np.frombuffer(row["power"], "<u2").reshape(24, -1)
        power = np.exp((steps / _STEPS_A_DB + _LEAST_DB) * (np.log(10) / 10))
        yield EnergyDay(**{**row, "power": np.where(steps > 0, power, np.nan)})


def energy_span(connection: Connection, sensor: str) -> tuple[float, float] | None:
    """The starts of the first and the last day."""
    table = t.energies
    query = select(func.min(table.c.start), func.max(table.c.start))
    first, last = connection.execute(query.where(starts_with(table.c.channel, sensor))).one()
    return None if first is None else (first, last)
