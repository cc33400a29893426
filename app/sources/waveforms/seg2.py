"""SEG-2, through ObsPy. It numbers its traces, and each maker adds names of its own."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from app.model.codes import channel_id
from app.sources.waveforms.decoded import DecodedFile, WholeFormat, through_obspy, trace_of
from app.sources.waveforms.naming import band_of, numbered, usable
from core.signal.trace import Trace

_NAME = "SEG-2"


def _decode(content: bytes, name: str) -> DecodedFile:
    from obspy.io.seg2.seg2 import _read_seg2

    decoded = DecodedFile()
    with through_obspy(_NAME):
        stream = _read_seg2(io.BytesIO(content))
        letters = [usable(each.stats.seg2.get("REGISTRATION_DIRECTION", "")) for each in stream]
        for place, each in enumerate(stream):
            header, trace = each.stats.seg2, trace_of(each)
            if len(set(letters)) == len(letters) and all(len(letter) == 1 for letter in letters):
                location, letter = "", letters[place]
            elif len(stream) == 3:
                location, letter = numbered(place)
            else:
                location, letter = f"{place + 1:02}", "Z"
            station = usable(header.get("STATION_CODE") or name.split(".")[0]) or "SEG2"
            channel = channel_id("", station, location, f"{band_of(trace.rate_hz)}H{letter}")
            start = _in_utc(header) or trace.start
            start += float(header.get("DELAY", 0))
            decoded.traces.append((channel, Trace(start, trace.rate_hz, trace.samples)))
            if not _in_utc(header):
                decoded.notes.append("it names no time zone, so its time is taken as UTC")
    if names := [channel for channel, _ in decoded.traces]:
        listed = ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]}"
        decoded.notes.append(f"its traces are read as {listed}")
    return decoded


def _in_utc(header: Mapping[str, Any]) -> float | None:
    try:
        text = f"{header['ACQUISITION_DATE_UTC']} {header['ACQUISITION_TIME_UTC']}"
        start = datetime.strptime(text, "%d/%b/%Y %H:%M:%S").replace(tzinfo=UTC)
        return start.timestamp() + float(header.get("ACQUISITION_TIME_MICROSECONDS_UTC", 0)) / 1e6
    except (KeyError, ValueError):
        return None


SEG2 = WholeFormat(_NAME, lambda head: head[:4] in (b"\x55\x3a\1\0", b"\x3a\x55\0\1"), _decode)
