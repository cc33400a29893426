"""Passes and their jobs."""

from typing import Literal

from app.model.rows import Row, Time

JobKind = Literal["scan", "plan", "compute"]
JobState = Literal["queued", "running", "done", "failed"]
Trigger = Literal["schedule", "command", "request"]


class Counts(Row):
    """Of units of work, such as a sensor's day or a sensor's record of an event."""

    done: int = 0
    skipped: int = 0
    """Already up to date."""
    failed: int = 0


class JobRow(Counts):
    id: int
    run: int
    kind: JobKind
    analysis: str
    subject: str
    """The sensor or source."""
    label: str
    state: JobState
    attempts: int
    cause: str | None
    started_at: Time | None
    finished_at: Time | None


class RunRow(Counts):
    """One pass: scan the sources, find the work that is due, and do it."""

    id: int
    trigger: Trigger
    state: Literal["queued", "running", "finished"]
    created_at: Time
    finished_at: Time | None
    due: int
    """Units queued so far."""
    deferred: int
    """Older units that are due, and wait for the next round or pass."""
