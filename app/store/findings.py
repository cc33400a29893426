"""Findings with their notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import case, func, insert, or_, select, true, update

from app.model.findings import (
    SEVERITIES,
    Diagnosis,
    Evidence,
    FindingRow,
    FullFinding,
    Gravity,
    NoteRow,
    State,
)
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, matches_station
from core.errors import NotFound

_TABLE = t.findings
_SHOWN = _TABLE.c[tuple(FindingRow.model_fields)]
GRAVEST_FIRST = case({name: at for at, name in enumerate(SEVERITIES)}, value=_TABLE.c.severity)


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
    assignee: str | None = None,
) -> list[FindingRow]:
    """The gravest first, then the newest."""
    given = {"kind": kind, "severity": severity, "assignee": assignee}
    equal = {name: value for name, value in given.items() if value}
    query = (
        select(*_SHOWN)
        .filter_by(**equal)
        .where(
            matches_station(_TABLE.c.station, code),
            _TABLE.c.state.in_(states) if states else true(),
            or_(_TABLE.c.end.is_(None), _TABLE.c.end > during[0]) if during[0] else true(),
            _TABLE.c.start < during[1] if during[1] else true(),
        )
        .order_by(GRAVEST_FIRST, _TABLE.c.start.desc(), _TABLE.c.id)
    )
    return as_rows(FindingRow, connection.execute(part.of(query)))


def get_finding(connection: Connection, finding: int) -> FullFinding:
    row = connection.execute(select(_TABLE).filter_by(id=finding)).mappings().first()
    if row is None:
        raise NotFound(f"there is no finding {finding}")
    notes = connection.execute(select(t.notes).filter_by(finding=finding).order_by(t.notes.c.id))
    return FullFinding(**row, notes=[NoteRow(**note) for note in notes.mappings()])


@dataclass(frozen=True)
class Standing:
    """What a review keeps of a finding beside its row."""

    rules: int
    """The version that stands behind it."""
    gravity: Gravity | None
    """Of a dismissed one, as it was when it was dismissed."""


def standings(connection: Connection, station: str) -> dict[int | None, Standing]:
    query = select(*_TABLE.c["id", "rules", "gravity"]).where(_TABLE.c.station == station)
    return {
        id: Standing(rules, gravity and Gravity(**gravity))
        for id, rules, gravity in connection.execute(query)
    }


def add_finding(
    connection: Connection,
    found: Diagnosis,
    evidence: Evidence,
    state: State,
    standing: Standing,
    follows: FindingRow | None,
) -> FindingRow:
    values = found.model_dump() | _stored(standing) | {"state": state}
    values |= {"follows": follows.id, "assignee": follows.assignee} if follows else {}
    row = insert(_TABLE).values(**values, evidence=evidence.model_dump(mode="json"))
    return FindingRow(**connection.execute(row.returning(*_SHOWN)).mappings().one())


def update_finding(
    connection: Connection,
    old: FindingRow,
    found: Diagnosis,
    evidence: Evidence | None,
    state: State,
    standing: Standing,
) -> FindingRow:
    """Without `evidence`, the stored one stays."""
    values = (
        found.model_dump(include=set(Diagnosis.model_fields)) | _stored(standing) | {"state": state}
    )
    values |= {"evidence": evidence.model_dump(mode="json")} if evidence else {}
    return change_finding(connection, old.id or 0, **values)


def change_finding(connection: Connection, finding: int, **values: Any) -> FindingRow:
    row = update(_TABLE).filter_by(id=finding).values(values)
    return FindingRow(**connection.execute(row.returning(*_SHOWN)).mappings().one())


def end_snoozes(connection: Connection, now: datetime) -> list[FindingRow]:
    ended = update(_TABLE).where(_TABLE.c.snoozed_until <= now).values(snoozed_until=None)
    return as_rows(FindingRow, connection.execute(ended.returning(*_SHOWN)))


def add_note(
    connection: Connection,
    finding: int,
    text: str,
    state: State | None,
    automatic: bool,
    author: str | None = None,
) -> int:
    values = {"text": text, "state": state, "automatic": automatic, "author": author}
    row = insert(t.notes).values(finding=finding, **values)
    return int(connection.execute(row.returning(t.notes.c.id)).scalar_one())


def closed_with(
    connection: Connection, ids: Sequence[int | None], beginnings: tuple[str, ...]
) -> set[int | None]:
    """Those that have ended, and whose latest automatic note begins with one of these."""
    query = select(t.notes.c.finding, t.notes.c.text).join(_TABLE).order_by(t.notes.c.id)
    theirs = _TABLE.c.id == func.any(list(ids)), _TABLE.c.end.is_not(None), t.notes.c.automatic
    latest = dict(connection.execute(query.where(*theirs)).all())
    return {id for id, text in latest.items() if text.startswith(beginnings)}


def _stored(standing: Standing) -> dict[str, Any]:
    return {"rules": standing.rules, "gravity": standing.gravity and standing.gravity.model_dump()}
