"""GSE2, through ObsPy. Its header also serves as metadata of last resort."""

import io
import re
import warnings
from typing import Any

from app.model.codes import channel_id
from app.model.holdings import ChannelEpoch
from app.sources.waveforms.decoded import DecodedFile, WholeFormat
from core.signal.angles import wrap_180
from core.signal.trace import Trace

_WAVEFORM = re.compile(rb"^WID2 ", re.MULTILINE)
_LONGEST_LINE = 80
"""ObsPy's decompressor writes past its buffer on a longer one."""
_LAST_OF_A_SAMPLE = b"+-0123456789ABCDEFGHIJKLMNOPQRST"
"""In CM6. ObsPy's decompressor prints a complaint of its own if they run out."""


def _decode(content: bytes, _: str) -> DecodedFile:
    decoded = DecodedFile()
    starts = [match.start() for match in _WAVEFORM.finditer(content)]
    for number, (first, last) in enumerate(zip(starts, [*starts[1:], None], strict=True), 1):
        try:
            header, samples = _read(content[first:last].replace(b"\r", b""))
            channel = channel_id(
                header.get("network", ""), header["station"], "", header["channel"]
            )
        except Exception as error:  # ObsPy raises whatever its parser happens to meet.
            decoded.problem = f"waveform {number} is cut short or damaged: {error}"
            break
        trace = Trace(header["starttime"].timestamp, header["sampling_rate"], samples)
        decoded.traces.append((channel, trace))
        decoded.epochs += _epochs(channel, trace, header["gse2"]) if trace.rate_hz > 0 else []
    return decoded


def _read(waveform: bytes) -> tuple[dict[str, Any], Any]:
    from obspy.io.gse2 import libgse2

    header = libgse2.read_header(io.BytesIO(waveform))
    before, _, data = waveform.partition(b"\nDAT2")
    data, checked, checksum = data.partition(b"\n")[2].partition(b"CHK2 ")
    if not checked or not 0 <= header["npts"] <= len(data):
        raise ValueError(f"it does not hold the {header['npts']} samples that its header names")
    if header["gse2"]["datatype"] == "CM6":
        check_compressed(data, header["npts"])
        before, checksum = before.partition(b"\n")[0], checksum.partition(b"\n")[0][:20]
        before = before[: _LONGEST_LINE + 25]
    with warnings.catch_warnings(action="ignore"):
        whole = b"%b\nDAT2\n%bCHK2 %b\n" % (before, data, checksum)
        return header, libgse2.read(io.BytesIO(whole))[1]


def check_compressed(compressed: bytes, count: int) -> None:
    if any(len(line) > _LONGEST_LINE for line in compressed.split(b"\n")):
        raise ValueError(f"a line of samples has over {_LONGEST_LINE} characters")
    if len(compressed) - len(compressed.translate(None, _LAST_OF_A_SAMPLE)) < count:
        raise ValueError(f"it does not hold the {count} samples that its header names")


def _epochs(channel: str, trace: Trace, header: dict[str, Any]) -> list[ChannelEpoch]:
    latitude, longitude = header.get("lat"), header.get("lon")
    if not (latitude and longitude and abs(latitude) <= 90 and abs(longitude) <= 360):
        return []
    place = {"latitude": latitude, "longitude": round(wrap_180(longitude), 8)}
    azimuth, from_vertical = header["hang"], header["vang"]
    pointed = 0 <= from_vertical <= 180 and (from_vertical > 0 or channel.endswith("Z"))
    epoch = ChannelEpoch(
        channel,
        trace.start,
        trace.end,
        azimuth_deg=azimuth if pointed and 0 <= azimuth <= 360 else None,
        dip_deg=from_vertical - 90 if pointed else None,
        **place,
    )
    return [epoch]


GSE2 = WholeFormat("GSE2", lambda head: bool(_WAVEFORM.search(head)), _decode)
