"""What the computations on a sensor's day have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from app.analyses.base import digest_of, epoch_inputs
from app.model.holdings import ChannelEpoch, Holdings, Span
from app.model.methods import AnalysisSettings
from app.model.noise import ChannelDay
from app.sources.archive import read_flags, read_pieces
from app.sources.waveforms.record_flags import Headers
from core.metrics.coverage import Interval, union
from core.signal.trace import DAY_S, Trace, join_traces

if TYPE_CHECKING:
    from app.store.database import Connection

Writer = Callable[["Connection", int], None]
"""Replaces a part's rows under the given unit."""
DAYS_NAME = "days"
"""Of the analysis that runs the parts."""
_SAME_CALIBRATION_S = 900.0
"""The sensor is still settling between two signals that are so close."""


@dataclass
class SensorDay:
    holdings: Holdings
    sensor: str
    start: float
    spectra: list[ChannelDay] | None = None
    """Kept by the first part that needs them."""
    left_out: list[Interval] | None = None
    """Of the hourly energy. None unless the sensor is watched as a volcano's."""

    @property
    def end(self) -> float:
        return self.start + DAY_S

    @property
    def epochs(self) -> Sequence[ChannelEpoch]:
        return self.holdings.epochs(self.sensor)

    @property
    def spans(self) -> list[Span]:
        return self.holdings.spans(self.sensor).within(self.start, self.end)

    @property
    def traces(self) -> dict[str, list[Trace]]:
        """Of every channel that the index lists for the day. Read on first use."""
        return self._read[0]

    @property
    def covered(self) -> dict[str, list[Interval]]:
        """By each channel's pieces before they were joined, repeats included."""
        return self._read[1]

    @cached_property
    def headers(self) -> dict[str, Headers]:
        """Of the channels that are in miniSEED."""
        return read_flags(self.holdings, self.sensor, self.start, self.end) if self.traces else {}

    def calibrations(self, channel: str) -> list[Interval]:
        """That the headers announce."""
        spans = union(self.headers.get(channel, Headers()).calibrations, _SAME_CALIBRATION_S)
        return [
            (max(a, self.start), min(b, self.end))
            for a, b in spans
            if a < self.end and b > self.start
        ]

    @cached_property
    def _read(self) -> tuple[dict[str, list[Trace]], dict[str, list[Interval]]]:
        pieces = read_pieces(self.holdings, self.sensor, self.start, self.end)
        channels = sorted({span.channel for span in self.spans})
        covered = {c: [(piece.start, piece.end) for piece in pieces.get(c, [])] for c in channels}
        return {channel: join_traces(pieces.pop(channel, [])) for channel in channels}, covered


@dataclass(frozen=True)
class DayPart:
    name: str
    version: int
    settings: Callable[[AnalysisSettings], Mapping[str, Any]]
    metadata: tuple[str, ...]
    """The fields of the channels' epochs that it depends on."""
    compute: Callable[[SensorDay, AnalysisSettings], Writer]

    inputs: Callable[[SensorDay], object] = lambda _: None
    """Whatever else it depends on."""

    def described(self, settings: AnalysisSettings) -> dict[str, Any]:
        return {"version": self.version, **self.settings(settings)}

    def fingerprint(self, settings: AnalysisSettings, day: SensorDay, waveforms: object) -> str:
        epochs = epoch_inputs(day.epochs, day.start, day.end, *self.metadata)
        return digest_of(self.name, self.described(settings), waveforms, epochs, self.inputs(day))
