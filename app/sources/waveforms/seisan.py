"""SEISAN waveform files: Fortran records, with a header and then the samples for each channel.

ObsPy's reader takes only a path, and nothing from a file that is cut short.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from app.model.codes import channel_id
from app.sources.waveforms.decoded import DecodedFile, WholeFormat
from core.errors import BadInput
from core.signal.trace import Trace

_LINE, _CHANNEL_HEADER, _OLD_PIECE = 80, 1040, 128
Order = Literal["little", "big"]


def _framing(head: bytes) -> tuple[int, Order] | None:
    """The width and byte order of the length that stands on both sides of a record."""
    if head[:2] == b"KP" and head[82:83] == b"P":
        return 1, "little"
    orders: tuple[Order, ...] = ("little", "big")
    for width in (8, 4):
        for order in orders:
            mark = _LINE.to_bytes(width, order)
            if head[:width] == mark == head[width + _LINE : 2 * width + _LINE]:
                return width, order
    return None


def _records(content: bytes, width: int, order: Order) -> Iterator[bytes]:
    """Old PC files begin with a K, and split each record into pieces of 128 bytes."""
    at, pieces = int(width == 1), []
    while at < len(content):
        mark = content[at : at + width]
        end = at + width + int.from_bytes(mark, order)
        if content[end : end + width] != mark:
            raise ValueError(f"cut short or damaged at byte {at}")
        pieces.append(content[at + width : end])
        at = end + width
        if width > 1 or len(pieces[-1]) < _OLD_PIECE or at == len(content):
            yield b"".join(pieces)
            pieces = []


def _decode(content: bytes, _: str) -> DecodedFile:
    width, order = _framing(content) or (4, "little")
    decoded, records = DecodedFile(), _records(content, width, order)
    try:
        for record in records:
            if len(record) == _CHANNEL_HEADER:
                decoded.traces.append(_channel(record.decode("latin-1"), next(records, b""), order))
    except (ValueError, BadInput) as error:
        decoded.problem = str(error)
    return decoded


def _channel(header: str, samples: bytes, order: Order) -> tuple[str, Trace]:
    # Old files have a blank or a 0 for the kind of instrument, as in "S Z" and "B0Z".
    code = header[5] + ("H" if header[6] in " 0" else header[6]) + header[8]
    channel = channel_id(header[16] + header[19], header[:5], header[7] + header[12], code)
    month, day, hour, minute = (int(header[at : at + 2]) for at in (17, 20, 23, 26))
    start = datetime(1900 + int(header[9:12]), month, day, hour, minute, tzinfo=UTC).timestamp()
    count = int(header[43:50])
    if count and len(samples) not in (2 * count, 4 * count, 8 * count):
        raise ValueError(f"{channel} does not hold the {count} samples that its header names")
    kind = np.dtype(f"i{len(samples) // count if count else 4}").newbyteorder(order)
    values = np.frombuffer(samples, kind, count).astype(np.int32)
    return channel, Trace(start + float(header[29:35]), float(header[36:43]), values)


SEISAN = WholeFormat("SEISAN", lambda head: _framing(head) is not None, _decode)
