"""RESP files, read a channel's epoch at a time. They hold no place and no direction."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from obspy.io.xseed import Parser

from app.model.flaws import Flaw
from app.sources.metadata.blockettes import PlacedBlockette, blockette_response, mend_number
from app.sources.metadata.stages import unreadable_response
from app.sources.metadata.written import (
    CheckedResponse,
    WrittenChannel,
    WrittenStation,
    WrittenValue,
    plain_number,
)

_LINE = re.compile(r"B(\d{3})F(\d\d)(?:-(\d\d))?(.*)")
_NUMBERS = {
    "053F07": "A0 normalization factor",
    "053F08": "normalization frequency",
    "057F04": "input sample rate",
    "057F05": "decimation factor",
    "057F07": "estimated delay",
    "057F08": "correction applied",
    "058F04": "gain",
    "058F05": "frequency of gain",
}
_STAGE_NUMBERS = ("053F04", "054F04", "055F03", "057F03", "058F03", "061F03", "062F04")
_LISTS = {
    "053F10": ("zero", 2),
    "053F15": ("pole", 2),
    "054F08": ("numerator", 1),
    "054F11": ("denominator", 1),
    "061F09": ("coefficient", 1),
}
"""What a row holds after its index, and in how many columns."""
_HEAD = "B050F03 Station: A\nB050F16 Network: XX\nB052F04 Channel: {}\n"


@dataclass(frozen=True)
class Line:
    number: int
    key: str
    """Like 053F07."""
    text: str

    @property
    def where(self) -> str:
        return f"line {self.number}"

    @property
    def value(self) -> str:
        label, colon, value = self.text.partition(":")
        return value.strip() if colon else label.split()[-1]


def read_stations(
    text: str, read_channel: Callable[[Sequence[Line]], WrittenChannel] | None = None
) -> Iterator[WrittenStation]:
    for (network, code), epochs in groupby(_epochs(text), key=_station_codes):
        channels = list(map(read_channel or _channel, epochs))
        yield WrittenStation(channels[0].where, network, code, {}, channels)


def _epochs(text: str) -> Iterator[list[Line]]:
    """Each with the lines of its station, which a file need not repeat."""
    lines: list[Line] = []
    for number, each in enumerate(text.split("\n"), 1):
        match = _LINE.match(each)
        if not match:
            lines += [Line(number, "", each)] if lines and each.startswith("#") else []
            continue
        key = f"{match[1]}F{match[2]}"
        if key in ("050F03", "052F03", "052F04") and any(line.key == "052F04" for line in lines):
            yield lines
            lines = [line for line in lines if line.key.startswith("050") and key != "050F03"]
        lines.append(Line(number, key, each))
    if lines:
        yield lines


def _field(lines: Sequence[Line], key: str) -> Line | None:
    return next((line for line in lines if line.key == key), None)


def _code(lines: Sequence[Line], key: str) -> str:
    line = _field(lines, key)
    return "".join(line.value.split()[:1]).strip("?") if line else ""


def _station_codes(lines: Sequence[Line]) -> tuple[str, str]:
    return _code(lines, "050F16"), _code(lines, "050F03")


def written_channel(lines: Sequence[Line]) -> WrittenChannel:
    """Without its response."""
    where, code = (_field(lines, "052F04") or lines[0]).where, _code(lines, "052F04")
    values = {
        edge: WrittenValue(f"{edge.title()} date", line.value, line.where)
        for edge, key in (("start", "052F22"), ("end", "052F23"))
        if (line := _field(lines, key)) and not line.value.lower().startswith(("no ", "(null"))
    }
    if rate_hz := _rate(lines):
        values["rate_hz"] = WrittenValue("the sample rate", repr(rate_hz), where)
    return WrittenChannel(where, _code(lines, "052F03"), code, values)


def _channel(lines: Sequence[Line]) -> WrittenChannel:
    channel = written_channel(lines)
    return replace(channel, response=_response(lines, channel.code, _rate(lines), channel.where))


def _rate(lines: Sequence[Line]) -> float | None:
    """What the last decimation gives, unless a digital filter without one follows it."""
    rate_hz = factor = None
    for line in lines:
        if line.key in ("054F03", "061F03"):
            rate_hz = None
        elif line.key in ("057F04", "047F05"):
            rate_hz = plain_number(_code([line], line.key))
        elif line.key in ("057F05", "047F06"):
            factor = plain_number(_code([line], line.key))
    return rate_hz / factor if rate_hz and factor else None


def _response(
    lines: Sequence[Line], code: str, rate_hz: float | None, where: str
) -> CheckedResponse:
    own = [line for line in lines if not line.key.startswith(("050", "052", "059"))]
    flaws: list[Flaw] = []
    text = _HEAD.format(code) + "\n".join(_mended(line, flaws) for line in own)
    parser = Parser()
    try:
        parser._parse_resp(text.encode("ascii", "ignore").decode())
    except Exception as error:  # ObsPy raises whatever its parser happens to meet.
        return CheckedResponse(None, (*flaws, unreadable_response(where, error)))
    starts = iter([line for line in own if line.key.endswith("F03")])
    parts = []
    for blockette in parser.stations[0][1:]:
        first = blockette.id != 52 and next(
            (s for s in starts if int(s.key[:3]) == blockette.id), None
        )
        parts.append(PlacedBlockette(blockette, first.where if first else where))
    return blockette_response(parser, parts, rate_hz, flaws)


def _mended(line: Line, flaws: list[Flaw]) -> str:
    if line.key in _STAGE_NUMBERS and not re.fullmatch(r"\d\d?", _code([line], line.key)):
        return f"B{line.key} Value: 99"  # ObsPy would take 0, or count up to any number.
    if line.key in _NUMBERS:
        value, found = mend_number("".join(line.value.split()[:1]), _NUMBERS[line.key], line.where)
        flaws += found
        if line.key == "057F05":  # ObsPy divides by the factor, and rounds the rate that it gets.
            value = str(max(round(plain_number(value) or 1), 1))
        elif line.key == "057F04" and value == "nan":
            value = "0"
        return f"B{line.key} Value: {value}"
    if line.key not in _LISTS:
        return line.text
    (name, columns), (label, *words) = _LISTS[line.key], line.text.split()
    width = columns if line.key == "061F09" else 2 * columns
    values = (
        words[-width:] if len(words) >= width + (width > 1) else [""] * columns + ["0"] * columns
    )
    for at in range(columns):
        values[at], found = mend_number(values[at], name, line.where)
        flaws += found
    return " ".join([label, "0", *values[:width]])
