"""Stations and channels as a file writes them, whatever its format, before they are believed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from obspy import UTCDateTime

from app.model.flaws import Flaw
from app.sources.metadata.response import PackedResponse

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "°": None, "d": "e", "D": "e"})
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_END_OF_DAY = re.compile(r"(.*[T ,])(24:00:00|23:59:60)(\.0*)?Z?")


@dataclass(frozen=True)
class WrittenValue:
    name: str
    """The format's own word for it."""
    text: str | None
    """None where the format wants it, and the file lacks it."""
    where: str

    def flaw(self, fault: str, remedy: str) -> Flaw:
        what = "is missing" if not self.text else f"{shown(self.text)} {fault}"
        return Flaw(self.where, f"{self.name} {what}; {remedy}")


@dataclass(frozen=True)
class CheckedResponse:
    packed: PackedResponse | None = None
    flaws: tuple[Flaw, ...] = ()


@dataclass(frozen=True)
class WrittenChannel:
    where: str
    location: str | None
    code: str
    values: Mapping[str, WrittenValue]
    """By the fields of `ChannelEpoch`. One that is optional and absent has no entry."""
    instrument: str | None = None
    response: CheckedResponse = field(default_factory=CheckedResponse)


@dataclass(frozen=True)
class WrittenStation:
    where: str
    network: str
    code: str
    values: Mapping[str, WrittenValue]
    """As a channel's, with `network_start` and `network_end`."""
    channels: list[WrittenChannel]
    site: str | None = None
    network_description: str = ""


def shown(text: str) -> str:
    """Quoted, on one line, and no longer than a value should be."""
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def exact_number(text: str | None) -> float | None:
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def plain_number(text: str | None, below: float = math.inf) -> float | None:
    """Also with a decimal comma, Fortran's exponent or a typeset sign.

    `1,500` can be read in two ways, unless the value must lie `below` a thousand.
    """
    if (value := exact_number(text)) is not None:
        return value
    text = (text or "").translate(_SPELLINGS).strip()
    if _DECIMAL_COMMA.fullmatch(text) and (below < 1000 or not _THOUSANDS.fullmatch(text)):
        text = text.replace(",", ".")
    return exact_number(text)


def plain_time(text: str | None) -> float | None:
    """With the year first, as ISO 8601 and SEED have it."""
    text = (text or "").strip().removesuffix("UTC").strip()
    if last := _END_OF_DAY.fullmatch(text):
        before = plain_time(f"{last[1]}23:59:59")
        return None if before is None else before + 1
    if re.fullmatch(r"\d{4},\d{3}(,[\d:.]*)?", text):
        text += "0000,000,00:00:00.0000"[len(text) :]
    try:
        return float(UTCDateTime(text).timestamp) if re.match(r"\d{4}\b", text) else None
    except (ValueError, TypeError, OverflowError):
        return None
