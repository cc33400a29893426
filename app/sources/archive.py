"""Reading samples by sensor and span, whether files hold days, event cuts or anything else."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from app.model import bounds
from app.model.holdings import Holdings, Span
from app.model.sources import Piece
from app.sources.waveforms import miniseed, sac
from app.sources.waveforms.formats import FULL_SEED, WHOLE_FORMATS
from app.sources.waveforms.record_flags import Headers, read_headers
from core.errors import BadInput
from core.signal.trace import Trace, cut_traces, join_traces

_READERS = {
    miniseed.FORMAT: miniseed.read,
    FULL_SEED: miniseed.read,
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
    """As the files hold them: in any order, and perhaps repeated."""
    spans = holdings.spans(sensor).within(start, end, channel)
    counts: dict[str, float] = defaultdict(float)
    for span in spans:
        counts[span.channel] += (min(span.end, end) - max(span.start, start)) * span.rate_hz
    for name, count in counts.items():
        bounds.check_size(f"this stretch of {name}", count, bounds.SAMPLES, "samples")
    pieces: dict[str, list[Trace]] = defaultdict(list)
    for span, path, first, last in _files(holdings, spans, start, end):
        try:
            found = _READERS[span.format](path, channel or sensor, first, last)
        except OSError as error:
            raise BadInput(f"{span.path} cannot be read: {error.strerror}") from error
        for name in found.keys() & counts.keys():
            pieces[name] += cut_traces(found[name], first, last)
    return dict(sorted(pieces.items()))


def read_flags(holdings: Holdings, sensor: str, start: float, end: float) -> dict[str, Headers]:
    headers: dict[str, Headers] = defaultdict(Headers)
    spans = [s for s in holdings.spans(sensor).within(start, end) if s.format == miniseed.FORMAT]
    for _, path, first, last in _files(holdings, spans, start, end):
        for channel, found in read_headers(path, first, last).items():
            headers[channel].counts.update(found.counts)
            headers[channel].calibrations += found.calibrations
    return dict(headers)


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
