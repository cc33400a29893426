"""Waveform formats that can only be decoded whole."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from app.model.files import FileContents
from app.model.holdings import ChannelEpoch, Span, is_plausible
from app.sources.waveforms.fills import fill_notes, without_fills
from app.sources.waveforms.qualities import Copies
from core.errors import BadInput
from core.signal.trace import Trace


@dataclass
class DecodedFile:
    traces: list[tuple[str, Trace]] = field(default_factory=list)
    """Each with its channel."""
    epochs: list[ChannelEpoch] = field(default_factory=list)
    problem: str | None = None
    """Why decoding stopped before the end."""
    damage: list[str] = field(default_factory=list)
    """The parts that were passed over."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class WholeFormat:
    name: str
    recognise: Callable[[bytes], bool]
    decode: Callable[[bytes, str], DecodedFile]
    """From the content and the file's name."""

    def index(self, path: Path, digest: str) -> FileContents:
        decoded = self._load(path)
        whole = [
            Span(channel, trace.start, trace.end, trace.rate_hz, str(path), self.name, digest)
            for channel, trace in decoded.traces
        ]
        more = f" and {len(decoded.damage) - 1:,} more" * (len(decoded.damage) > 1)
        damage = f"damaged in {decoded.damage[0]}{more}" if decoded.damage else None
        if not whole:
            cause = decoded.problem or damage or "it holds none"
            raise BadInput(f"{self.name} without samples: {cause}")
        problems = [
            damage and f"{damage}; the rest is used",
            decoded.problem and f"{decoded.problem}; what comes before is used",
        ]
        spans = [
            part
            for span, (_, trace) in zip(whole, decoded.traces, strict=True)
            for part in without_fills(span, trace.samples)
        ]
        return FileContents(
            "waveforms",
            self.name,
            "; ".join(filter(None, problems)) or None,
            spans=spans,
            epochs=decoded.epochs,
            notes=[*dict.fromkeys(decoded.notes), *fill_notes(whole, spans)],
        )

    def read(self, path: Path, sensor: str, start: float, end: float) -> Copies:
        found: Copies = {}
        for channel, trace in self._load(path).traces:
            if channel.startswith(sensor):
                cut = trace.cut(start, end)
                found.setdefault((channel, ""), []).append(
                    Trace(cut.start, cut.rate_hz, cut.samples.copy())
                )
        return found

    def _load(self, path: Path) -> DecodedFile:
        status = path.stat()
        return _decode(self, path, (status.st_size, status.st_mtime_ns))


@contextmanager
def through_obspy(format: str) -> Iterator[None]:
    """Its readers warn of what the notes say, and raise whatever their parsers happen to meet."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise BadInput(f"{format} that cannot be read: {cause}") from error


def trace_of(theirs: Any) -> Trace:
    """Of an ObsPy trace, with whole counts as such."""
    samples = theirs.data.astype(float)
    counts = samples.astype(np.int32)
    stats = theirs.stats
    samples = counts if np.array_equal(counts, samples) else samples
    return Trace(stats.starttime.timestamp, float(stats.sampling_rate), samples)


@lru_cache(1)
def _decode(format: WholeFormat, path: Path, _state: tuple[int, int]) -> DecodedFile:
    """The latest is kept, since a file of many sensors is read once for each."""
    decoded = format.decode(path.read_bytes(), path.name)
    decoded.traces = [
        (channel, trace)
        for channel, trace in decoded.traces
        if is_plausible(trace.start, trace.rate_hz, trace.samples.size)
    ]
    return decoded
