"""miniSEED 2 and 3, through libmseed."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from pymseed import MiniSEEDError, MS3TraceList, sourceid2nslc
from pymseed.mstracelist import MS3TraceSeg

from app.model import bounds
from app.model.codes import channel_id
from app.model.files import FileContents
from app.model.holdings import Span, is_plausible
from app.model.times import iso
from core.errors import BadInput
from core.signal.trace import Trace

FORMAT = "miniSEED"
_TEXT = 0
_SHORTEST_RECORD = 128


def recognise(head: bytes) -> bool:
    while len(head) > _SHORTEST_RECORD and not head[6:_SHORTEST_RECORD].strip(b" "):
        head = head[_SHORTEST_RECORD:]  # Blank records pad some files.
    return _is_version_2(head) or head.startswith(b"MS\x03")


def index(path: Path, digest: str, among_headers: bool = False) -> FileContents:
    """List the file's spans from its record headers. Every whole record counts.

    With `among_headers` the file is a full SEED volume, whose other records are no damage.
    """
    problem = None
    try:
        traces = MS3TraceList(path, record_list=True)
    except MiniSEEDError:
        problem = (
            None
            if among_headers
            else "damaged or padded in places: only its whole records are used"
        )
        traces = _whole_records(path)
    with traces:
        segments = list(_segments(traces, ""))
        spans = [
            Span(
                channel,
                part.starttime_seconds,
                part.endtime_seconds + 1 / part.samprate,
                part.samprate,
                str(path),
                FORMAT,
                digest,
                records=len(part.recordlist or ()),
            )
            for channel, part in segments
            if is_plausible(part.starttime_seconds, part.samprate, part.samplecnt)
        ]
        logs = sorted({channel_of(t.sourceid) for t in traces if all(map(_is_text, t))})
        if not spans and logs:
            return FileContents("log", FORMAT, problem, logs=logs)
        if not spans:
            raise BadInput("miniSEED without one whole record of samples")
        if (
            not problem
            and not among_headers
            and (rest := _unread_bytes(traces, path.stat().st_size))
        ):
            problem = f"cut short: the last {rest} bytes are not a whole record, and are not used"
    return FileContents("waveforms", FORMAT, problem, spans=spans, logs=logs)


def read(path: Path, sensor: str, start: float, end: float) -> dict[str, list[Trace]]:
    """Decode the records of the channels that begin with `sensor` and touch the span."""
    found: dict[str, list[Trace]] = defaultdict(list)
    if not path.is_file():
        raise BadInput(f"{path} is gone")
    with _whole_records(path, iso(start - 1), iso(end + 1)) as traces:
        for channel, segment in _segments(traces, sensor):
            try:
                samples = segment.create_numpy_array_from_recordlist()
            except (MiniSEEDError, ValueError) as error:
                raise BadInput(f"{path} cannot be decoded: {_cause(error)}") from error
            found[channel].append(Trace(segment.starttime_seconds, segment.samprate, samples))
    return found


def _segments(traces: MS3TraceList, sensor: str) -> Iterator[tuple[str, MS3TraceSeg]]:
    for trace in traces:
        channel = channel_of(trace.sourceid)
        if channel.startswith(sensor):
            yield from ((channel, part) for part in trace if not _is_text(part))


def _is_text(segment: MS3TraceSeg) -> bool:
    """A log, or records of status alone."""
    if segment.samprate <= 0 or not segment.samplecnt:
        return True
    return bool(segment.recordlist and segment.recordlist[0].record.encoding == _TEXT)


def _is_version_2(record: bytes) -> bool:
    return (
        len(record) >= 48
        and all(byte in b"0123456789 \0" for byte in record[:6])
        and record[6] in b"DRQM"
        and record[7] in b" \0"
        and record[24] < 24
        and record[25] < 60
        and record[26] <= 60
    )


def _whole_records(path: Path, start: str | None = None, end: str | None = None) -> MS3TraceList:
    traces = MS3TraceList()
    try:
        traces.add_file(path, record_list=True, starttime=start, endtime=end)
    except MiniSEEDError:
        traces.close()
        traces = MS3TraceList()
        # What was read before an error is kept, and indexing has reported the damage.
        with suppress(MiniSEEDError):
            options: dict[str, Any] = {"starttime": start, "endtime": end, "skip_not_data": True}
            if mended := _without_whole_seconds(path):
                traces.add_buffer(mended, record_list=True, **options)
            else:
                traces.add_file(path, record_list=True, **options)
    return traces


def _without_whole_seconds(path: Path) -> bytes | None:
    """Some digitizers round a start's fraction up to 1.0000 s. A copy has 0.9999 s in its place."""
    if not _SHORTEST_RECORD <= path.stat().st_size <= bounds.DOCUMENT_BYTES:
        return None
    blocks = np.memmap(
        path, np.uint8, "c", shape=(path.stat().st_size // _SHORTEST_RECORD, _SHORTEST_RECORD)
    )
    mended = False
    for order in (">u2", "<u2"):
        fractions = blocks[:, 28:30].view(order)[:, 0]
        for at in np.flatnonzero(fractions == 10_000):
            if _is_version_2(blocks[at].tobytes()):
                fractions[at], mended = 9_999, True
    return blocks.tobytes() if mended else None


def _unread_bytes(traces: MS3TraceList, size: int) -> int:
    lists = [records for trace in traces for segment in trace if (records := segment.recordlist)]
    # In a tidy file the latest record comes last, which spares a walk over all of them.
    for entries in ((records[-1] for records in lists), chain.from_iterable(lists)):
        rest = size - max(entry.fileoffset + entry.record.reclen for entry in entries)
        if rest <= 0:
            return 0
    return rest


def channel_of(source_id: str) -> str:
    try:
        network, station, location, channel = sourceid2nslc(source_id)
    except ValueError:
        raise BadInput(f"{source_id!r} is not a SEED or FDSN channel name") from None
    return channel_id(network, station, location, channel.replace("_", ""))


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:200]
