"""Findings, their evidence and their notes, and a station's grade."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, FiniteFloat

from app.model.codes import belongs_to
from app.model.rows import Given, Note, Row, Time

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
    value: list[FiniteFloat]
    at_fault: bool
    """False for what it is compared with."""


Role = Literal["fault", "sound", "neighbour", "model"]


class Curve(Row):
    name: str
    x: list[FiniteFloat]
    y: list[FiniteFloat | None]
    """Null breaks the line."""
    role: Role
    points: bool = False
    """Separate measurements, not a line."""


class Panel(Row):
    """A waveform, a spectrum or the like: what is at fault beside what is sound."""

    title: str
    caption: str
    """What to see in it."""
    x_title: str
    y_title: str
    scale: Literal["linear", "log", "time"] = "linear"
    origin: Time | None = None
    """On a time scale, `x` is in seconds after it."""
    curves: list[Curve]
    marks: list[tuple[FiniteFloat, FiniteFloat]] = []
    """Spans of `x` to look at."""
    stacked: bool = False
    """Each curve has a y axis of its own."""


class Evidence(Row):
    title: str
    """With its unit."""
    series: list[Series]
    limits: list[float] = []
    panels: list[Panel] = []

    def beside(self, *panels: Iterable[Panel]) -> "Evidence":
        return self.model_copy(update={"panels": [panel for each in panels for panel in each]})


class Diagnosis(Row):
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


class FindingRow(Diagnosis):
    id: int | None
    """Null for a one-off command."""
    state: State
    assignee: str | None = None
    snoozed_until: Time | None = None
    """Until then it is left out of messages and of the network page's list."""
    follows: int | None = None
    """The dismissed finding of the same fault, which has since returned or grown much worse."""


def _trimmed(name: str) -> str | None:
    return " ".join(name.split()) or None


class FindingChange(Given):
    """Any of these. Null ends an assignment or a snooze."""

    state: State | None = None
    note: Note = ""
    assignee: Annotated[Note, Field(max_length=80), AfterValidator(_trimmed)] | None = None
    snoozed_until: Time | None = None


class Gravity(Row):
    """How bad a finding has been so far."""

    severity: Severity
    channels: list[str]
    sizes: dict[str, float]
    """Each in proportion to the harm, on its worst day."""


class BadSpanRow(Row):
    """Data that a researcher should leave out."""

    id: str
    start: Time
    end: Time | None
    """Null while the fault lasts."""
    kind: str
    """Of the finding, or `maintenance`."""
    finding: int | None
    simulated: bool


class NoteRow(Row):
    time: Time
    automatic: bool
    state: State | None
    """The state that the finding took then."""
    text: str
    author: str | None = None
    """The account, if there was one."""


class FullFinding(FindingRow):
    evidence: Evidence
    notes: list[NoteRow]


class CheckRow(Row):
    """One kind of finding, as a check of a station's latest data."""

    kind: str
    check: str
    """What holds at a station that passes."""
    outcome: Literal["passed", "failed", "not_made"]
    reason: str | None = None
    """Why it failed, or was not made."""
    finding: int | None = None
    channels: list[str]
    """On which it was made."""
    unmade: dict[str, str]
    """The other channels, each with the reason."""


class Checkup(Row):
    """How much of a station was judged."""

    as_of: Time
    history: bool
    """It is judged as of the end of its data, and more are not awaited."""
    why_history: str | None = None
    checks: int
    checks_made: int
    channels: int
    """That record ground motion."""
    channels_judged: int
    """For whether they record continuously and are alive."""
    days_judged: int
    """Of the 30 up to `as_of`."""
    lacks: str | None
    """Why it can be neither called healthy nor graded."""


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


def limits_for(rows: Iterable[LimitRow], channel: str) -> dict[str, float]:
    """The narrowest scope wins."""
    applying = (row for row in rows if belongs_to(channel, row.scope))
    return {row.name: row.value for row in sorted(applying, key=lambda row: len(row.scope))}
