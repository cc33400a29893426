"""Kinemetrics EVT, through ObsPy. Its header also serves as metadata of last resort."""

import io
import struct

from app.model.codes import channel_id
from app.model.holdings import ChannelEpoch
from app.sources.waveforms.decoded import DecodedFile, WholeFormat, through_obspy, trace_of
from app.sources.waveforms.naming import band_of, numbered, usable, usable_component
from core.errors import BadInput

_NAME = "Kinemetrics EVT"
_TAG = 16
_LEAST_ACCELEROMETER_HZ = 40.0
"""Of a sensor's natural frequency."""


def _recognise(head: bytes) -> bool:
    return head[:2] in (b"K\0", b"K\1") and head[_TAG : _TAG + 3] == b"KMI"


def _check_frames(content: bytes) -> None:
    """ObsPy passes over their checksums, and can leave out no frame."""
    at, layout = 0, f"{'>' if content[1] else '<'}8xHH2xH"
    while content[at : at + 1] == b"K" and at + _TAG <= len(content):
        header, samples, checksum = struct.unpack_from(layout, content, at)
        end = at + _TAG + header + samples
        if end > len(content):
            raise BadInput(f"{_NAME} that is cut short at byte {at:,}")
        if at and sum(content[at + _TAG : end]) % 2**16 != checksum:
            raise BadInput(f"{_NAME} that is damaged: the frame at byte {at:,} fails its checksum")
        at = end


def _decode(content: bytes, _: str) -> DecodedFile:
    from obspy.io.kinemetrics.core import read_evt

    _check_frames(content)
    decoded = DecodedFile()
    with through_obspy(_NAME):
        stream = read_evt(io.BytesIO(content))
        names = [usable_component(each.stats.kinemetrics_evt.chan_id) for each in stream]
        named = all(names) and len(set(names)) == len(names)
        for place, (each, name) in enumerate(zip(stream, names, strict=True)):
            header, trace = each.stats.kinemetrics_evt, trace_of(each)
            accelerometer = not 0 < header.chan_natfreq < _LEAST_ACCELEROMETER_HZ
            sensor = band_of(trace.rate_hz) + ("N" if accelerometer else "H")
            location, code = ("", name) if named else numbered(place)
            station = usable(each.stats.station) or str(header.serialnumber)
            channel = channel_id("", station, location, sensor * (len(code) == 1) + code)
            decoded.traces.append((channel, trace))
            decoded.notes.append(f"input {place + 1} is read as {channel}")
            if 0 < abs(header.latitude) <= 90 and abs(header.longitude) <= 180:
                site = round(header.latitude, 5), round(header.longitude, 5), header.elevation
                decoded.epochs.append(ChannelEpoch(channel, trace.start, trace.end, *site))
    return decoded


EVT = WholeFormat(_NAME, _recognise, _decode)
