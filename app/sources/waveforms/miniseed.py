"""miniSEED 2 and 3, through libmseed. A file that it cannot take as a whole is sifted first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from pymseed import MiniSEEDError, MS3TraceList, clear_error_messages
from pymseed.mstracelist import MS3TraceID, MS3TraceSeg

from app.model.files import FileContents
from app.model.holdings import Span, is_plausible
from app.model.times import iso
from app.sources.waveforms import records
from app.sources.waveforms.fills import fill_notes, without_fills
from app.sources.waveforms.qualities import Copies, quality_of
from app.sources.waveforms.sifting import cut_short, sift
from core.arrays import Samples
from core.errors import BadInput
from core.signal.trace import Trace

FORMAT = "miniSEED"
IRREGULAR = "irregular miniSEED"
"""Damaged, padded, of mixed types of sample or without blockette 1000. Every read sifts it."""
_SEARCHED_BYTES = 2**20
_MOST_DECODED = 200_000_000
"""Samples of one unbroken run that indexing holds in memory: three weeks at 100 samples/s."""
_REFUSALS = (MiniSEEDError, ValueError, BadInput)


def recognise(head: bytes) -> bool:
    while len(head) > records.SHORTEST and not head[6 : records.SHORTEST].strip(b" "):
        head = head[records.SHORTEST :]  # Blank records pad some files.
    return _is_version_2(head) or head.startswith(b"MS\x03")


def recognise_after_damage(path: Path, head: bytes) -> bool:
    """Whether a sound record follows a beginning that is of no known format."""
    if b"\0" not in head and b"\xff" * records.SHORTEST not in head:
        return False
    with path.open("rb") as file:
        content = memoryview(file.read(_SEARCHED_BYTES))
    at = 0
    while (at := records.next_header(content, at + 1)) < len(content):
        with suppress(BadInput):
            return bool(records.read_record(content, at))
    return False


def index(path: Path, digest: str) -> FileContents:
    """List the spans of the file's sound records, less the gaps that were filled."""
    with suppress(*_REFUSALS), MS3TraceList(path, record_list=True, split_version=True) as traces:
        if (rest := _bytes_after_tidy_records(path, traces)) is not None:
            contents = _contents([traces], path, digest, FORMAT)
            return replace(contents, problem=cut_short(rest) if rest else None)
    sifted = sift(path)
    if not sifted.buffers:
        cause = f": the first fails {sifted.problem}" if sifted.problem else ""
        raise BadInput(f"miniSEED without one whole record of samples{cause}")
    try:
        lists = [_listed(buffer) for buffer in sifted.buffers]
        contents = _contents(lists, path, digest, FORMAT if sifted.regular else IRREGULAR)
    except (MiniSEEDError, ValueError) as error:
        raise BadInput(f"miniSEED that cannot be decoded: {_cause(error)}") from error
    return replace(contents, problem=sifted.problem, notes=[*sifted.notes, *contents.notes])


def read(path: Path, sensor: str, start: float, end: float) -> Copies:
    """Decode the records of the channels that begin with `sensor` and touch the span."""
    with suppress(*_REFUSALS), MS3TraceList() as traces:
        first, last = iso(start - 1), iso(end + 1)
        traces.add_file(path, record_list=True, split_version=True, starttime=first, endtime=last)
        return _copies([traces], sensor)
    return read_sifted(path, sensor, start, end)


def read_sifted(path: Path, sensor: str, start: float, end: float) -> Copies:
    if not path.is_file():
        raise BadInput(f"{path} is gone")
    if not (buffers := sift(path).buffers):
        raise BadInput(f"{path} has changed, and no longer holds one whole record")
    try:
        lists = [_listed(buffer, iso(start - 1), iso(end + 1)) for buffer in buffers]
        return _copies(lists, sensor)
    except (MiniSEEDError, ValueError) as error:
        raise BadInput(f"{path} cannot be decoded: {_cause(error)}") from error


def _listed(buffer: bytes, start: str | None = None, end: str | None = None) -> MS3TraceList:
    """Decoded at once, as sifting did it: a list of records fails on some that pass there."""
    traces = MS3TraceList()
    traces.add_buffer(
        buffer, unpack_data=True, record_list=True, split_version=True, starttime=start, endtime=end
    )
    return traces


def _contents(lists: Sequence[MS3TraceList], path: Path, digest: str, format: str) -> FileContents:
    whole, spans, notes = [], [], []
    for channel, quality, part in _segments(lists, ""):
        start, rate_hz = part.starttime_seconds, part.samprate
        if not is_plausible(start, rate_hz, part.samplecnt):
            continue
        end, count = part.endtime_seconds + 1 / rate_hz, len(part.recordlist or ())
        span = Span(
            channel, start, end, rate_hz, str(path), format, digest, quality=quality, records=count
        )
        whole.append(span)
        if part.samplecnt <= _MOST_DECODED:
            spans += without_fills(span, _samples(part))
        else:
            spans.append(span)
            notes.append(f"{channel} is too long to be searched for damage and filled gaps")
    named = {records.channel_of(trace.sourceid) for traces in lists for trace in traces}
    logs = sorted(named - {channel for channel, _, _ in _segments(lists, "")})
    if not spans and logs:
        return FileContents("log", format, logs=logs)
    if not spans:
        raise BadInput("miniSEED without one whole record of samples")
    notes += fill_notes(whole, spans)
    return FileContents("waveforms", format, spans=spans, logs=logs, notes=notes)


def _copies(lists: Sequence[MS3TraceList], sensor: str) -> Copies:
    found: Copies = defaultdict(list)
    for channel, quality, part in _segments(lists, sensor):
        trace = Trace(part.starttime_seconds, part.samprate, _samples(part))
        found[channel, quality].append(trace)
    return found


def _samples(segment: MS3TraceSeg) -> Samples:
    if segment.numsamples:
        return np.array(segment.np_datasamples)
    clear_error_messages()
    samples: Samples = segment.create_numpy_array_from_recordlist()
    if records.failed_check():
        raise ValueError("a record fails the check of its Steim frames")
    return samples


def _segments(lists: Sequence[MS3TraceList], sensor: str) -> Iterator[tuple[str, str, MS3TraceSeg]]:
    """Those of samples, each with its channel and quality."""
    for trace in (trace for traces in lists for trace in traces):
        channel, quality = records.channel_of(trace.sourceid), quality_of(trace.pubversion)
        if channel.startswith(sensor):
            yield from ((channel, quality, part) for part in trace if not _is_text(part))


def _is_text(segment: MS3TraceSeg) -> bool:
    """A log, or records of status alone."""
    if segment.samprate <= 0 or not segment.samplecnt:
        return True
    return bool(segment.recordlist and segment.recordlist[0].record.encoding == records.TEXT)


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


def _bytes_after_tidy_records(path: Path, traces: MS3TraceList) -> int | None:
    """None if a header may be garbled: a record stands alone, or differs in length or encoding."""
    lists = [part.recordlist for trace in traces for part in trace if part.recordlist]
    count, size = sum(map(len, lists)), path.stat().st_size
    if not lists or (count > 1 and any(len(each) == 1 for each in lists)):
        return None
    if any(map(_may_have_moved_a_record, traces)):
        return None
    first = lists[0][0].record
    if first.formatversion == 3:  # Its checksum covers the header.
        end = max(each[-1].fileoffset + each[-1].record.reclen for each in lists)
        return 0 if end == size else None
    if not 0 <= (rest := size - count * first.reclen) < first.reclen:
        return None
    table = np.memmap(path, np.uint8, "r", shape=(count, first.reclen))
    at = 48 if bytes(table[0, 48:50]) in (b"\x03\xe8", b"\xe8\x03") else 56
    stated = np.array(table[:, at + 4 : at + 7])  # Of blockette 1000: encoding, order and length.
    return rest if 1 << int(stated[0, 2]) == first.reclen and np.all(stated == stated[0]) else None


def _may_have_moved_a_record(trace: MS3TraceID) -> bool:
    """A hole and an overlap of one length."""
    steps = {
        round((after.starttime_seconds - before.endtime_seconds) * before.samprate) - 1
        for before, after in pairwise(trace)
    }
    return any(step > 1 and -step in steps for step in steps)


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:200]
