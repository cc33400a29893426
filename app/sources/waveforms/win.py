"""Japan's WIN, through ObsPy: a block for each second, with channels that are only numbered.

ObsPy's reader takes only a path, and closes up the seconds that a channel lacks. So it is given
each channel's unbroken runs one by one.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from app.model.codes import channel_id
from app.sources.waveforms.decoded import DecodedFile, WholeFormat, through_obspy, trace_of
from app.sources.waveforms.naming import band_of
from core.signal.trace import Trace

_NAME = "WIN"
_HEADER, _CHANNEL_HEADER = 10, 8


@dataclass
class _Run:
    start: float
    blocks: list[bytes]


def _recognise(head: bytes) -> bool:
    """There is no signature, so the first second must have a time, and channels that fill it."""
    length = int.from_bytes(head[:4])
    try:
        _time(head)
        parts = _channels(head[:length], length)
        return bool(next(parts, None) if len(head) < length < 2**20 else list(parts))
    except ValueError:
        return False


def _time(block: bytes) -> float:
    stamp = datetime.strptime(block[4:_HEADER].hex(" "), "%y %m %d %H %M %S").replace(tzinfo=UTC)
    return stamp.timestamp()


def _channels(block: bytes, length: int) -> Iterator[tuple[str, int, bytes]]:
    """Each one's number, rate and bytes."""
    at = _HEADER
    while at < length:
        width, rate = divmod(int.from_bytes(block[at + 2 : at + 4]), 4096)
        end = at + _CHANNEL_HEADER + ((rate - 1) * width if width else rate // 2)
        if width > 4 or not rate or end > len(block):
            raise ValueError("its channels do not fill it")
        yield block[at : at + 2].hex().upper(), rate, block[at:end]
        at = end


def _decode(content: bytes, _: str) -> DecodedFile:
    decoded, at = DecodedFile(), 0
    runs: dict[tuple[str, int], list[_Run]] = defaultdict(list)
    while at < len(content) and (length := int.from_bytes(content[at : at + 4])):
        if not _HEADER <= length <= len(content) - at:
            decoded.problem = f"cut short or damaged at byte {at:,}"
            break
        block = content[at : at + length]
        try:
            time, parts = _time(block), list(_channels(block, length))
        except ValueError:
            decoded.damage.append(f"the second at byte {at:,}")
        else:
            for number, rate, part in parts:
                own = runs[number, rate]
                if not own or own[-1].start + len(own[-1].blocks) != time:
                    own.append(_Run(time, []))
                own[-1].blocks.append((_HEADER + len(part)).to_bytes(4) + block[4:_HEADER] + part)
        at += length
    for (number, rate), own in runs.items():
        channel = channel_id("", number[:3], "", f"{band_of(rate)}H{number[3]}")
        decoded.traces += [(channel, _read(run)) for run in own]
        decoded.notes.append(f"channel {number} is read as {channel}")
    decoded.notes.append("it names no time zone, so its times are taken as UTC")
    return decoded


def _read(run: _Run) -> Trace:
    from obspy.io.win.core import _read_win

    with tempfile.NamedTemporaryFile() as file:
        file.writelines(run.blocks)
        file.flush()
        with through_obspy(_NAME):
            trace = trace_of(_read_win(file.name)[0])
    return Trace(run.start, trace.rate_hz, trace.samples)


WIN = WholeFormat(_NAME, _recognise, _decode)
