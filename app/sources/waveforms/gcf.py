"""Güralp's GCF, through ObsPy. It names neither a network nor a band."""

import io
import warnings

from app.model.codes import channel_id
from app.sources.waveforms.decoded import DecodedFile, WholeFormat
from app.sources.waveforms.naming import band_of
from core.signal.trace import Trace

_BLOCK, _MOST_WORDS = 1024, 250
_MASS_POSITIONS = {"M8": "VMZ", "M9": "VMN", "MA": "VME"}


def _recognise(head: bytes) -> bool:
    """There is no signature, so the first block of samples must pass its own checksum."""
    block = next((b for b in _blocks(head) if b[13]), None)
    if not block or not _has_room(block):
        return False
    from obspy.io.gcf.core import _is_gcf

    return bool(_is_gcf(io.BytesIO(block)))


def _has_room(block: bytes) -> bool:
    """For the samples that it names. ObsPy's decoder crashes on a block that has not."""
    return block[14] & 7 in (1, 2, 4) and 0 < block[15] <= _MOST_WORDS


def _blocks(content: bytes) -> list[bytes]:
    return [content[at : at + _BLOCK] for at in range(0, len(content) - _BLOCK + 1, _BLOCK)]


def _decode(content: bytes, _: str) -> DecodedFile:
    from obspy.io.gcf.core import _read_gcf

    decoded = DecodedFile()
    if rest := len(content) % _BLOCK:
        decoded.problem = f"cut short: the last {rest} bytes are not a whole block"
    blocks = {n: block for n, block in enumerate(_blocks(content), 1) if block[13]}  # Else text.
    decoded.damage = [f"block {number}" for number, block in blocks.items() if not _has_room(block)]
    samples = b"".join(block for block in blocks.values() if _has_room(block))
    try:
        with warnings.catch_warnings(action="ignore"):
            stream = _read_gcf(io.BytesIO(samples), cleanoverlap=False, errorret=True)
    except (OSError, ValueError, IndexError, ZeroDivisionError) as error:
        return DecodedFile(problem=f"it cannot be decoded: {error}")
    for trace in stream:
        stats = trace.stats
        if stats.gcf.stat:
            decoded.problem = "some blocks are damaged, and are left out"
            continue
        band = band_of(stats.sampling_rate)
        ending = stats.gcf.stream_id[-2:].upper()
        code = _MASS_POSITIONS.get(ending, f"{band}{'H' if ending[0] in 'ZNE' else 'Y'}{ending[0]}")
        piece = Trace(stats.starttime.timestamp, stats.sampling_rate, trace.data)
        decoded.traces.append((channel_id("", stats.station, "", code), piece))
    return decoded


GCF = WholeFormat("GCF", _recognise, _decode)
