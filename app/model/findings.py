"""Findings, their evidence and their notes, and a station's grade."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from app.model.rows import Row, Time

Severity = Literal["critical", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = ("critical", "warning", "info")
State = Literal["open", "acknowledged", "dismissed", "resolved"]
ACTIVE: tuple[State, ...] = ("open", "acknowledged")


def group_subject(name: str) -> str:
    """What stands for the station in a group's findings."""
    return f"Group {name}"


class Series(Row):
    name: str
    time: list[Time]
    value: list[float]
    at_fault: bool
    """False for what it is compared with."""


class Evidence(Row):
    title: str
    """With its unit."""
    series: list[Series]
    limits: list[float] = []


class Found(Row):
    """What a review says, before it has a life of its own."""

    station: str
    """A network's code alone where all its stations share the cause, or `Group NAME`."""
    channels: list[str]
    kind: str
    detail: str
    severity: Severity
    start: Time
    end: Time | None
    """When the data recovered."""
    last_seen: Time
    moment: Time | None
    """Where to look in the waveforms."""
    summary: str
    action: str
    simulated: bool


class FindingRow(Found):
    id: int | None
    """Null for a one-off command."""
    state: State


class NoteRow(Row):
    time: Time
    automatic: bool
    state: State | None
    """The state that the finding took then."""
    text: str


class FullFinding(FindingRow):
    evidence: Evidence
    notes: list[NoteRow]


class GradePart(Row):
    part: str
    score: float
    weight: int
    basis: str


class GradeRow(Row):
    """Over the 30 days up to `day`."""

    id: str
    day: date
    grade: str
    score: float
    parts: list[GradePart]
    simulated: bool


class LimitRow(Row):
    scope: str
    """A network, station, sensor or channel. The narrowest that applies wins."""
    name: str
    value: float


class DeliveryRow(Row):
    id: int
    title: str
    service: str
    created_at: Time
    attempts: int
    sent_at: Time | None
    due_at: Time


def limits_for(rows: Iterable[LimitRow], channel: str) -> dict[str, float]:
    """The narrowest scope wins."""
    applying = (
        r for r in rows if channel.startswith(r.scope if r.scope.count(".") == 3 else f"{r.scope}.")
    )
    return {row.name: row.value for row in sorted(applying, key=lambda row: len(row.scope))}
