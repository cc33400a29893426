"""Reading samples by sensor and span, whether files hold days, event cuts or anything else."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from app.model.holdings import Span
from app.sources import miniseed, sac
from app.sources.record_flags import count_flags
from core.errors import BadInput
from core.signal.trace import Trace, cut_traces, join_traces

_READERS = {miniseed.FORMAT: miniseed.read, sac.FORMAT: sac.read}


def read_traces(
    spans: Iterable[Span], code: str, start: float, end: float
) -> dict[str, list[Trace]]:
    """The unbroken traces of each channel whose id begins with `code`, cut to the span."""
    pieces = read_pieces(spans, code, start, end)
    return {channel: join_traces(traces) for channel, traces in pieces.items() if traces}


def read_pieces(
    spans: Iterable[Span], code: str, start: float, end: float
) -> dict[str, list[Trace]]:
    """As the files hold them: in any order, and perhaps repeated."""
    pieces: dict[str, list[Trace]] = defaultdict(list)
    for span in _one_of_each_file(spans):
        try:
            found = _READERS[span.format](Path(span.path), code, start, end)
        except OSError as error:
            raise BadInput(f"{span.path} cannot be read: {error.strerror}") from error
        for channel, traces in found.items():
            pieces[channel] += cut_traces(traces, start, end)
    return pieces


def read_flags(spans: Iterable[Span], start: float, end: float) -> dict[str, Counter[str]]:
    counts: dict[str, Counter[str]] = {}
    for span in _one_of_each_file(spans):
        if span.format == miniseed.FORMAT:
            for channel, found in count_flags(Path(span.path), start, end).items():
                counts.setdefault(channel, Counter()).update(found)
    return counts


def _one_of_each_file(spans: Iterable[Span]) -> list[Span]:
    """By content, so that a copy of a file is not read twice."""
    files = {span.digest: span for span in spans if not span.missing}
    return sorted(files.values(), key=lambda span: span.path)
