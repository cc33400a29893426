"""What one input file was understood to hold."""

from dataclasses import dataclass, field, replace
from typing import Literal

from app.model.holdings import CataloguePick, ChannelEpoch, Event, Span

FileKind = Literal["waveforms", "metadata", "catalogue", "log", "set aside", "passed over"]
_FORMAT_RANK = {
    "StationXML": 4,
    "SeisComP XML": 4,
    "dataless SEED": 3,
    "SEED": 3,
    "RESP": 2,
    "station list": 1,
}


@dataclass(frozen=True)
class FileState:
    path: str
    size: int
    modified_ns: int


@dataclass(frozen=True)
class FileContents:
    kind: FileKind
    format: str = ""
    problem: str | None = None
    """Why the file was set aside, or what part of it was."""
    digest: str = ""
    spans: list[Span] = field(default_factory=list)
    epochs: list[ChannelEpoch] = field(default_factory=list)
    responses: dict[str, bytes] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    picks: dict[Event, tuple[CataloguePick, ...]] = field(default_factory=dict)
    logs: list[str] = field(default_factory=list)
    """Channels of text, which are only listed."""
    notes: list[str] = field(default_factory=list)
    """How it was read, where that took a choice: the columns used, a code made usable."""
    document: bytes = b""
    """StationXML as it was read, compressed by zlib, from which a corrected copy is made."""
    partial: bool = False
    """Some of it lies outside its source's selection, and is left out here."""
    transient: bool = False
    """The file could not be opened, which may pass without the file changing."""

    def picks_of(self, event: Event) -> tuple[CataloguePick, ...]:
        """Of one of its events, before or after that has been given an id."""
        return self.picks.get(replace(event, id=""), ())


def precedence(read_at: float, format: str, modified_ns: int) -> tuple[float, ...]:
    """Of metadata: a later scan first, then the fuller format, then the newer file."""
    return (read_at, _FORMAT_RANK.get(format, 0), modified_ns)
