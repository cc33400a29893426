"""Reading samples by sensor and span, whether files hold days, event cuts or anything else."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from app.model.holdings import Span
from app.sources import miniseed, sac
from core.errors import BadInput
from core.signal.trace import Trace, cut_traces, join_traces

_READERS = {miniseed.FORMAT: miniseed.read, sac.FORMAT: sac.read}


def read_traces(
    spans: Iterable[Span], code: str, start: float, end: float
) -> dict[str, list[Trace]]:
    """The unbroken traces of each channel whose id begins with `code`, cut to the span."""
    pieces: dict[str, list[Trace]] = defaultdict(list)
    # Keyed by content, so that a copy of a file is not read twice.
    files = {span.digest: span for span in spans if not span.missing}
    for span in sorted(files.values(), key=lambda span: span.path):
        try:
            found = _READERS[span.format](Path(span.path), code, start, end)
        except OSError as error:
            raise BadInput(f"{span.path} cannot be read: {error.strerror}") from error
        for channel, traces in found.items():
            pieces[channel] += cut_traces(traces, start, end)
    return {channel: join_traces(traces) for channel, traces in pieces.items() if traces}
