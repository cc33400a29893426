"""Reftek 130 packets, through ObsPy. They name no network, and seldom a channel."""

import io
from collections import defaultdict

from app.model.codes import channel_id
from app.sources.waveforms.decoded import DecodedFile, WholeFormat, through_obspy, trace_of
from app.sources.waveforms.naming import band_of, numbered, usable, usable_component
from app.sources.waveforms.records import STEIM_1, STEIM_2, steim_is_sound

_PACKET, _FRAMES_AT = 1024, 64
_AUXILIARY = 8
"""The stream of mass positions and the like, counted from 0."""
_OF_EVENTS = (b"EH", b"DT", b"ET")
_TYPES = (*_OF_EVENTS, b"AD", b"CD", b"DS", b"FD", b"OM", b"SC", b"SH")
_STEIM = {0xC0: STEIM_1, 0xC2: STEIM_2}


def _recognise(head: bytes) -> bool:
    return any(_has_header(packet) for packet in _packets(head)[:2])


def _packets(content: bytes) -> list[bytes]:
    return [content[at : at + _PACKET] for at in range(0, len(content) - _PACKET + 1, _PACKET)]


def _has_header(packet: bytes) -> bool:
    """Its time, length and number are in decimal digits, two to a byte."""
    digits = packet[6:16].hex()
    return (
        packet[:2] in _TYPES
        and digits.isdigit()
        and digits[:3] <= "366"
        and int(digits[12:16]) <= _PACKET
    )


def _is_sound(packet: bytes) -> bool:
    if packet[:2] != b"DT" or not _has_header(packet):
        return _has_header(packet)
    if not packet[16:22].hex().isdigit():
        return False
    count, encoding = int(packet[20:22].hex()), _STEIM.get(packet[23])
    return not encoding or steim_is_sound(packet[_FRAMES_AT:], count, encoding)


def _decode(content: bytes, _: str) -> DecodedFile:
    from obspy.io.reftek.core import _read_reftek130

    decoded = DecodedFile()
    streams: dict[tuple[str, int], list[bytes]] = defaultdict(list)
    if rest := len(content) % _PACKET:
        decoded.problem = f"cut short: the last {rest} bytes are not a whole packet"
    for number, packet in enumerate(_packets(content), 1):
        if not _is_sound(packet):
            decoded.damage.append(f"packet {number}")
        elif packet[:2] in _OF_EVENTS:
            streams[packet[4:6].hex(), packet[18]].append(packet)
    for (unit, stream), packets in streams.items():
        if not any(packet[:2] in (b"EH", b"ET") for packet in packets):
            decoded.damage.append(f"stream {stream + 1} of unit {unit.upper()}, without its header")
            continue
        with through_obspy("Reftek 130"):
            for trace in _read_reftek130(io.BytesIO(b"".join(packets))):
                stats = trace.stats
                place = int(stats.reftek130.channel_number)
                location, digit = numbered(place)
                code = usable_component(stats.reftek130.channel_code[place] or "")
                if not code:
                    instrument = "Y" if stream == _AUXILIARY else "H"
                    code = band_of(stats.sampling_rate) + instrument + digit
                    location = f"{stream + 1}{place // 3 + 1}" if stream else location
                channel = channel_id("", usable(stats.station) or unit, location, code)
                decoded.traces.append((channel, trace_of(trace)))
                decoded.notes.append(
                    f"input {place + 1} of stream {stream + 1} is read as {channel}"
                )
    return decoded


REFTEK = WholeFormat("Reftek 130", _recognise, _decode)
