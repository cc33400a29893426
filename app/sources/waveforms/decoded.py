"""Waveform formats that can only be decoded whole."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from app.model.files import FileContents
from app.model.holdings import ChannelEpoch, Span, is_plausible
from core.errors import BadInput
from core.signal.trace import Trace


@dataclass
class Decoded:
    traces: list[tuple[str, Trace]] = field(default_factory=list)
    """Each with its channel."""
    epochs: list[ChannelEpoch] = field(default_factory=list)
    problem: str | None = None
    """Why decoding stopped before the end."""


@dataclass(frozen=True)
class WholeFormat:
    name: str
    recognise: Callable[[bytes], bool]
    decode: Callable[[bytes, str], Decoded]
    """From the content and the file's name."""

    def index(self, path: Path, digest: str) -> FileContents:
        decoded = self._load(path)
        spans = [
            Span(channel, trace.start, trace.end, trace.rate_hz, str(path), self.name, digest)
            for channel, trace in decoded.traces
        ]
        if not spans:
            raise BadInput(f"{self.name} without samples: {decoded.problem or 'it holds none'}")
        problem = decoded.problem and f"{decoded.problem}; what comes before is used"
        return FileContents("waveforms", self.name, problem, spans=spans, epochs=decoded.epochs)

    def read(self, path: Path, sensor: str, start: float, end: float) -> dict[str, list[Trace]]:
        found: dict[str, list[Trace]] = {}
        for channel, trace in self._load(path).traces:
            if channel.startswith(sensor):
                cut = trace.cut(start, end)
                found.setdefault(channel, []).append(
                    Trace(cut.start, cut.rate_hz, cut.samples.copy())
                )
        return found

    def _load(self, path: Path) -> Decoded:
        status = path.stat()
        return _decode(self, path, (status.st_size, status.st_mtime_ns))


@lru_cache(1)
def _decode(format: WholeFormat, path: Path, _state: tuple[int, int]) -> Decoded:
    """The latest is kept, since a file of many sensors is read once for each."""
    decoded = format.decode(path.read_bytes(), path.name)
    decoded.traces = [
        (channel, trace)
        for channel, trace in decoded.traces
        if is_plausible(trace.start, trace.rate_hz, trace.samples.size)
    ]
    return decoded
