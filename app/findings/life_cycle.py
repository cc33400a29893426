"""Bringing stored findings into line with a review, without repeating one or losing a note."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from app.findings.announcements import announce
from app.findings.endings import NO_LONGER_FOUND, RECOVERED, Change
from app.findings.kinds import KINDS
from app.findings.ledger import RULES
from app.findings.review import Reviewed
from app.model.findings import ACTIVE, SEVERITIES, FindingRow, Found, Gravity, Severity, State
from app.store import findings as store
from app.store.database import Connection
from app.store.findings import Standing

_SLACK, _AT_ONCE = timedelta(days=1), timedelta(hours=2)
_MUCH_WORSE = 3.0
"""Times the size on the worst day before the dismissal, or about 10 dB."""
_WITHDRAWN = Change("Withdrawn: the rules have been corrected, and no longer find it.", None)
_GRAVER = "It has become graver."


@dataclass(frozen=True)
class Circumstances:
    is_remeasured: Callable[[Found], bool] = lambda _: True
    """A finding of older rules counts as one of today's once its days have been measured anew."""
    why_over: Callable[[Found, bool], Change] = lambda _, gone: (
        NO_LONGER_FOUND if gone else RECOVERED
    )
    """Given whether it is no longer found at all."""
    relapses: bool = True
    """A fault that is soon back is the same finding."""
    held: Sequence[str] = ()
    """Kinds that the review has left out. Their findings stay as they are."""


def reconcile(
    connection: Connection, subject: str, reviewed: Sequence[Reviewed], given: Circumstances
) -> list[int | None]:
    """Returns the id of each that was reviewed."""
    stored, standings = store.findings_of(connection, subject), store.standings(connection, subject)
    followed = {row.follows for row in stored}
    stored = [row for row in stored if row.id not in followed and (given.relapses or not row.end)]
    stored = [row for row in stored if row.kind not in given.held]
    lasting = [each.found for each in reviewed if each.found.end is None]
    ids = []
    for each in reviewed:
        found = each.found
        old = min(
            (old for old in stored if _is_same(old, found)),
            key=lambda old: (old.state == "resolved", abs(old.start - found.start)),
            default=None,
        )
        rules = RULES if given.is_remeasured(found) else standings[old.id].rules if old else 0
        gravity = Gravity(severity=found.severity, channels=found.channels, sizes=dict(each.sizes))
        if old is None:
            ids.append(_add(connection, each, Standing(rules, gravity)))
            continue
        stored.remove(old)
        outdated = standings[old.id].rules < RULES
        dismissed_as = (
            standings[old.id].gravity if old.state == "dismissed" and not outdated else None
        )
        if dismissed_as and (why := _outgrows_dismissal(old, found, dismissed_as, gravity)):
            ids.append(_add(connection, each, Standing(rules, gravity), old, why))
            continue
        evidence = None
        if outdated or not (each.settled and dict(old) | dict(found) == dict(old)):
            evidence = each.plot(store.get_finding(connection, old.id or 0).evidence.panels)
        state, change = _next_state(old, found, outdated, _successor(found, lasting), given)
        standing = Standing(rules, dismissed_as or gravity)
        row = store.update_finding(connection, old, found, evidence, state, standing)
        if change:
            if change.note == _GRAVER:
                row = store.change_finding(connection, old.id or 0, snoozed_until=None)
            announce(connection, row, change.note, change.event)
        ids.append(old.id)
    for old in stored:
        if old.state in ACTIVE:
            change = _WITHDRAWN if standings[old.id].rules < RULES else given.why_over(old, True)
            if successor := _successor(old, lasting):
                change = Change(f"Closed, since it is better named so: {successor.summary}", None)
            row = store.change_finding(connection, old.id or 0, state="resolved", end=old.last_seen)
            announce(connection, row, change.note, change.event)
        elif old.end is None:
            ended = old.model_copy(update={"end": old.last_seen})
            rules = RULES if given.is_remeasured(old) else standings[old.id].rules
            gravity = Gravity(severity=old.severity, channels=old.channels, sizes={})
            store.update_finding(connection, old, ended, None, old.state, Standing(rules, gravity))
    return ids


def _add(
    connection: Connection,
    each: Reviewed,
    standing: Standing,
    follows: FindingRow | None = None,
    why: str = "",
) -> int | None:
    state: State = "resolved" if each.found.end else "open"
    row = store.add_finding(connection, each.found, each.plot(()), state, standing, follows)
    if follows:
        ended = store.change_finding(
            connection, follows.id or 0, end=follows.end or follows.last_seen
        )
        announce(connection, ended, f"{why} It goes on as finding {row.id}.", None)
        announce(connection, row, f"{why} It was dismissed as finding {follows.id}.", "opened")
    elif row.end:
        announce(connection, row, "Found in past data.", None)
    else:
        announce(connection, row, "", "opened")
    return row.id


def _outgrows_dismissal(old: FindingRow, found: Found, then: Gravity, now: Gravity) -> str | None:
    if found.end:
        return None
    if old.end:
        return "It had ended, and is back."
    if _is_graver(now.severity, then.severity):
        return _GRAVER
    if not set(now.channels) <= set(then.channels):
        return "It has spread to another channel."
    grown = (
        size >= _MUCH_WORSE * then.sizes[n] for n, size in now.sizes.items() if then.sizes.get(n)
    )
    return "It has grown much worse." if any(grown) else None


def _is_graver(severity: Severity, than: Severity) -> bool:
    return SEVERITIES.index(severity) < SEVERITIES.index(than)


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
    old: FindingRow, found: Found, outdated: bool, successor: Found | None, given: Circumstances
) -> tuple[State, Change | None]:
    """An analyst's "resolved" stands until newer data are bad too."""
    if old.state in ACTIVE and found.end:
        if successor:
            return "resolved", Change(f"It gave way to another fault: {successor.summary}", None)
        if outdated and found.end < old.last_seen - _SLACK:
            note = "The rules have been corrected, and find that it had ended."
            return "resolved", Change(note, None)
        return "resolved", given.why_over(found, False)
    newer = found.last_seen > old.last_seen
    if old.state == "resolved" and not found.end and (newer or (old.end and not outdated)):
        return "open", Change("It is back in the latest data.", "opened")
    watched = old.state == "open" or (old.state in ACTIVE and not outdated)
    if watched and _is_graver(found.severity, old.severity):
        return old.state, Change(_GRAVER, "opened")
    return old.state, None
