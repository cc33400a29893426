"""The station headers of a SEED volume, read a blockette at a time."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from obspy.io.xseed import Parser, blockette
from obspy.io.xseed.fields import Float, Loop, VariableString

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
from core.errors import BadInput

_LONG_FIR, _STATION, _CHANNEL = 41, 50, 52
_OF_RESPONSE = (53, 54, 55, 56, 57, 58, 60, 61, 62)
_DAMAGED = 0
_HEAD = re.compile(rb"[ \n]*(0[3-6]\d)([ \d]{3}\d)")
_CHANNEL_HEAD = re.compile(rb"052[ \d]{3}\d[A-Z\d -]{2}[A-Z][A-Z\d ]{2}[ \d]{7}")
_PLACE = {"latitude": "Latitude", "longitude": "Longitude", "elevation_m": "Elevation"}
_STATION_VALUES = _PLACE | {"start": "Start effective date", "end": "End effective date"}
_CHANNEL_VALUES = _PLACE | {
    "depth_m": "Local depth",
    "azimuth_deg": "Azimuth",
    "dip_deg": "Dip",
    "rate_hz": "Sample rate",
    "start": "Start date",
    "end": "End date",
}
_UNUSED = re.compile("error|calibration", re.IGNORECASE)


@dataclass(frozen=True)
class Blockette:
    id: int
    content: bytes
    where: str


class Volume(Parser):
    """Takes only the records from ObsPy's parser, which never returns from a length of zero."""

    def __init__(self, content: bytes) -> None:
        self.headers: list[bytes] = []
        self.dictionary: list[Blockette] = []
        super().__init__()
        self._parse_seed(io.BytesIO(content))

    def _parse_merged_data(self, data: bytes, record_type: str) -> None:
        if record_type == "S":
            self.headers.append(data)
        elif record_type == "A":
            self.dictionary += (found := _split(data, ""))
            self._parse_abbreviations(found)

    def _parse_abbreviations(self, blockettes: Sequence[Blockette]) -> None:
        """A long FIR filter goes on in further blockettes, which its first one reads too."""
        stream, end, taken = io.BytesIO(b"".join(each.content for each in blockettes)), 0, 0
        for each in blockettes:
            start, end = end, end + len(each.content)
            if end <= taken:
                continue
            with suppress(Exception):  # What refers to it is then reported.
                parsed = self.empty(each.id)
                stream.seek(start)
                parsed.parse_seed(stream, len(each.content))
                self.blockettes.setdefault(each.id, []).append(parsed)
                taken = stream.tell() if each.id == _LONG_FIR else end

    def _update_internal_seed_structure(self) -> None:
        """Only writing needs it."""

    def empty(self, id: int) -> Any:
        return getattr(blockette, f"Blockette{id:03}")(version=self.version, record_type="S")

    def described(self, code: str | None) -> str | None:
        try:
            return str(self.resolve_abbreviation(33, code).abbreviation_description) or None
        except (ValueError, TypeError, AttributeError):
            return None


ChannelReader = Callable[[Volume, Sequence[Blockette]], WrittenChannel]


def read_stations(
    content: bytes, read_channel: ChannelReader | None = None
) -> Iterator[WrittenStation | BadInput]:
    try:
        volume = Volume(content)
    except Exception as error:  # ObsPy raises whatever its parser happens to meet.
        raise BadInput(f"dataless SEED that cannot be read: {error}") from error
    for number, header in enumerate(volume.headers, 1):
        blockettes = _split(header, f"station header {number}")
        if blockettes and blockettes[0].id == _STATION:
            yield _station(volume, blockettes, read_channel or _channel)
        for each in (each for each in blockettes if each.id == _DAMAGED):
            yield BadInput(f"{each.where} is damaged at {each.content[:20]!r}")


def _split(header: bytes, where: str) -> list[Blockette]:
    """Where a blockette's type or length is damaged, it goes on at the next channel."""
    found, at, header = [], 0, header.rstrip(b" \n\0")
    while at < len(header):
        head = _HEAD.match(header, at)
        if head and (length := int(head[2].replace(b" ", b"0"))) >= 7:
            at, id = head.start(1) + length, int(head[1])
            found.append(Blockette(id, header[head.start(1) : at], f"{where}, blockette {id}"))
        else:
            following = _CHANNEL_HEAD.search(header, at + 1)
            found.append(Blockette(_DAMAGED, header[at : at + 20], where))
            at = following.start() if following else len(header)
    return found


def _station(
    volume: Volume, blockettes: Sequence[Blockette], read_channel: ChannelReader
) -> WrittenStation:
    own = [_texts(volume, each) for each in blockettes if each.id == _STATION]
    texts = own[-1] | {"Start effective date": own[0].get("Start effective date", "")}
    channels: list[list[Blockette]] = []
    for each in blockettes:
        if each.id == _CHANNEL:
            channels.append([each])
        elif channels and each.id in (*_OF_RESPONSE, _DAMAGED):
            channels[-1].append(each)
    where = blockettes[0].where
    return WrittenStation(
        where,
        texts.get("Network Code", ""),
        texts.get("Station call letters", ""),
        {
            f: WrittenValue(f"the station's {n}", texts.get(n), where)
            for f, n in _STATION_VALUES.items()
        },
        [read_channel(volume, each) for each in channels],
        texts.get("Site name") or None,
        volume.described(texts.get("Network identifier code")) or "",
    )


def written_channel(volume: Volume, head: Blockette) -> WrittenChannel:
    """Without its response."""
    texts, where = _texts(volume, head), head.where
    return WrittenChannel(
        where,
        texts.get("Location identifier"),
        texts.get("Channel identifier", ""),
        {
            field: WrittenValue(name, texts.get(name), where)
            for field, name in _CHANNEL_VALUES.items()
        },
        volume.described(texts.get("Instrument identifier")),
    )


def _channel(volume: Volume, blockettes: Sequence[Blockette]) -> WrittenChannel:
    channel = written_channel(volume, blockettes[0])
    rate_hz = plain_number(channel.values["rate_hz"].text)
    return replace(channel, response=_response(volume, blockettes, rate_hz))


def _response(volume: Volume, own: Sequence[Blockette], rate_hz: float | None) -> CheckedResponse:
    """One that is cut short is not used. The overall sensitivity, stage 0, ends a whole one."""
    blockettes = [each for each in own if each.id != _DAMAGED]
    last = blockettes[-1]
    if len(blockettes) < len(own) and (last.id, last.content[7:9].strip(b" 0")) != (58, b""):
        return CheckedResponse(None, (unreadable_response(last.where, "what follows is damaged"),))
    parts, flaws = [], list[Flaw]()
    for each in blockettes:
        content, parsed = each.content, volume.empty(each.id)
        if each.id not in (_CHANNEL, 60):
            content = _mended(parsed, each, flaws)
        try:
            parsed.parse_seed(content)
        except Exception as error:  # As above.
            flaws.append(unreadable_response(each.where, error))
        parts.append(PlacedBlockette(parsed, each.where))
    return blockette_response(volume, parts, rate_hz, flaws)


def field_texts(volume: Volume, of: Blockette) -> Iterator[tuple[Any, str]]:
    """Each of ObsPy's fields, with what the file has there."""
    for field, span in _fields(volume.empty(of.id), of.content):
        yield field, of.content[span].decode("latin-1").replace("\0", "").strip()


def _texts(volume: Volume, of: Blockette) -> dict[str, str]:
    return {field.name: text for field, text in field_texts(volume, of)}


def _mended(empty: Any, of: Blockette, flaws: list[Flaw]) -> bytes:
    content = bytearray(of.content)
    for field, span in _fields(empty, of.content):
        if isinstance(field, Float) and not _UNUSED.search(field.name):
            text, found = mend_number(of.content[span].decode("latin-1"), field.name, of.where)
            if found:
                content[span] = (
                    (text if len(text) <= field.length else "nan").rjust(field.length).encode()
                )
                flaws += found
    return bytes(content)


def _fields(empty: Any, content: bytes) -> list[tuple[Any, slice]]:
    """Each of ObsPy's fields of a blockette, with its place among the bytes."""
    found: list[tuple[Any, slice]] = []
    at = 7
    for entry in empty.get_fields():
        fields = [entry]
        if isinstance(entry, Loop):
            counts = (content[span] for f, span in found if f.attribute_name == entry.index_field)
            count = next(counts, b"").strip()
            fields = entry.data_fields * (int(count) if count.isdigit() else 0)
        for field in fields:
            variable = isinstance(field, VariableString)
            end = content.find(b"~", at) if variable else at + field.length
            if end < 0 or at >= len(content):
                return found
            found.append((field, slice(at, end)))
            at = end + variable
    return found
