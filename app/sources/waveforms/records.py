"""Single miniSEED records: finding one among other bytes, and telling whether it is sound."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from pymseed import MiniSEEDError, MS3Record, get_error_messages, sourceid2nslc

from app.model.codes import channel_id
from app.model.holdings import is_plausible
from core.errors import BadInput

TEXT, STEIM_1, STEIM_2 = 0, 10, 11
SHORTEST = 128
"""Of version 2, in bytes."""
_FIXED, _FRAME, _LONGEST_UNSTATED = 48, 64, 16384
_HEADER = re.compile(
    rb"[0-9 \0]{6}[DRQM][ \0].{12}(?:[\x07\x08].[\0\x01].|.[\x07\x08].[\0\x01])"
    rb"[\0-\x17][\0-\x3b][\0-\x3c].{21}"
    rb"|MS\x03.{6}[\x06-\x08].[\0\x01][\0-\x17][\0-\x3b][\0-\x3c].{25}",
    re.DOTALL,
)
"""The fixed part of either version, with a year, a day and a time that can be."""


@dataclass(frozen=True, slots=True)
class Record:
    offset: int
    length: int
    """In the file."""
    content: bytes | memoryview
    """As libmseed can read it."""
    channel: str
    start: float
    rate_hz: float
    count: int
    encoding: int
    checked: bool
    """False if its Steim frames do not end on the sample that they name."""
    guessed: bool = False
    """It does not state its length and encoding."""

    @property
    def end(self) -> float:
        return self.start + self.count / self.rate_hz

    @property
    def has_samples(self) -> bool:
        return self.rate_hz > 0 and self.count > 0 and self.encoding != TEXT


def begins_record(content: bytes | memoryview, at: int = 0) -> bool:
    return _HEADER.match(content, at) is not None


def next_header(content: bytes | memoryview, at: int, end: int | None = None) -> int:
    """Where the next record seems to begin, or else the end."""
    end = len(content) if end is None else min(end, len(content))
    found = _HEADER.search(content, at, end + _FIXED - 1)
    return min(found.start(), end) if found else end


def read_record(content: memoryview, at: int) -> Record:
    """The one whose header is `at`. Raises `BadInput` with the cause if it is damaged."""
    if content[at] == ord("M"):
        return _decoded(content[at:], at)
    order = _order(content[at : at + _FIXED])
    rest: bytes | memoryview = content[at:]
    blockettes = dict(_blockettes(rest, order))
    if struct.unpack_from(f"{order}H", rest, 28) == (10_000,):
        # Some digitizers round a start's fraction up to 1.0000 s.
        rest = b"".join((rest[:28], struct.pack(f"{order}H", 9_999), rest[30 : 2**16]))
    if 1000 in blockettes.values():
        return _decoded(rest, at)
    room = next_header(content, at + _FIXED, at + _LONGEST_UNSTATED) - at
    length, last_blockette = 1 << room.bit_length() - 1, max(blockettes, default=0)
    for encoding in (STEIM_1, STEIM_2):
        try:
            record = _decoded(_stated(bytes(rest[:length]), order, last_blockette, encoding), at)
        except (BadInput, struct.error):
            continue
        if record.checked:
            return replace(record, length=length, guessed=True)
    raise BadInput("it has no blockette 1000, and is not sound Steim-1 or Steim-2")


def steim_is_sound(frames: bytes, count: int, encoding: int) -> bool:
    """Of big-endian frames that another format carries."""
    header = struct.pack(
        ">20sHH6xHhh8xH2x", b"000001D STEIM  BHZXX", 2000, 1, count, 1, 1, _FRAME
    ).ljust(_FRAME, b"\0")
    try:
        return _decoded(_stated(header + frames, ">", 0, encoding), 0).checked
    except BadInput:
        return False


def failed_check() -> bool:
    """Whether libmseed has warned of wrong Steim frames since it was last asked."""
    return any("integrity" in message for message in get_error_messages())


@lru_cache(4096)
def channel_of(source_id: str) -> str:
    try:
        network, station, location, channel = sourceid2nslc(source_id)
    except ValueError:
        raise BadInput(f"{source_id!r} is not a SEED or FDSN channel name") from None
    return channel_id(network, station, location, channel.replace("_", ""))


def _decoded(rest: bytes | memoryview, offset: int) -> Record:
    try:
        parsed = MS3Record.parse(rest, unpack_data=True)
        checked, channel = not failed_check(), channel_of(parsed.sourceid)
        facts = parsed.starttime / 1e9, parsed.samprate, parsed.samplecnt
    except MiniSEEDError as error:
        raise BadInput(
            "its checksum is wrong" if "CRC" in str(error) else "it does not decode"
        ) from error
    except ValueError as error:
        raise BadInput("its codes are not text") from error
    length = parsed.reclen
    record = Record(offset, length, rest[:length], channel, *facts, parsed.encoding, checked)
    if record.has_samples and not is_plausible(*facts):
        raise BadInput("its time or its rate is impossible")
    return record


def _order(header: memoryview) -> str:
    year, day = struct.unpack_from(">HH", header, 20)
    return ">" if 1900 <= year <= 2100 and 1 <= day <= 366 else "<"


def _blockettes(record: bytes | memoryview, order: str) -> Iterator[tuple[int, int]]:
    """The place and the number of each."""
    reached, (link,) = _FIXED - 1, struct.unpack_from(f"{order}H", record, 46)
    while reached < link <= len(record) - 4:
        reached, (number, link) = link, struct.unpack_from(f"{order}HH", record, link)
        yield reached, number


def _stated(record: bytes, order: str, last_blockette: int, encoding: int) -> bytes:
    """A longer copy, with room for a blockette 1000 before the samples."""
    (data_at,) = struct.unpack_from(f"{order}H", record, 44)
    if not max(_FIXED, last_blockette + 4) <= data_at < len(record):
        raise BadInput("its samples begin outside it")
    head = bytearray(record[:data_at].ljust((data_at // _FRAME + 2) * _FRAME, b"\0"))
    exponent = (len(record) + 2 * _FRAME).bit_length()
    struct.pack_into(f"{order}HHBBB", head, data_at, 1000, 0, encoding, order == ">", exponent)
    struct.pack_into(f"{order}H", head, last_blockette + 2 if last_blockette else 46, data_at)
    struct.pack_into(f"{order}H", head, 44, len(head))
    head[39] = (head[39] + 1) % 256
    return (bytes(head) + record[data_at:]).ljust(1 << exponent, b"\0")
