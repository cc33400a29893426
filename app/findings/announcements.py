"""What happens to a finding, as a note on it and a message in the outbox."""

from datetime import datetime

from app.findings.kinds import KINDS
from app.model.findings import ACTIVE, FindingRow
from app.model.messages import PREFIXES, Event, Message
from app.store.database import Connection
from app.store.findings import add_note, end_snoozes
from app.store.messages import add_message


def announce(connection: Connection, row: FindingRow, why: str, event: Event | None) -> None:
    """Without an `event`, only the note."""
    note = add_note(connection, row.id or 0, why or "Found.", row.state, automatic=True)
    if event is None or (event == "opened" and row.snoozed_until):
        return
    what = f"{row.station}{' (simulated)' * row.simulated}: {KINDS[row.kind].title.lower()}"
    lines = (row.summary, row.action, why) if event == "opened" else (why, row.summary)
    message = Message(
        f"note {note}",
        event,
        row.severity,
        PREFIXES.get(event, "") + what,
        "\n".join(filter(None, lines)),
        f"/findings/{row.id}",
        [f"finding {row.id}"],
        row.station,
        row.kind,
        row.start,
    )
    add_message(connection, message)


def wake_snoozed(connection: Connection, now: datetime) -> None:
    for row in end_snoozes(connection, now):
        if row.state in ACTIVE:
            announce(connection, row, "Its snooze has ended, and it is still there.", "opened")
