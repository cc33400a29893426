"""GSE1, through ObsPy."""

import io
import re

from app.model.codes import channel_id
from app.sources.waveforms.decoded import DecodedFile, WholeFormat, through_obspy
from app.sources.waveforms.gse2 import check_compressed
from app.sources.waveforms.naming import usable, usable_component
from core.errors import BadInput
from core.signal.trace import Trace

_NAME = "GSE1"
_WAVEFORM = re.compile(rb"^WID1 ", re.MULTILINE)


def _decode(content: bytes, _: str) -> DecodedFile:
    decoded = DecodedFile()
    starts = [match.start() for match in _WAVEFORM.finditer(content)]
    for number, (first, last) in enumerate(zip(starts, [*starts[1:], None], strict=True), 1):
        try:
            channel, trace = _read(content[first:last].replace(b"\r", b""))
        except BadInput as error:
            decoded.damage.append(f"waveform {number} ({error})")
            continue
        decoded.traces.append((channel, trace))
        decoded.notes.append(f"its waveform is read as {channel}")
    return decoded


def _read(waveform: bytes) -> tuple[str, Trace]:
    from obspy.io.gse2 import libgse1

    with through_obspy(_NAME):
        header = libgse1.read_header(io.BytesIO(waveform))
        before, _, data = waveform.partition(b"\nDAT1")
        data, checked, checksum = data.partition(b"\n")[2].partition(b"CHK1 ")
        if not checked or not 0 <= header["npts"] <= len(data):
            raise ValueError(f"it does not hold the {header['npts']} samples that its header names")
        if header["gse1"]["datatype"] == "CMP6":
            check_compressed(data, header["npts"])
        heading, checksum = before.split(b"\n")[:2], checksum.partition(b"\n")[0][:20]
        whole = b"%b\nDAT1\n%bCHK1 %b\n" % (b"\n".join(heading), data, checksum)
        samples = libgse1.read(io.BytesIO(whole))[1]
    code = usable_component(" ".join(header["channel"]))
    trace = Trace(header["starttime"].timestamp, header["sampling_rate"], samples)
    return channel_id("", usable(header["station"]), "", code), trace


GSE1 = WholeFormat(_NAME, lambda head: bool(_WAVEFORM.search(head)), _decode)
