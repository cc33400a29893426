"""Reading samples by sensor and span, whether files hold days, event cuts or anything else."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.model import bounds
from app.model.holdings import Holdings, Span
from app.model.sources import Piece
from app.sources.waveforms import miniseed, sac
from app.sources.waveforms.fills import EVIDENT, drop_fills
from app.sources.waveforms.formats import FULL_SEED, WHOLE_FORMATS
from app.sources.waveforms.qualities import best_copies, outranked
from app.sources.waveforms.record_flags import Headers, read_headers
from app.sources.waveforms.sifting import sift
from core.errors import BadInput
from core.signal.trace import Trace, cut_traces, join_traces

_READERS = {
    miniseed.FORMAT: miniseed.read,
    miniseed.IRREGULAR: miniseed.read_sifted,
    FULL_SEED: miniseed.read_sifted,
    sac.FORMAT: sac.read,
    **{format.name: format.read for format in WHOLE_FORMATS},
}


def read_traces(
    holdings: Holdings, sensor: str, start: float, end: float, channel: str | None = None
) -> dict[str, list[Trace]]:
    """The unbroken traces of each of the sensor's channels, or of one, cut to the span."""
    pieces = read_pieces(holdings, sensor, start, end, channel)
    return {channel: join_traces(traces) for channel, traces in pieces.items() if traces}


def read_pieces(
    holdings: Holdings, sensor: str, start: float, end: float, channel: str | None = None
) -> dict[str, list[Trace]]:
    """In any order, and perhaps repeated. Filled gaps and lesser copies are left out."""
    spans = holdings.spans(sensor).within(start, end, channel)
    counts: dict[str, float] = defaultdict(float)
    for span in spans:
        counts[span.channel] += (min(span.end, end) - max(span.start, start)) * span.rate_hz
    for name, count in counts.items():
        bounds.check_size(f"this stretch of {name}", count, bounds.SAMPLES, "samples")
    # Enough to know a fill at the edge of the span.
    margin_s = (EVIDENT + 1) / min((span.rate_hz for span in spans), default=1)
    indexed: dict[tuple[str, str, str], list[Span]] = defaultdict(list)
    for span in holdings.spans(sensor).within(start - margin_s, end + margin_s, channel):
        if span.channel in counts:
            indexed[span.digest, span.channel, span.quality].append(span)
    copies: dict[str, dict[str, list[Trace]]] = defaultdict(lambda: defaultdict(list))
    for span, path, first, last in _files(holdings, spans, start, end):
        wider = first - margin_s, last + margin_s
        try:
            found = _READERS[span.format](path, channel or sensor, *wider)
        except OSError as error:
            raise BadInput(f"{span.path} cannot be read: {error.strerror}") from error
        for (name, quality), traces in found.items():
            # An earlier release indexed no qualities.
            if own := indexed[span.digest, name, quality] or indexed[span.digest, name, ""]:
                recorded = drop_fills(cut_traces(traces, *wider), own)
                copies[name][quality] += cut_traces(recorded, first, last)
    return {name: best_copies(copies[name]) for name in sorted(copies)}


def read_flags(holdings: Holdings, sensor: str, start: float, end: float) -> dict[str, Headers]:
    headers: dict[str, Headers] = defaultdict(Headers)
    spans = [
        span
        for span in holdings.spans(sensor).within(start, end)
        if span.format in (miniseed.FORMAT, miniseed.IRREGULAR) and not span.missing
    ]
    lesser = outranked(spans)
    for span, path, first, last in _files(holdings, spans, start, end):
        for content in _record_bytes(span, path):
            for channel, found in read_headers(content, first, last, lesser).items():
                headers[channel].counts.update(found.counts)
                headers[channel].calibrations += found.calibrations
    return dict(headers)


def _record_bytes(span: Span, path: Path) -> list[np.ndarray]:
    if span.format == miniseed.IRREGULAR:
        return [np.frombuffer(buffer, np.uint8) for buffer in sift(path).buffers]
    return [np.memmap(path, np.uint8, "r").view(np.ndarray)]


def _files(
    holdings: Holdings, spans: list[Span], start: float, end: float
) -> Iterator[tuple[Span, Path, float, float]]:
    """By content, so that a copy of a file is not read twice.

    A service's answer counts only for the span that was asked for.
    """
    files = {span.digest: span for span in spans if not span.missing}
    for span in sorted(files.values(), key=lambda span: span.path):
        asked = Piece.at(span.path)
        first, last = (max(start, asked.start), min(end, asked.end)) if asked else (start, end)
        yield span, holdings.file(span), first, last
