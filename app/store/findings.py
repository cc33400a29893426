"""Findings with their notes."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import case, insert, or_, select, true, update

from app.model.findings import (
    SEVERITIES,
    Evidence,
    FindingRow,
    Found,
    FullFinding,
    NoteRow,
    State,
)
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, matches_station
from core.errors import NotFound

_TABLE = t.findings
_SHOWN = _TABLE.c[tuple(FindingRow.model_fields)]


def findings_of(connection: Connection, station: str) -> list[FindingRow]:
    query = select(*_SHOWN).where(_TABLE.c.station == station).order_by(_TABLE.c.id)
    return as_rows(FindingRow, connection.execute(query))


def list_findings(
    connection: Connection,
    code: str | None = None,
    states: Sequence[str] = (),
    kind: str | None = None,
    severity: str | None = None,
    during: tuple[datetime | None, datetime | None] = (None, None),
    part: Slice = ALL,
) -> list[FindingRow]:
    """The gravest first, then the newest."""
    equal = {name: value for name, value in (("kind", kind), ("severity", severity)) if value}
    rank = case({name: at for at, name in enumerate(SEVERITIES)}, value=_TABLE.c.severity)
    query = (
        select(*_SHOWN)
        .filter_by(**equal)
        .where(
            matches_station(_TABLE.c.station, code),
            _TABLE.c.state.in_(states) if states else true(),
            or_(_TABLE.c.end.is_(None), _TABLE.c.end > during[0]) if during[0] else true(),
            _TABLE.c.start < during[1] if during[1] else true(),
        )
        .order_by(rank, _TABLE.c.start.desc(), _TABLE.c.id)
    )
    return as_rows(FindingRow, connection.execute(part.of(query)))


def get_finding(connection: Connection, finding: int) -> FullFinding:
    row = connection.execute(select(_TABLE).filter_by(id=finding)).mappings().first()
    if row is None:
        raise NotFound(f"there is no finding {finding}")
    notes = connection.execute(select(t.notes).filter_by(finding=finding).order_by(t.notes.c.id))
    return FullFinding(**row, notes=[NoteRow(**note) for note in notes.mappings()])


def rules_of(connection: Connection, station: str) -> dict[int | None, int]:
    """For each finding, the version of the rules that stand behind it."""
    query = select(_TABLE.c.id, _TABLE.c.rules).where(_TABLE.c.station == station)
    return dict(connection.execute(query).all())


def add_finding(
    connection: Connection, found: Found, evidence: Evidence, state: State, rules: int
) -> FindingRow:
    row = insert(_TABLE).values(
        **found.model_dump(), evidence=evidence.model_dump(mode="json"), state=state, rules=rules
    )
    return FindingRow(**connection.execute(row.returning(*_SHOWN)).mappings().one())


def update_finding(
    connection: Connection,
    old: FindingRow,
    found: Found,
    evidence: Evidence | None,
    state: State,
    rules: int,
) -> FindingRow:
    """Without `evidence`, the stored one stays."""
    values = found.model_dump() | {"state": state, "rules": rules}
    values |= {"evidence": evidence.model_dump(mode="json")} if evidence else {}
    row = update(_TABLE).filter_by(id=old.id).values(values)
    return FindingRow(**connection.execute(row.returning(*_SHOWN)).mappings().one())


def set_state(
    connection: Connection, finding: int, state: State, vanished: bool = False
) -> FindingRow:
    """One that a review no longer finds ends where it was last seen."""
    values = {"state": state} | ({"end": _TABLE.c.last_seen} if vanished else {})
    row = update(_TABLE).filter_by(id=finding).values(values)
    return FindingRow(**connection.execute(row.returning(*_SHOWN)).mappings().one())


def add_note(
    connection: Connection, finding: int, text: str, state: State | None, automatic: bool
) -> int:
    row = insert(t.notes).values(finding=finding, text=text, state=state, automatic=automatic)
    return int(connection.execute(row.returning(t.notes.c.id)).scalar_one())
