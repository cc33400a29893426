"""Bringing stored findings into line with a review, without repeating one or losing a note."""

from collections.abc import Callable, Sequence
from datetime import timedelta

from app.findings.kinds import KINDS
from app.findings.ledger import RULES
from app.findings.review import Reviewed
from app.model.findings import ACTIVE, SEVERITIES, FindingRow, Found, State
from app.store import findings as store
from app.store.database import Connection
from app.store.messages import add_message

_SLACK, _AT_ONCE = timedelta(days=1), timedelta(hours=2)
_WITHDRAWN = "Withdrawn: the rules have been corrected, and no longer find it."


def reconcile(
    connection: Connection,
    station: str,
    reviewed: Sequence[Reviewed],
    is_remeasured: Callable[[Found], bool] = lambda _: True,
) -> None:
    """A finding of older rules counts as one of today's once its days have been measured anew."""
    stored, rules = store.findings_of(connection, station), store.rules_of(connection, station)
    lasting = [each.found for each in reviewed if each.found.end is None]
    for each in reviewed:
        found = each.found
        old = min(
            (old for old in stored if _is_same(old, found)),
            key=lambda old: (old.state == "resolved", abs(old.start - found.start)),
            default=None,
        )
        stamp = RULES if is_remeasured(found) else rules[old.id] if old else 0
        if old is None:
            state: State = "resolved" if found.end else "open"
            row = store.add_finding(connection, found, each.plot(()), state, stamp)
            _note(connection, row, "Found in past data." if found.end else "Found.", not found.end)
            continue
        stored.remove(old)
        outdated = rules[old.id] < RULES
        unchanged = dict(old) == dict(found) | {"id": old.id, "state": old.state}
        evidence = None
        if outdated or not (unchanged and each.settled):
            evidence = each.plot(store.get_finding(connection, old.id or 0).evidence.panels)
        state, why, told = _next_state(old, found, outdated, _successor(found, lasting))
        row = store.update_finding(connection, old, found, evidence, state, stamp)
        if why:
            _note(connection, row, why, told)
    for old in (old for old in stored if old.state in ACTIVE):
        row = store.set_state(connection, old.id or 0, "resolved", vanished=True)
        if successor := _successor(old, lasting):
            _note(
                connection, row, f"Closed, since it is better named so: {successor.summary}", False
            )
        elif rules[old.id] < RULES:
            _note(connection, row, _WITHDRAWN, False)
        else:
            _note(
                connection, row, "No longer found: the data, the metadata or a limit changed.", True
            )


def _is_same(old: FindingRow, found: Found) -> bool:
    related = not found.channels or bool(set(old.channels) & set(found.channels))
    overlaps = old.start <= found.last_seen + _SLACK and found.start <= old.last_seen + _SLACK
    return (old.kind, old.detail) == (found.kind, found.detail) and related and overlaps


def _successor(ended: Found, lasting: Sequence[Found]) -> Found | None:
    """A fault that took over on the same channels. They have then not recovered."""
    kind = KINDS[ended.kind]
    for each in lasting:
        if each.severity != "info" and set(each.channels) & set(ended.channels):
            other, pause = KINDS[each.kind], each.start - ended.last_seen
            at_once = other.is_of_signal and kind.is_of_signal and abs(pause) <= _AT_ONCE
            if at_once or other.takes_over(kind):
                return each
    return None


def _next_state(
    old: FindingRow, found: Found, outdated: bool, successor: Found | None
) -> tuple[State, str, bool]:
    """With a note, and whether to send it.

    A dismissal stands. An analyst's "resolved" stands until newer data are bad too.
    """
    if old.state in ACTIVE and found.end:
        if successor:
            return "resolved", f"It gave way to another fault: {successor.summary}", False
        if outdated and found.end < old.last_seen - _SLACK:
            return "resolved", "The rules have been corrected, and find that it had ended.", False
        return "resolved", "The data have recovered.", True
    newer = found.last_seen > old.last_seen
    if old.state == "resolved" and not found.end and (newer or (old.end and not outdated)):
        return "open", "It is back in the latest data.", True
    if old.state == "open" and SEVERITIES.index(found.severity) < SEVERITIES.index(old.severity):
        return "open", "It has become graver.", True
    return old.state, "", False


def _note(connection: Connection, row: FindingRow, why: str, send: bool) -> None:
    note = store.add_note(connection, row.id or 0, why, row.state, automatic=True)
    if not send:
        return
    what = f"{row.station}{' (simulated)' * row.simulated}: {KINDS[row.kind].title.lower()}"
    title, body = (
        (what, f"{row.summary}\n{row.action}")
        if row.state == "open"
        else (f"Recovered. {what}", f"{why}\n{row.summary}")
    )
    add_message(connection, f"note {note}", row.severity, title, body, f"/findings/{row.id}")
