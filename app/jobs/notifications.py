"""Sending the outbox by Apprise. The addresses hold passwords, so only their digests are stored."""

import hashlib
from datetime import UTC, date, datetime, timedelta

from app.findings.kinds import KINDS
from app.model.findings import ACTIVE, SEVERITIES
from app.settings import NotifySettings
from app.store import messages
from app.store.database import Connection, Database, lock
from app.store.findings import list_findings
from app.store.queries import Slice
from app.store.runs import list_runs

FIRST_WAIT_S, _LONGEST_WAIT_S = 15.0, 3600.0
_DIGEST_LINES = 50


def send_notifications(database: Database, settings: NotifySettings, base_url: str | None) -> None:
    """A delivery that fails is tried again, ever more slowly, until it succeeds."""
    urls = {_digest(url.get_secret_value()): url.get_secret_value() for url in settings.urls}
    with database.transaction() as connection:
        lock(connection, "messages")
        if urls and settings.digest:
            _write_digest(connection, datetime.now(UTC).date())
        wanted = SEVERITIES[: SEVERITIES.index(settings.min_severity) + 1]
        services = {target: url.partition("://")[0] for target, url in urls.items()}
        messages.address_messages(connection, services, (*wanted, messages.DIGEST))
    for target, url in urls.items():
        while _send_next(database, target, url, base_url):
            pass


def _send_next(database: Database, target: str, url: str, base_url: str | None) -> bool:
    with database.transaction() as connection:
        lock(connection, f"deliver {target}")
        delivery = messages.next_delivery(connection, target)
        if delivery is None:
            return False
        link = f"\n{base_url}{delivery.path}" if base_url else ""
        sent = _send(url, f"[Stationwatch] {delivery.title}", delivery.body + link)
        wait_s = min(FIRST_WAIT_S * 2 ** min(delivery.attempts, 20), _LONGEST_WAIT_S)
        messages.note_attempt(connection, delivery, None if sent else timedelta(seconds=wait_s))
        return sent


def _send(url: str, title: str, body: str) -> bool:
    import apprise

    sender = apprise.Apprise(url)
    return bool(sender.notify(body, " ".join(title.split()), body_format=apprise.NotifyFormat.TEXT))


def _write_digest(connection: Connection, today: date) -> None:
    """Once a day, when a pass has finished."""
    key, runs = f"digest {today}", list_runs(connection, Slice(1))
    if (
        not runs
        or not runs[0].finished_at
        or runs[0].finished_at.date() != today
        or messages.has_message(connection, key)
    ):
        return
    active = [row for row in list_findings(connection, states=ACTIVE) if row.severity != "info"]
    lines = [
        f"{row.severity.upper()} {row.station}{' (simulated)' * row.simulated},"
        f" {KINDS[row.kind].title.lower()}"
        f"{' (acknowledged)' * (row.state == 'acknowledged')}: {row.summary}"
        for row in active[:_DIGEST_LINES]
    ]
    lines += [f"And {len(active) - _DIGEST_LINES} more."] * (len(active) > _DIGEST_LINES)
    lines += [f"{runs[0].failed} units of the last pass failed."] * bool(runs[0].failed)
    title = f"Digest for {today}: {len(active)} open finding{'s' * (len(active) != 1)}"
    messages.add_message(
        connection,
        key,
        messages.DIGEST,
        title,
        "\n".join(lines) or "Nothing needs attention.",
        "/findings",
    )


def _digest(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:32]
