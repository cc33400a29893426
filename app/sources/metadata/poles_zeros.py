"""SAC poles and zeros. The channel is named by the comments, or else by the file's name."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

from app.model.codes import channel_id
from app.model.epochs import POLES_AND_ZEROS
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch
from app.model.times import parse_time
from app.sources.metadata.inventories import Declared, declared, gather, open_ended
from app.sources.metadata.units import parse_motion_unit
from app.sources.tables.rows import Row
from core.errors import BadInput, NotComputable
from core.signal.angles import wrap_180

_KEYWORD = re.compile(r"^[ \t]*(POLES|ZEROS)[ \t]+\d+[ \t]*$", re.MULTILINE | re.IGNORECASE)
_COMMENT = re.compile(r"\*\s*([A-Z0 ]+?)\s*(\(\w+\))?\s*:(.*)")
_NAMES = (
    re.compile(
        r"SAC_PZs_(?P<n>[^_]*)_(?P<s>[^_]+)_(?P<c>[^_]{3})(?:_(?P<l>[^_]{0,2}|__))?"
        r"(?:_+(?P<from>\d{4}\.[\d.]+)_(?P<to>[\d.]+))?",
        re.I,
    ),
    re.compile(r"SACPZ\.(?P<n>[^.]*)\.(?P<s>[^.]+)\.(?P<l>[^.]*)\.(?P<c>[^.]{3})", re.I),
)
_MOST_ROOTS = 200


def is_poles_and_zeros(head: str) -> bool:
    return bool(_KEYWORD.search(head))


def read_poles_and_zeros(text: str, name: str) -> FileContents:
    found: list[Declared | BadInput] = []
    for row, lines in _blocks(text):
        try:
            found.append(declared(_epoch(row, name), _response(row, lines)))
        except (ValueError, IndexError, ArithmeticError, NotComputable) as error:
            found.append(row.error(f"the poles and zeros cannot be read: {error}"))
        except BadInput as error:
            found.append(error)
    return gather(found, POLES_AND_ZEROS)


def _blocks(text: str) -> Iterator[tuple[Row, list[list[str]]]]:
    """Each response's comments, and its other lines as words."""
    cells: dict[str, str] = {}
    lines: list[list[str]] = []
    first = 1
    for number, line in enumerate(text.split("\n"), 1):
        words = line.upper().split()
        comment = _COMMENT.fullmatch(line.strip())
        again = words[:1] in (["ZEROS"], ["POLES"]) and any(w[0] == words[0] for w in lines)
        if lines and (comment or again):
            yield Row(first, cells), lines
            cells, lines, first = {}, [], number
        if comment:
            cells[comment[1].lower() + " seed" * (comment[2] == "(SEED)")] = comment[3].strip()
        elif words and not words[0].startswith(("*", "#")):
            lines.append(words)
    if lines:
        yield Row(first, cells), lines


def _epoch(row: Row, name: str) -> ChannelEpoch:
    named = next((m.groupdict("") for pattern in _NAMES if (m := pattern.fullmatch(name))), {})
    keys = {"network": "n", "station": "s", "location": "l", "channel": "c"}
    codes = [row.cells.get(column, named.get(key, "")) for column, key in keys.items()]
    if not codes[1] or not codes[3]:
        raise BadInput("nothing names their channel; name the file like SACPZ.IU.ANMO.00.BHZ")
    start, end = row.text("start"), row.text("end")
    longitude = row.number("longitude", -180, 360)
    return ChannelEpoch(
        channel_id(*codes),
        parse_time(start) if start[:1].isdigit() else _named_time(named.get("from"), -math.inf),
        open_ended(
            parse_time(end) if end[:1].isdigit() else _named_time(named.get("to"), math.inf)
        ),
        latitude=row.number("latitude", -90, 90),
        longitude=None if longitude is None else round(wrap_180(longitude), 8),
        elevation_m=row.number("elevation", -12000, 9000),
        azimuth_deg=row.number("azimuth", -360, 360),
        # A bare DIP is measured from the vertical by some programs and from the level by others.
        dip_deg=row.number("dip seed", -90, 90),
        rate_hz=row.number("sample rate", 0, 1e6) or None,
        instrument=row.text("insttype") or None,
    )


def _named_time(text: str | None, otherwise: float) -> float:
    """Like 2008.182.20.00.00.0000. An open end has the year 99999."""
    parts = (text or "").split(".")
    if len(parts) < 5 or len(parts[0]) != 4 or parts[0] > "2200":
        return otherwise
    day = datetime.strptime(f"{parts[0]} {parts[1]}", "%Y %j").replace(tzinfo=UTC)
    return day.timestamp() + 3600 * int(parts[2]) + 60 * int(parts[3]) + int(parts[4])


def _response(row: Row, lines: list[list[str]]) -> Response:
    """Roots that are counted but not listed lie at the origin."""
    roots: dict[str, list[complex]] = {"ZEROS": [], "POLES": []}
    constant, listing, at = None, [], 0
    for words in lines:
        if words[0] in roots:
            if int(words[1]) > _MOST_ROOTS:
                raise ValueError(f"there are over {_MOST_ROOTS}")
            listing = roots[words[0]] = [0j] * int(words[1])
            at = 0
        elif words[0] == "CONSTANT":
            constant = float(words[1])
        elif at < len(listing):
            listing[at] = complex(float(words[0]), float(words[1]))
            at += 1
        else:
            raise ValueError(f"{' '.join(words)!r} is not among those counted")
    if constant is None:
        raise ValueError("CONSTANT is missing")
    zeros, poles, unit = roots["ZEROS"], roots["POLES"], row.text("input unit") or "M"
    # The format is from displacement. The sensor's own unit is what tells an accelerometer.
    with suppress(NotComputable):
        own = "".join(re.findall(r"\((.*)\)", row.text("sensitivity")))
        order = parse_motion_unit(own).derivative
        if unit.upper() == "M" and zeros.count(0j) >= order:
            unit = ("M", "M/S", "M/S**2")[order]
            for _ in range(order):
                zeros.remove(0j)
    at_hz = min(1.0, (row.number("sample rate", 0, 1e6) or 20) / 20)
    s = 2j * np.pi * at_hz
    shape = abs(math.prod(s - zero for zero in zeros) / math.prod(s - pole for pole in poles))
    stage = PolesZerosResponseStage(
        1, constant * shape, at_hz, unit, "COUNTS", "LAPLACE (RADIANS/SECOND)", at_hz, zeros, poles,
        normalization_factor=1 / shape,
    )  # fmt: skip
    sensitivity = InstrumentSensitivity(constant * shape, at_hz, unit, "COUNTS")
    return Response(instrument_sensitivity=sensitivity, response_stages=[stage])
