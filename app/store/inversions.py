"""Inversions, each kept with the curve that it explains."""

from typing import Any

from sqlalchemy import delete, insert, select, update
from sqlalchemy.dialects.postgresql import distinct_on

from app.model.inversion import EnsembleDetail, InversionRow, ObservedCurve
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, matches_sensor
from core.errors import NotFound

_TABLE = t.inversions
_SHOWN = _TABLE.c[tuple(InversionRow.model_fields)]


def add_inversion(
    connection: Connection,
    row: InversionRow,
    observed: ObservedCurve,
    detail: EnsembleDetail | None = None,
) -> InversionRow:
    values = _values(row, detail) | {"observed": observed.model_dump()}
    added = connection.execute(insert(_TABLE).values(values).returning(*_SHOWN))
    return InversionRow(**added.mappings().one())


def claim_inversion(
    connection: Connection, inversion: int
) -> tuple[InversionRow, ObservedCurve, int] | None:
    """With the number of this attempt. None if it has ended or was deleted."""
    claim = (
        update(_TABLE)
        .where(_TABLE.c.id == inversion, _TABLE.c.state.in_(("queued", "running")))
        .values(state="running", attempts=_TABLE.c.attempts + 1)
        .returning(*_SHOWN, _TABLE.c.observed, _TABLE.c.attempts)
    )
    row = connection.execute(claim).mappings().first()
    return (InversionRow(**row), ObservedCurve(**row["observed"]), row["attempts"]) if row else None


def update_inversion(
    connection: Connection, row: InversionRow, detail: EnsembleDetail | None = None
) -> None:
    connection.execute(update(_TABLE).where(_TABLE.c.id == row.id).values(_values(row, detail)))


def delete_inversion(connection: Connection, inversion: int) -> None:
    mine = delete(_TABLE).where(_TABLE.c.id == inversion, ~_TABLE.c.automatic)
    if not connection.execute(mine).rowcount:
        raise NotFound(f"no analyst has started an inversion {inversion}")


def list_inversions(
    connection: Connection, code: str | None, part: Slice = ALL
) -> list[InversionRow]:
    """Newest first."""
    query = (
        select(*_SHOWN).where(matches_sensor(_TABLE.c.sensor, code)).order_by(_TABLE.c.id.desc())
    )
    return as_rows(InversionRow, connection.execute(part.of(query)))


def latest_inversions(connection: Connection, code: str | None) -> dict[str, InversionRow]:
    query = (
        select(*_SHOWN)
        .where(matches_sensor(_TABLE.c.sensor, code), _TABLE.c.state == "done")
        .ext(distinct_on(_TABLE.c.sensor))
        .order_by(_TABLE.c.sensor, _TABLE.c.id.desc())
    )
    return {row["sensor"]: InversionRow(**row) for row in connection.execute(query).mappings()}


def load_inversion(
    connection: Connection, inversion: int
) -> tuple[InversionRow, ObservedCurve, EnsembleDetail | None]:
    row = connection.execute(select(_TABLE).where(_TABLE.c.id == inversion)).mappings().first()
    if row is None:
        raise NotFound(f"there is no inversion {inversion}")
    detail = row["detail"] and EnsembleDetail(**row["detail"])
    return InversionRow(**row), ObservedCurve(**row["observed"]), detail


def last_automatic_curve(connection: Connection, sensor: str) -> ObservedCurve | None:
    query = select(_TABLE.c.observed).where(_TABLE.c.sensor == sensor, _TABLE.c.automatic)
    observed = connection.scalar(query.order_by(_TABLE.c.id.desc()).limit(1))
    return ObservedCurve(**observed) if observed else None


def _values(row: InversionRow, detail: EnsembleDetail | None) -> dict[str, Any]:
    return row.model_dump(exclude={"id"}) | {"detail": detail and detail.model_dump()}
