"""Addressing the outbox's messages, writing the digests, and sending what is due."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

from app.findings.announcements import wake_snoozed
from app.findings.job import REVIEW
from app.findings.kinds import KINDS
from app.jobs.bundles import bundle
from app.jobs.delivery import deliver
from app.jobs.recipients import Target, follows, targets_of
from app.model.findings import ACTIVE, FindingRow
from app.model.messages import INSTALLATION, Message
from app.settings import NotifySettings
from app.store import messages
from app.store.database import Connection, Database, lock
from app.store.findings import list_findings
from app.store.incidents import open_incidents
from app.store.jobs import is_pending
from app.store.queries import Slice
from app.store.runs import list_runs, open_runs

FIRST_WAIT_S, _LONGEST_WAIT_S = 15.0, 3600.0
_DIGEST_LINES = 50
_REVIEW_WITHIN = timedelta(minutes=30)
"""Findings wait so long for the rest of their pass, with which they may share a message."""
_FAILURES_IN_A_ROW = 5
"""The service is then down, and the rest wait for the next turn."""


def send_notifications(database: Database, settings: NotifySettings, base_url: str | None) -> None:
    """A delivery that fails is tried again, ever more slowly, until it succeeds."""
    targets = targets_of(settings)
    with database.transaction() as connection:
        lock(connection, "messages")
        wake_snoozed(connection, datetime.now(UTC))
        reviewing = any(
            is_pending(connection, run.id, REVIEW.name) for run in open_runs(connection)
        )
        new = messages.take_new_messages(connection, _REVIEW_WITHIN * reviewing)
        for target in targets:
            for message in (
                *bundle(_wanted(connection, target, new)),
                *_digest(connection, target),
            ):
                messages.add_delivery(connection, message, target.digest, target.service)
    for target in targets:
        _send_due(database, target, base_url)


def _wanted(connection: Connection, target: Target, new: Sequence[Message]) -> list[Message]:
    """An end goes to those who were told of the beginning. A new target gets no backlog."""
    told = messages.last_told(connection, target.digest, (m.threads[0] for m in new)) if new else {}
    wanted = []
    for each in new:
        opens = each.event == "opened"
        if (
            target.wants(each.subject, each.kind, each.severity)
            if opens
            else told.get(each.threads[0]) == "opened"
        ):
            told[each.threads[0]] = each.event
            wanted.append(each)
    return wanted


def _send_due(database: Database, target: Target, base_url: str | None) -> None:
    failed: list[int] = []
    in_a_row = 0
    while in_a_row < _FAILURES_IN_A_ROW:
        with database.transaction() as connection:
            lock(connection, f"deliver {target.digest}")
            delivery = messages.next_delivery(connection, target.digest, failed)
            if delivery is None:
                return
            # Written first: where the outcome could not be recorded, nothing is sent.
            wait_s = min(FIRST_WAIT_S * 2 ** min(delivery.attempts, 20), _LONGEST_WAIT_S)
            messages.note_attempt(connection, delivery, timedelta(seconds=wait_s))
            link = base_url and base_url + delivery.path
            if deliver(target.url, delivery.title, delivery.body, link):
                messages.note_attempt(connection, delivery, None)
                in_a_row = 0
            else:
                failed.append(delivery.id)
                in_a_row += 1


def _digest(connection: Connection, target: Target) -> Iterator[Message]:
    """Once a day, when a pass has finished."""
    today, rules = datetime.now(UTC).date(), [rule for rule in target.rules if rule.digest]
    key, last = f"digest {today} {target.digest}", next(iter(list_runs(connection, Slice(1))), None)
    if not (rules and last and last.finished_at and last.finished_at.date() == today):
        return
    if messages.has_message(connection, key, f"digest {today}"):  # Schema 0008 had one for all.
        return
    grave = (row for row in list_findings(connection, states=ACTIVE) if row.severity != "info")
    own = [row for row in grave if any(follows(rule, row.station, row.kind) for rule in rules)]
    awake, lines = [row for row in own if not row.snoozed_until], []
    if any(follows(rule, "", INSTALLATION) for rule in rules):
        lines += [row.cause for row in open_incidents(connection).values()]
    lines += map(_line, awake[:_DIGEST_LINES])
    lines += [f"And {len(awake) - _DIGEST_LINES} more."] * (len(awake) > _DIGEST_LINES)
    lines += [f"{len(own) - len(awake)} more are snoozed."] * (len(own) > len(awake))
    title = f"Digest for {today}: {len(awake)} open finding{'s' * (len(awake) != 1)}"
    body = "\n".join(lines) or "Nothing needs attention."
    yield Message(key, "digest", "info", title, body, "/findings", [])


def _line(row: FindingRow) -> str:
    marks = [row.state] * (row.state != "open") + [f"with {row.assignee}"] * bool(row.assignee)
    what = KINDS[row.kind].title.lower() + f" ({', '.join(marks)})" * bool(marks)
    who = row.station + " (simulated)" * row.simulated
    return f"{row.severity.upper()} {who}, {what}: {row.summary}"
