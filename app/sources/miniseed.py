"""miniSEED 2 and 3, through libmseed."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from pymseed import MiniSEEDError, MS3TraceList, sourceid2nslc
from pymseed.mstracelist import MS3TraceSeg

from app.model.codes import channel_id
from app.model.files import FileContents
from app.model.holdings import Span
from app.model.times import iso
from core.errors import BadInput
from core.signal.trace import Trace

FORMAT = "miniSEED"
_EARLIEST, _LATEST = -2.2e9, 7.3e9
"""1900 and 2201. Times beyond them, and rates under one a day, come from damaged headers."""


def recognise(head: bytes) -> bool:
    version_2 = (
        len(head) >= 48
        and all(byte in b"0123456789 \0" for byte in head[:6])
        and head[6] in b"DRQM"
        and head[7] in b" \0"
        and head[24] < 24
        and head[25] < 60
        and head[26] <= 60
    )
    return version_2 or head.startswith(b"MS\x03")


def index(path: Path, digest: str) -> FileContents:
    """List the file's spans from its record headers. Every whole record counts."""
    problem = None
    try:
        traces = MS3TraceList(path, record_list=True)
    except MiniSEEDError:
        problem = "damaged in places: only its whole records are used"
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
            )
            for channel, part in segments
            if part.samprate > 1e-5 and _EARLIEST < part.starttime_seconds < _LATEST
        ]
        if not spans:
            only_logs = len(traces) and not problem
            raise BadInput(
                "miniSEED that holds only log or status records"
                if only_logs
                else "miniSEED without one whole record of samples"
            )
        if not problem and (rest := _unread_bytes(traces, path.stat().st_size)):
            problem = f"cut short: the last {rest} bytes are not a whole record, and are not used"
    return FileContents("waveforms", FORMAT, digest, problem, spans=spans)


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
            yield from ((channel, part) for part in trace if part.samprate > 0 and part.samplecnt)


def _whole_records(path: Path, start: str | None = None, end: str | None = None) -> MS3TraceList:
    traces = MS3TraceList()
    # What was read before an error is kept, and indexing has reported the damage.
    with suppress(MiniSEEDError):
        traces.add_file(path, record_list=True, skip_not_data=True, starttime=start, endtime=end)
    return traces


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
