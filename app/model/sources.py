"""Where inputs come from: folders, uploads and FDSN web services."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from app.model.codes import ANY_CHANNEL, matches_pattern, sensor_of
from app.model.files import FileKind
from app.model.local import LayersRow
from app.model.network import EpochRow, EventRow
from app.model.rows import Row, Time
from app.model.times import midnight_before, parse_time, to_day
from app.model.visits import NewVisit
from core.signal.trace import DAY_S

UPLOADS = "uploads"
"""The source that holds every upload."""
Service = Literal["station", "dataselect", "event"]
SourceKind = Literal["folder", "uploads", "station", "dataselect", "event"]
FetchState = Literal["waiting", "whole", "partial", "none", "restricted", "unreachable"]
ANSWERED = ("whole", "partial", "none")
_PIECE = re.compile(r"(https?://.+)/([^/]+)/(\d{4}-\d\d-\d\d)/(\d+)-(\d+)/([^/]+)")


def _pattern(text: str) -> str:
    parts = text.strip().upper().replace(".--.", "..").split(".")
    if len(parts) != 4 or not all(re.fullmatch(r"[A-Z0-9_?*+-]{0,16}", part) for part in parts):
        raise ValueError(f"{text!r} is not a selection like IU.ANMO.00.BH? or IU.*.*.BH?")
    if not all((parts[0], parts[1], parts[3])):
        raise ValueError(f"{text!r} lacks a network, station or channel; * stands for any")
    return ".".join(parts)


class EventSelection(Row):
    min_magnitude: float = Field(5.5, ge=-5, le=10)
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    radius_km: float | None = Field(None, gt=0, le=20_000)


class Selection(Row):
    select: list[Annotated[str, AfterValidator(_pattern)]] = []

    def selects(self, channel: str) -> bool:
        """Without a selection, every channel."""
        code = channel.removesuffix(ANY_CHANNEL)
        return not self.select or any(
            matches_pattern(code, pattern if code[0] != "." else pattern[pattern.index(".") :])
            for pattern in self.select
        )


class SourceOptions(Selection):
    day_first: bool | None = None
    events: list[EventSelection] = []
    since: date | None = None
    until: date | None = None
    """The last day, if there is one."""

    delay_hours: float = Field(0, ge=0, le=24 * 366)
    """How late it may have the data. What it lacks of so recent a time is not judged."""

    def due(self, now: float) -> float:
        """The midnight up to which it should have the data."""
        return midnight_before(now - 3600 * self.delay_hours)


class Source(Row):
    path: str
    """Or the address of a service."""
    kind: SourceKind = "folder"
    options: SourceOptions = SourceOptions()


class SourceRow(Source):
    scanned_at: Time | None
    problem: str | None
    files: dict[str, int]
    """By kind."""
    days: dict[str, int]
    """Of a dataselect service: sensor-days, by what it answered."""


def _lines(notes: object) -> object:
    return notes.split("\n") if isinstance(notes, str) else notes or []


class FileRow(Row):
    id: int
    path: str
    kind: FileKind
    format: str
    problem: str | None
    notes: Annotated[list[str], BeforeValidator(_lines)] = []
    """How it was read: the columns used and passed over, a code made usable."""


class NotedRow(Row):
    """Files that were read in the same way."""

    path: str
    """Of the first."""
    files: int
    notes: Annotated[list[str], BeforeValidator(_lines)]


class UnmatchedRow(Row):
    """A channel or station that the analyses cannot use in full."""

    id: str
    lacks: Literal["metadata", "data", "ground motion"]
    detail: str


class RecordedRow(Row):
    id: str
    start: Time
    end: Time
    rate_hz: float
    runs: int
    """Unbroken ones."""


class PreviewRow(Row):
    """What a file was understood to hold. The lists show only their first rows."""

    name: str
    kind: Literal["waveforms", "metadata", "catalogue", "log", "visits", "velocity model"]
    format: str
    problem: str | None = None
    summary: str
    notes: list[str] = []
    """How it was read: the columns used and passed over, a code made usable."""
    recorded: list[RecordedRow] = []
    epochs: list[EpochRow] = []
    events: list[EventRow] = []
    visits: list[NewVisit] = []
    model: LayersRow | None = None


@dataclass(frozen=True)
class Piece:
    """One request to a dataselect service, within one day. Its path names its answer."""

    url: str
    channels: tuple[str, ...]
    """Of one sensor."""
    start: float
    end: float

    @property
    def folder(self) -> str:
        return f"{self.url}/{sensor_of(self.channels[0])}/{to_day(self.start)}"

    @property
    def path(self) -> str:
        day = self.start // DAY_S * DAY_S
        letters = "".join(channel[-1] for channel in self.channels)
        return f"{self.folder}/{self.start - day:.0f}-{self.end - day:.0f}/{letters}"

    @classmethod
    def at(cls, path: str) -> "Piece | None":
        if not (match := _PIECE.fullmatch(path)):
            return None
        url, sensor, day, first, last, letters = match.groups()
        start = parse_time(day)
        return cls(url, tuple(sensor + c for c in letters), start + int(first), start + int(last))
