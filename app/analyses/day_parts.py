"""What the computations on a sensor's day have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from app.analyses.base import digest_of, epoch_inputs
from app.model.holdings import ChannelEpoch, Holdings
from app.settings import AnalysisSettings
from app.sources.archive import read_traces
from app.store.database import Connection
from core.signal.trace import DAY_S, Trace

Writer = Callable[[Connection, int], None]
"""Replaces a part's rows under the given unit."""


@dataclass
class SensorDay:
    holdings: Holdings
    sensor: str
    start: float

    @property
    def end(self) -> float:
        return self.start + DAY_S

    @property
    def epochs(self) -> Sequence[ChannelEpoch]:
        return self.holdings.epochs(self.sensor)

    @cached_property
    def traces(self) -> dict[str, list[Trace]]:
        """Of every channel that the index lists for the day. Read on first use."""
        spans = self.holdings.spans(self.sensor).within(self.start, self.end)
        found = read_traces(spans, self.sensor, self.start, self.end)
        return {channel: found.get(channel, []) for channel in sorted({s.channel for s in spans})}


@dataclass(frozen=True)
class DayPart:
    name: str
    version: int
    settings: Callable[[AnalysisSettings], Mapping[str, Any]]
    metadata: tuple[str, ...]
    """The fields of the channels' epochs that it depends on."""
    compute: Callable[[SensorDay, AnalysisSettings], Writer]

    def described(self, settings: AnalysisSettings) -> dict[str, Any]:
        return {"version": self.version, **self.settings(settings)}

    def fingerprint(self, settings: AnalysisSettings, day: SensorDay, waveforms: object) -> str:
        epochs = epoch_inputs(day.epochs, day.start, day.end, *self.metadata)
        return digest_of(self.name, self.described(settings), waveforms, epochs)
