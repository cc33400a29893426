"""A MiniShark recorder's text: lines that begin with #, and then columns for Z, N and E."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from app.model.codes import channel_id
from app.model.times import iso
from app.sources.text import decode_text
from app.sources.waveforms.decoded import DecodedFile, WholeFormat
from app.sources.waveforms.naming import usable
from app.sources.waveforms.saf import three_columns
from core.errors import BadInput
from core.signal.trace import Trace

_RATE = re.compile(r"^#[ \t]*Sample rate \(sps\)[ \t]*:[ \t]*(\S*)", re.MULTILINE | re.IGNORECASE)
_COUNT = re.compile(
    r"^#[ \t]*Sample number[ \t]*:[ \t]*([0-9]{1,12})", re.MULTILINE | re.IGNORECASE
)
_NAME = re.compile(r"(?:([A-Za-z0-9]{1,16})_)?(?<![0-9])([0-9]{6}_[0-9]{4})(?![0-9])")
"""The recorder names a file by its own number, the day and the minute."""


def _recognise(head: bytes) -> bool:
    text = decode_text(head) or ""
    return text.lstrip().startswith("#") and bool(_RATE.search(text))


def _decode(content: bytes, name: str) -> DecodedFile:
    text = decode_text(content) or ""
    heading = "\n".join(re.findall(r"^#.*", text, re.MULTILINE))
    rate, stated = _RATE.search(heading), _COUNT.search(heading)
    count = int(stated[1]) if stated else 0
    try:
        rate_hz = float(rate[1] if rate else "")
        samples = three_columns(text, count + heading.count("\n") + 1)
    except ValueError as error:
        raise BadInput(f"MiniShark that cannot be read: {error}") from error
    decoded = DecodedFile()
    if len(samples) < count:
        decoded.problem = f"cut short: it holds {len(samples)} of its {count} samples"
    station, start = _origin(name, heading)
    code = "EH" if rate_hz >= 80 else "SH"
    for letter, values in zip("ZNE", samples.T, strict=True):
        trace = Trace(start or 0.0, rate_hz, np.ascontiguousarray(values))
        decoded.traces.append((channel_id("", station, "", code + letter), trace))
    decoded.notes = [
        f"its columns are read as Z, N and E of .{station}..{code}, in counts",
        f"its start, {iso(start)}, comes from its name and is taken as UTC"
        if start
        else "its name gives no start, as 0011_170504_0530 would, so it is put at 1970-01-01",
    ]
    return decoded


def _origin(name: str, heading: str) -> tuple[str, float | None]:
    """The station and the start. The header may keep the name of a file that was renamed."""
    station = usable(name.split(".")[0]) or "SHARK"
    for found in _NAME.finditer(f"{name}\n{heading}"):
        with suppress(ValueError):
            start = datetime.strptime(found[2], "%y%m%d_%H%M").replace(tzinfo=UTC)
            return usable(found[1] or station), start.timestamp()
    return station, None


MINISHARK = WholeFormat("MiniShark", _recognise, _decode)
