"""Checking a file of metadata against all the rules."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path, PurePath

from app.model.holdings import BrokenRule
from app.model.rules import in_order
from app.sources.metadata.inventories import is_resp
from app.sources.metadata.poles_zeros import is_poles_and_zeros, read_poles_and_zeros
from app.sources.metadata.rules import seed, seiscomp, stationxml
from app.sources.metadata.rules.hierarchy import Item, broken_rules, whole_file
from app.sources.metadata.rules.summaries import check_summary
from app.sources.metadata.station_lists import is_fdsn_text, read_station_list
from app.sources.text import decode_text
from app.sources.waveforms.formats import is_seed_volume
from app.sources.whole import HEAD_BYTES, check_whole, read_whole
from app.sources.xml import (
    Malformed,
    escape_strays,
    looks_like_xml,
    raw_chunks,
    read_chunks,
    root_name,
)
from core.errors import BadInput

_XmlReader = Callable[[Iterable[bytes]], Iterator[Item]]
_XML: dict[str, tuple[str, _XmlReader]] = {
    "FDSNStationXML": ("StationXML", stationxml.read_items),
    "seiscomp": ("SeisComP XML", seiscomp.read_items),
}
_LINE_ENDS, _NOT_ASCII = bytes.maketrans(b"\r", b"\n"), bytes([0, *range(128, 256)])


class NoRules(BadInput):
    def __init__(self) -> None:
        super().__init__(
            "the rules apply to StationXML, SeisComP XML, SEED, RESP, SAC poles and zeros and FDSN"
            " text, and it is none of these"
        )


def check_metadata(source: bytes | Path, path: str = "") -> list[BrokenRule]:
    """The rules that a file or its content breaks. `path` is what they name as their file.

    Raises `NoRules` for another format, and `BadInput` for metadata that cannot be read at all.
    """
    with warnings.catch_warnings(action="ignore"):
        found = _check(source, PurePath(path).name)
    return in_order(replace(each, path=path) for each in found)


def _check(source: bytes | Path, name: str) -> list[BrokenRule]:
    with closing(raw_chunks(source)) as chunks:
        head = next(chunks, b"")[:HEAD_BYTES]
    if is_seed_volume(head):
        return list(broken_rules(seed.read_dataless_items(_whole(source)), "dataless SEED"))
    if looks_like_xml(head) and (root := _root(head)) in _XML:
        return _check_xml(source, *_XML[root])
    # Decoding waveforms as text would be slow, and the formats' marks are ASCII in any encoding.
    beginning = head.translate(_LINE_ENDS, _NOT_ASCII).decode()
    if is_resp(beginning):
        return list(broken_rules(seed.read_resp_items(_text(source)), "RESP"))
    if is_poles_and_zeros(beginning):
        return check_summary(read_poles_and_zeros(_text(source), name))
    if is_fdsn_text(beginning):
        return check_summary(read_station_list(_text(source), None))
    raise NoRules


def _whole(source: bytes | Path) -> bytes:
    return source if isinstance(source, bytes) else read_whole(source)


def _text(source: bytes | Path) -> str:
    if (text := decode_text(_whole(source))) is None:
        raise BadInput("text with NUL bytes in it; it may be damaged")
    return text


def _root(head: bytes) -> str:
    with suppress(Malformed):
        return root_name(head)
    return "FDSNStationXML" if b"<FDSNStationXML" in head else ""


def _check_xml(source: bytes | Path, format: str, read: _XmlReader) -> list[BrokenRule]:
    """XML that is not well formed is itself a broken rule, and is checked as far as it goes."""
    if isinstance(source, Path):
        check_whole(source)
    try:
        return list(broken_rules(read(raw_chunks(source)), format))
    except Malformed as error:
        return [whole_file(str(error)), *broken_rules(_until_malformed(read, source), format)]


def _until_malformed(read: _XmlReader, source: bytes | Path) -> Iterator[Item]:
    with suppress(Malformed):
        yield from read(escape_strays(read_chunks(source)))
