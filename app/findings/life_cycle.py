"""Bringing stored findings into line with a review, without repeating one or losing a note."""

from collections.abc import Sequence
from datetime import timedelta

from app.findings.kinds import KINDS
from app.findings.review import Reviewed
from app.model.findings import ACTIVE, FindingRow, Found, State
from app.store import findings as store
from app.store.database import Connection
from app.store.messages import add_message

_SLACK = timedelta(days=1)


def reconcile(connection: Connection, station: str, reviewed: Sequence[Reviewed]) -> None:
    stored = store.findings_of(connection, station)
    for found, evidence in ((each.found, each.plot()) for each in reviewed):
        matches = [old for old in stored if _is_same(old, found)]
        old = min(
            matches,
            key=lambda each: (each.state == "resolved", abs(each.start - found.start)),
            default=None,
        )
        if old is None:
            row = store.add_finding(
                connection, found, evidence, "resolved" if found.end else "open"
            )
            _announce(connection, row, None, "Found in past data." if found.end else "Found.")
            continue
        stored.remove(old)
        state, why = _next_state(old, found)
        row = store.update_finding(connection, old, found, evidence, state)
        if state != old.state:
            _announce(connection, row, old.state, why)
    for old in stored:
        if old.state in ACTIVE:
            row = store.set_state(connection, old.id or 0, "resolved", vanished=True)
            _announce(
                connection,
                row,
                old.state,
                "No longer found: the data, the metadata or a limit changed.",
            )


def _is_same(old: FindingRow, found: Found) -> bool:
    related = not found.channels or bool(set(old.channels) & set(found.channels))
    overlaps = old.start <= found.last_seen + _SLACK and found.start <= old.last_seen + _SLACK
    return (old.kind, old.detail) == (found.kind, found.detail) and related and overlaps


def _next_state(old: FindingRow, found: Found) -> tuple[State, str]:
    """A dismissal stands. An analyst's "resolved" stands until newer data are bad too."""
    if old.state in ACTIVE and found.end:
        return "resolved", "The data have recovered."
    if old.state == "resolved" and not found.end and (old.end or found.last_seen > old.last_seen):
        return "open", "It is back in the latest data."
    return old.state, ""


def _announce(connection: Connection, row: FindingRow, before: State | None, why: str) -> None:
    note = store.add_note(connection, row.id or 0, why, row.state, automatic=True)
    if row.state == "resolved" and before is None:
        return
    what = f"{row.station}{' (simulated)' * row.simulated}: {KINDS[row.kind].title.lower()}"
    title, body = (
        (what, f"{row.summary}\n{row.action}")
        if row.state == "open"
        else (f"Recovered. {what}", f"{why}\n{row.summary}")
    )
    add_message(connection, f"note {note}", row.severity, title, body, f"/findings/{row.id}")
