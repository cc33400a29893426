"""What a network holds: waveform spans, channel epochs and events.

Times are POSIX seconds, spans are half-open, and an open end is infinite.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from app.model.channels import ChannelRow
from app.model.places import Places
from core.metrics.coverage import Interval, union
from core.signal.geodesy import Place

ResponseKind = Literal["stages", "sensitivity"]
RuleSeverity = Literal["error", "warning"]


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of one channel in one file."""

    channel: str
    start: float
    end: float
    rate_hz: float
    path: str
    format: str
    digest: str
    """Of the file's content, so that moving or touching it changes no fingerprint."""
    missing: bool = False
    """The file has left the archive. Results that came from it are kept."""
    lone: bool = False
    """A record or two, which are all that the file has of the channel."""
    belongs_at: float | None = None
    """Of a stray, whose time stamp is wrong: about when it was really recorded."""
    quality: str = ""
    """Of miniSEED: Q, M, D or R."""
    records: int = 0
    """Known while a miniSEED file is being indexed."""


def is_plausible(start: float, rate_hz: float, count: int) -> bool:
    """Times outside 1900–2200, rates under one a day and runs of decades come from damage."""
    return 1e-5 < rate_hz < 1e7 and -2.2e9 < start < 7.3e9 and 0 < count / rate_hz < 1e9


@dataclass(frozen=True)
class ChannelEpoch:
    channel: str
    start: float
    end: float
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    rate_hz: float | None = None
    instrument: str | None = None
    site: str | None = None
    response: str | None = None
    """The digest under which the response is kept."""
    response_kind: ResponseKind | None = None
    simulated: bool = False
    conflict: str | None = None
    """Why the metadata cannot be trusted during this span."""
    depth_m: float | None = None
    """Of the sensor, under the ground."""
    flaws: str | None = None
    """What is wrong in its declaration, and what was done about it: a line for each."""

    @property
    def place(self) -> Place | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Place(self.latitude, self.longitude)


@dataclass(frozen=True)
class Declaration:
    """One file's claim about a channel. Where claims overlap, the higher `precedence` wins."""

    epoch: ChannelEpoch
    path: str
    format: str
    precedence: tuple[float, ...]


@dataclass(frozen=True)
class BrokenRule:
    """By one epoch of a network, station or channel. `app.model.rules` has the rules."""

    id: str
    start: float
    end: float
    rule: str
    severity: RuleSeverity
    where: str
    """In the file."""
    words: str
    simulated: bool = False
    path: str = ""
    response: str | None = None
    """The digest of the response that its epoch declares, where `Holdings` give it."""


@dataclass(frozen=True)
class Event:
    id: str
    time: float
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None
    name: str = ""
    """The catalogue's own identifier."""
    region: str = ""
    simulated: bool = False

    @property
    def place(self) -> Place:
        return Place(self.latitude, self.longitude)


class CataloguePick(NamedTuple):
    """An analyst's first P or S at a station. The network may be blank."""

    network: str
    station: str
    phase: Literal["P", "S"]
    time: float


@dataclass(frozen=True)
class Origin:
    """Where a channel's latest data came from."""

    archive: str
    """A folder or a service. A file that was named alone counts as its folder."""
    added: float
    source: str | None
    """That watches for more. None once it has been removed, or no longer selects the channel."""
    due: float
    """The midnight up to which it should have the data. Their absence after it is not judged."""
    seen: float
    """The same when it could last be read."""
    delayed: bool = False
    """It takes its time, so the holes after `seen` may yet be filled."""
    finished: bool = False
    """It was asked for a span of days, which has passed."""


def holds(root: str, path: str) -> bool:
    return path == root or path.startswith(f"{root.rstrip('/')}/")


def archive_of(path: str, roots: Iterable[str]) -> str:
    """The widest of the `roots` that holds a file."""
    holding = (root for root in roots if root != path and holds(root, path))
    return min(holding, key=len, default=path.rpartition("/")[0])


class Extent(NamedTuple):
    """From a channel's first sample at one rate to its last."""

    channel: str
    rate_hz: float
    start: float
    end: float


class SpanIndex:
    """A sensor's spans, searchable by time."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._spans = sorted(spans, key=lambda span: (span.start, span.channel, span.path))
        self._starts = [span.start for span in self._spans]
        self._longest = max((span.end - span.start for span in self._spans), default=0.0)
        alike = defaultdict(list)
        for span in self._spans:
            alike[span.channel, span.rate_hz].append(span)
        self.extents = [
            Extent(*key, own[0].start, max(span.end for span in own))
            for key, own in sorted(alike.items())
        ]

    @cached_property
    def channels(self) -> list[str]:
        return sorted({extent.channel for extent in self.extents})

    @property
    def spans(self) -> list[Span]:
        """The whole history, which a night should not need."""
        return self._spans

    def within(self, start: float, end: float, channel: str | None = None) -> list[Span]:
        return list(self._touching(start, end, channel))

    def has(self, start: float, end: float, channel: str | None = None) -> bool:
        return channel in (None, *self.channels) and any(self._touching(start, end, channel))

    def covered(self, channel: str, tolerance_s: float) -> list[Interval]:
        return union(((s.start, s.end) for s in self._spans if s.channel == channel), tolerance_s)

    def _touching(self, start: float, end: float, channel: str | None) -> Iterator[Span]:
        for span in self._starting(start - self._longest, end):
            # A span ends an interval after its last sample, which may itself precede `start`.
            if span.end - 0.999 / span.rate_hz > start and channel in (None, span.channel):
                yield span

    def _starting(self, start: float, end: float) -> Iterable[Span]:
        return self._spans[bisect_left(self._starts, start) : bisect_left(self._starts, end)]


class Holdings(Protocol):
    """The inputs of every analysis, whether they come from the database or from files."""

    def sensors(self) -> list[str]:
        """Those with waveforms."""

    def channels(self) -> Sequence[ChannelRow]:
        """Those with waveforms, metadata or both, in order of their ids."""

    def places(self) -> Places:
        """Where the sensors with waveforms last stood, as far as it is known."""

    def spans(self, sensor: str) -> SpanIndex: ...

    def strays(self, sensor: str) -> Sequence[Span]:
        """Records in the archive whose time stamps are wrong. They are not among the spans."""

    def origins(self) -> Mapping[str, Origin]:
        """Of the channels with waveforms."""

    def file(self, span: Span) -> Path:
        """Where the span's samples are on this host, fetched first if need be."""

    def unseen(self, sensor: str) -> Sequence[tuple[float, float]]:
        """When its service refused, did not answer or was not asked. That is no outage."""

    def epochs(self, sensor: str) -> Sequence[ChannelEpoch]:
        """Merged from all metadata: a channel's epochs never overlap."""

    def broken_rules(self, station: str, rules: Collection[str]) -> Sequence[BrokenRule]:
        """Those among `rules` that it and its channels break, in the metadata that is in use."""

    def events(self) -> Sequence[Event]:
        """In order of time."""

    def event(self, event_id: str) -> Event | None: ...

    def picks(self, event_id: str) -> Sequence[CataloguePick]: ...

    def response(self, digest: str) -> bytes: ...
