"""SESAME's ASCII format: a header, and then a line of three samples for each instant."""

import io
import re
import warnings
from datetime import UTC, datetime

import numpy as np

from app.model.codes import channel_id
from app.model.holdings import ChannelEpoch
from app.sources.text import decode_text
from app.sources.waveforms.decoded import DecodedFile, WholeFormat
from core.errors import BadInput
from core.signal.trace import Trace

_LETTERS = {"V": "Z", "Z": "Z", "U": "Z", "N": "N", "E": "E"}


def _recognise(head: bytes) -> bool:
    return (decode_text(head[:200]) or "").lstrip().upper().startswith("SESAME ASCII DATA FORMAT")


def _decode(content: bytes, name: str) -> DecodedFile:
    heading, _, body = (decode_text(content) or "").partition("\n####")
    header = dict(re.findall(r"^[ \t]*(\w+)[ \t]*=[ \t]*(.*?)[ \t]*$", heading, re.MULTILINE))
    try:
        rate_hz, count = float(header["SAMP_FREQ"]), int(header["NDAT"])
        *date, second = header["START_TIME"].split()
        year, month, day, hour, minute = map(int, date)
        start = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + float(second)
        turn_deg = float(header.get("NORTH_ROT") or 0)
        if not (rate_hz > 0 and abs(turn_deg) <= 360):
            raise ValueError("SAMP_FREQ or NORTH_ROT is out of range")
        samples = three_columns(body.partition("\n")[2], count)
    except KeyError as error:
        raise BadInput(f"SAF without {error.args[0]}") from error
    except (ValueError, OverflowError) as error:
        raise BadInput(f"SAF that cannot be read: {error}") from error
    decoded = DecodedFile()
    if len(samples) < count:
        decoded.problem = f"cut short: it holds {len(samples)} of its {count} samples"
    named = [_LETTERS.get(header.get(f"CH{at}_ID", "")[:1].upper(), "") for at in range(3)]
    letters = named if sorted(named) == list("ENZ") else list("ZNE")
    station = re.sub(r"[^A-Z0-9_+-]", "_", (header.get("STA_CODE") or name.split(".")[0]).upper())
    accelerometer = header.get("SENSOR_TYPE", "").upper().startswith("ACC")
    code = ("E" if rate_hz >= 80 else "S") + ("N" if accelerometer else "H")
    for letter, values in zip(letters, samples.T, strict=True):
        channel = channel_id("", station[-16:], "", code + letter)
        trace = Trace(start, rate_hz, np.ascontiguousarray(values))
        decoded.traces.append((channel, trace))
        azimuth = None if letter == "Z" else (turn_deg + 90 * (letter == "E")) % 360
        dip = -90.0 if letter == "Z" else 0.0
        decoded.epochs.append(
            ChannelEpoch(channel, start, trace.end, azimuth_deg=azimuth, dip_deg=dip)
        )
    return decoded


def three_columns(body: str, lines: int) -> np.ndarray:
    if not body.endswith("\n") and body.count("\n") + 1 < lines:
        body = body[: body.rfind("\n") + 1]  # The last line may have lost digits.
    with warnings.catch_warnings(action="ignore"):
        return np.loadtxt(io.StringIO(body), ndmin=2, usecols=(0, 1, 2)).reshape(-1, 3)


SAF = WholeFormat("SAF", _recognise, _decode)
