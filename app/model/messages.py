"""Messages, their deliveries, and the installation's own troubles."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from app.model.findings import Severity
from app.model.rows import Row, Time

Event = Literal["opened", "recovered", "closed", "digest"]
Trouble = Literal["source", "pass_failed", "pass_overdue", "disk", "database"]
TROUBLES: dict[Trouble, str] = {
    "source": "A source is unreachable",
    "pass_failed": "A pass has failed in part",
    "pass_overdue": "A pass is overdue",
    "disk": "The disk is full, or nearly",
    "database": "The database does not answer",
}
INSTALLATION = "installation"
"""Stands for the kind of finding in a message about a trouble."""
PREFIXES: dict[Event, str] = {"recovered": "Recovered. ", "closed": "Closed. "}


@dataclass(frozen=True)
class Message:
    key: str
    """It is written at most once."""
    event: Event
    severity: Severity
    title: str
    body: str
    path: str
    threads: list[str]
    """The findings or incidents that it tells of. Messages that share one keep their order."""
    subject: str = ""
    """A station, network or group."""
    kind: str = ""
    moment: datetime | None = None
    """When the fault began."""


class DeliveryRow(Row):
    id: int
    title: str
    service: str
    created_at: Time
    attempts: int
    sent_at: Time | None
    due_at: Time


class IncidentRow(Row):
    """A trouble of the installation itself."""

    kind: Trouble
    subject: str
    cause: str
    start: Time | None
    """Null for the disk and the database, whose troubles cannot be stored."""
    end: Time | None
