"""What a station's review leaves beside its findings: its ledger, its checks and its grade."""

from collections.abc import Sequence

from sqlalchemy import delete, func, insert, select

from app.model.findings import CheckRow, Checkup, GradeRow
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, matches_station


def store_checks(
    connection: Connection, unit_id: int, station: str, checkup: Checkup, checks: Sequence[CheckRow]
) -> None:
    values = {"brief": checkup.model_dump(mode="json"), "checks": [c.model_dump() for c in checks]}
    connection.execute(insert(t.checkups).values(unit_id=unit_id, station=station, **values))


def list_checkups(connection: Connection, code: str | None) -> dict[str, Checkup]:
    query = select(t.checkups.c.station, t.checkups.c.brief)
    rows = connection.execute(query.where(matches_station(t.checkups.c.station, code)))
    return {row.station: Checkup.model_validate(row.brief) for row in rows}


def list_checks(connection: Connection, stations: Sequence[str]) -> dict[str, list[CheckRow]]:
    query = select(t.checkups.c.station, t.checkups.c.checks)
    rows = connection.execute(query.where(t.checkups.c.station == func.any(list(stations))))
    return {row.station: [CheckRow.model_validate(each) for each in row.checks] for row in rows}


def clear_review(connection: Connection, unit_id: int) -> None:
    """All that it left but its metrics, of which the next replaces only the months that changed."""
    for table in (t.ledgers, t.checkups, t.grades, t.bad_spans):
        connection.execute(delete(table).filter_by(unit_id=unit_id))


def store_ledger(
    connection: Connection, unit_id: int, station: str, packed: bytes, memory: bytes
) -> None:
    values = {"station": station, "packed": packed, "memory": memory}
    connection.execute(insert(t.ledgers).values(unit_id=unit_id, **values))


def load_ledger(connection: Connection, station: str) -> tuple[bytes | None, bytes | None]:
    """With the review's memory."""
    query = select(*t.ledgers.c["packed", "memory"]).filter_by(station=station)
    row = connection.execute(query).first()
    return (row.packed, row.memory) if row else (None, None)


def store_grade(connection: Connection, unit_id: int, grade: GradeRow) -> None:
    connection.execute(
        insert(t.grades).values(
            unit_id=unit_id, station=grade.id, row=grade.model_dump(mode="json")
        )
    )


def list_grades(connection: Connection, code: str | None, part: Slice = ALL) -> list[GradeRow]:
    query = (
        select(t.grades.c.row)
        .where(matches_station(t.grades.c.station, code))
        .order_by(t.grades.c.station)
    )
    return [GradeRow.model_validate(row) for row in connection.scalars(part.of(query))]
