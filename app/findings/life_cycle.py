"""Bringing stored findings into line with a review, without repeating one or losing a note."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from app.findings.announcements import announce
from app.findings.endings import BETTER_NAMED, NO_LONGER_FOUND, RECOVERED, WITHDRAWN, Change
from app.findings.kinds import KINDS
from app.findings.ledger import RULES
from app.findings.review import ReviewedFault
from app.model.findings import ACTIVE, SEVERITIES, Diagnosis, FindingRow, Gravity, Severity, State
from app.store import findings as store
from app.store.alarms import held_ids, let_go
from app.store.database import Connection
from app.store.findings import Standing

_SLACK, _AT_ONCE = timedelta(days=1), timedelta(hours=2)
_MUCH_WORSE = 3.0
"""Times the size on the worst day before the dismissal, or about 10 dB."""
GRAVER = "It has become graver."


@dataclass(frozen=True)
class Circumstances:
    is_remeasured: Callable[[Diagnosis], bool] = lambda _: True
    """A finding of older rules counts as one of today's once its days have been measured anew."""
    why_over: Callable[[Diagnosis, bool], Change] = lambda _, gone: (
        NO_LONGER_FOUND if gone else RECOVERED
    )
    """Given whether it is no longer found at all."""
    relapses: bool = True
    """A fault that is soon back is the same finding."""
    held: Sequence[str] = ()
    """Kinds that the review has left out. Their findings stay as they are."""


def reconcile(
    connection: Connection, subject: str, reviewed: Sequence[ReviewedFault], given: Circumstances
) -> list[int | None]:
    """Returns the id of each that was reviewed."""
    stored, standings = store.findings_of(connection, subject), store.standings(connection, subject)
    followed = {row.follows for row in stored}
    stored = [row for row in stored if row.id not in followed and (given.relapses or not row.end)]
    stored = [row for row in stored if row.kind not in given.held]
    of_streams = held_ids(connection, subject)
    alarms = [row for row in stored if row.id in of_streams]
    stored = [row for row in stored if row.id not in of_streams]
    lasting = [each.found for each in reviewed if each.found.end is None]
    ids = []
    for each in reviewed:
        found = each.found
        old = min(
            (old for old in stored if _is_same(old, found)),
            key=lambda old: (old.state == "resolved", abs(old.start - found.start)),
            default=None,
        )
        if alarm := _alarm_of(found, alarms, old):
            if not _knows_better(found, alarm):
                ids.append(_continue(connection, alarm, each))
                continue
            let_go(connection, alarm.id or 0)
            alarms.remove(alarm)
            stored.append(old := alarm)
        rules = RULES if given.is_remeasured(found) else standings[old.id].rules if old else 0
        gravity = Gravity(severity=found.severity, channels=found.channels, sizes=dict(each.sizes))
        if old is None:
            ids.append(add_reviewed(connection, each, Standing(rules, gravity)))
            continue
        stored.remove(old)
        outdated = standings[old.id].rules < RULES
        dismissed_as = (
            standings[old.id].gravity if old.state == "dismissed" and not outdated else None
        )
        if dismissed_as and (why := _outgrows_dismissal(old, found, dismissed_as, gravity)):
            ids.append(add_reviewed(connection, each, Standing(rules, gravity), old, why))
            continue
        evidence = None
        if outdated or not (each.settled and dict(old) | dict(found) == dict(old)):
            evidence = each.plot(store.get_finding(connection, old.id or 0).evidence.panels)
        state, change = _next_state(old, found, outdated, _successor(found, lasting), given)
        standing = Standing(rules, dismissed_as or gravity)
        row = store.update_finding(connection, old, found, evidence, state, standing)
        if change:
            if change.note == GRAVER:
                row = store.change_finding(connection, old.id or 0, snoozed_until=None)
            announce(connection, row, change.note, change.event)
        ids.append(old.id)
    for old in stored:
        if old.state in ACTIVE:
            change = WITHDRAWN if standings[old.id].rules < RULES else given.why_over(old, True)
            if successor := _successor(old, lasting):
                change = Change(f"{BETTER_NAMED} {successor.summary}", None)
            row = store.change_finding(connection, old.id or 0, state="resolved", end=old.last_seen)
            announce(connection, row, change.note, change.event)
        elif old.end is None:
            ended = old.model_copy(update={"end": old.last_seen})
            rules = RULES if given.is_remeasured(old) else standings[old.id].rules
            gravity = Gravity(severity=old.severity, channels=old.channels, sizes={})
            store.update_finding(connection, old, ended, None, old.state, Standing(rules, gravity))
    return ids


def add_reviewed(
    connection: Connection,
    each: ReviewedFault,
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


def _alarm_of(
    found: Diagnosis, alarms: Sequence[FindingRow], old: FindingRow | None
) -> FindingRow | None:
    """The stream's finding of the same fault, unless the review's `old` one fits better."""
    same = [
        row
        for row in alarms
        if found.kind in (row.kind, *KINDS[row.kind].continued_by)
        and set(row.channels) & set(found.channels)
        and row.start <= found.last_seen
        and found.start <= (row.end or found.start)
    ]
    if not same or (old and not old.end):
        return None
    nearest = min(filter(None, (old, *same)), key=lambda row: abs(row.start - found.start))
    return None if nearest is old else nearest


def _knows_better(found: Diagnosis, alarm: FindingRow) -> bool:
    """Whether the archive reaches beyond what the stream has shown. It usually lags."""
    if found.end:
        return bool(alarm.end) or alarm.last_seen < found.end
    return alarm.end is not None and found.last_seen > alarm.end + _AT_ONCE


def _continue(connection: Connection, alarm: FindingRow, each: ReviewedFault) -> int | None:
    """It takes the review's words and plots, and stays the stream's to end."""
    found = each.found
    if not alarm.end and not found.end and alarm.summary != found.summary:
        words = found.model_dump(include={"kind", "detail", "severity", "summary", "action"})
        drawn = store.get_finding(connection, alarm.id or 0).evidence.panels
        row = store.change_finding(
            connection,
            alarm.id or 0,
            **words,
            start=min(alarm.start, found.start),
            evidence=each.plot(drawn).model_dump(mode="json"),
        )
        if row.state in ACTIVE and is_graver(row.severity, alarm.severity):
            announce(connection, row, GRAVER, "opened")
    return alarm.id


def _outgrows_dismissal(
    old: FindingRow, found: Diagnosis, then: Gravity, now: Gravity
) -> str | None:
    if found.end:
        return None
    if old.end:
        return "It had ended, and is back."
    if is_graver(now.severity, then.severity):
        return GRAVER
    if not set(now.channels) <= set(then.channels):
        return "It has spread to another channel."
    grown = (
        size >= _MUCH_WORSE * then.sizes[n] for n, size in now.sizes.items() if then.sizes.get(n)
    )
    return "It has grown much worse." if any(grown) else None


def is_graver(severity: Severity, than: Severity) -> bool:
    return SEVERITIES.index(severity) < SEVERITIES.index(than)


def _is_same(old: FindingRow, found: Diagnosis) -> bool:
    related = not found.channels or bool(set(old.channels) & set(found.channels))
    overlaps = old.start <= found.last_seen + _SLACK and found.start <= old.last_seen + _SLACK
    return (old.kind, old.detail) == (found.kind, found.detail) and related and overlaps


def _successor(ended: Diagnosis, lasting: Sequence[Diagnosis]) -> Diagnosis | None:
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
    old: FindingRow,
    found: Diagnosis,
    outdated: bool,
    successor: Diagnosis | None,
    given: Circumstances,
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
    if watched and is_graver(found.severity, old.severity):
        return old.state, Change(GRAVER, "opened")
    return old.state, None
