"""Holdings read straight from files, for the commands that need no database."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

from app.model.catalogue import identify_events
from app.model.channels import ChannelRow, sensor_places
from app.model.codes import sensor_of, station_of
from app.model.epochs import merge_declarations, summarise_channels
from app.model.files import FileContents, precedence
from app.model.holdings import (
    BrokenRule,
    CataloguePick,
    ChannelEpoch,
    Declaration,
    Event,
    Origin,
    Span,
    SpanIndex,
    archive_of,
)
from app.model.places import Places
from app.model.rules import FORMATS, still_standing
from app.model.sources import NotedRow
from app.model.strays import lone_strays
from app.model.times import midnight_before
from app.sources.files import inspect_file, resolve_source, unreadable, walk
from core.errors import BadInput


class FileHoldings:
    """Metadata and catalogues named later win over those named earlier."""

    def __init__(self, paths: Iterable[Path], day_first: bool | None = None) -> None:
        self.problems: dict[str, str] = {}
        self._noted: dict[tuple[bool, tuple[str, ...]], list[str]] = defaultdict(list)
        self._spans: dict[str, list[Span]] = defaultdict(list)
        self._strays: dict[str, list[Span]] = defaultdict(list)
        self._declarations: list[Declaration] = []
        self._responses: dict[str, bytes] = {}
        self._events: list[Event] = []
        self._picks: dict[str, Sequence[CataloguePick]] = {}
        roots = [resolve_source(path) for path in paths]
        for order, root in enumerate(roots):
            for state in walk(root):
                if isinstance(state, OSError):
                    self._take(state.filename, unreadable(state), ())
                else:
                    contents = inspect_file(Path(state.path), day_first)
                    rank = precedence(order, contents.format, state.modified_ns)
                    self._take(state.path, contents, rank)
        for sensor, spans in self._spans.items():
            for channel in {span.channel for span in spans if span.lone}:
                for span, near in lone_strays([s for s in spans if s.channel == channel]).items():
                    spans.remove(span)
                    self._strays[sensor].append(replace(span, belongs_at=near))
        self._indexes = {sensor: SpanIndex(spans) for sensor, spans in self._spans.items()}
        self._epochs: dict[str, list[ChannelEpoch]] = defaultdict(list)
        recorded = [channel for index in self._indexes.values() for channel in index.channels]
        for epoch in merge_declarations(self._declarations, recorded):
            self._epochs[sensor_of(epoch.channel)].append(epoch)
        extents: dict[str, tuple[float, float]] = {}
        for span in chain.from_iterable(self._spans.values()):
            first, last = extents.get(span.channel, (span.start, span.end))
            extents[span.channel] = (min(first, span.start), max(last, span.end))
        folders = [str(root) for root in roots if root.is_dir()]
        latest = {s.channel: s.path for index in self._indexes.values() for s in index.spans}
        now, archives = time.time(), {c: archive_of(path, folders) for c, path in latest.items()}
        due = midnight_before(now)
        self._origins = {c: Origin(each, now, each, due, due) for c, each in archives.items()}
        self._channels = summarise_channels(chain.from_iterable(self._epochs.values()), extents)
        self._places = sensor_places(self._channels)

    def noted(self) -> list[NotedRow]:
        """Tables and metadata come first, so that an archive's many files do not hide them."""
        return [
            NotedRow(path=paths[0], files=len(paths), notes=list(notes))
            for (_, notes), paths in sorted(self._noted.items(), key=lambda item: item[0][0])
        ]

    def sensors(self) -> list[str]:
        return sorted(self._indexes)

    def channels(self) -> Sequence[ChannelRow]:
        return self._channels

    def places(self) -> Places:
        return self._places

    def spans(self, sensor: str) -> SpanIndex:
        return self._indexes.get(sensor, SpanIndex(()))

    def strays(self, sensor: str) -> Sequence[Span]:
        return self._strays.get(sensor, ())

    def origins(self) -> dict[str, Origin]:
        return self._origins

    def file(self, span: Span) -> Path:
        return Path(span.path)

    def unseen(self, sensor: str) -> Sequence[tuple[float, float]]:
        return ()

    def epochs(self, sensor: str) -> Sequence[ChannelEpoch]:
        return self._epochs.get(sensor, [])

    def broken_rules(self, station: str, rules: Collection[str]) -> Sequence[BrokenRule]:
        return [each for each in self._broken_rules.get(station, ()) if each.rule in rules]

    def events(self) -> Sequence[Event]:
        return self._events

    def event(self, event_id: str) -> Event | None:
        return next((event for event in self._events if event.id == event_id), None)

    def picks(self, event_id: str) -> Sequence[CataloguePick]:
        return self._picks.get(event_id, ())

    def response(self, digest: str) -> bytes:
        return self._responses[digest]

    @cached_property
    def _broken_rules(self) -> dict[str, list[BrokenRule]]:
        """By station. Only the files that declare one with waveforms are checked."""
        from app.sources.metadata.rules.check import check_metadata

        stations, broken = set(map(station_of, self._indexes)), []
        used = [d for d in self._declarations if station_of(d.epoch.channel) in stations]
        for path in {each.path for each in used if each.format in FORMATS}:
            with suppress(BadInput, OSError):
                broken += check_metadata(Path(path), path)
        by_station = defaultdict(list)
        for each in still_standing((b for b in broken if station_of(b.id) in stations), used):
            by_station[station_of(each.id)].append(each)
        return by_station

    def _take(self, path: str, contents: FileContents, rank: tuple[float, ...]) -> None:
        if contents.problem:
            self.problems[path] = contents.problem
        if contents.notes:
            self._noted[contents.kind == "waveforms", tuple(contents.notes)].append(path)
        for span in contents.spans:
            held = self._spans if span.belongs_at is None else self._strays
            held[sensor_of(span.channel)].append(span)
        for epoch in contents.epochs:
            self._declarations.append(Declaration(epoch, path, contents.format, rank))
        self._responses |= contents.responses
        if contents.events:
            known = {event.id: event for event in self._events}
            reported = {e.id: e for e in identify_events(self._events, contents.events)}
            self._picks |= {id: own for id, e in reported.items() if (own := contents.picks_of(e))}
            # A waveform header adds an event, but does not revise a catalogue's.
            merged = known | reported if contents.kind == "catalogue" else reported | known
            self._events = sorted(merged.values(), key=lambda event: event.time)
