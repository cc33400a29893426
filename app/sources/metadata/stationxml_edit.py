"""Changing azimuths and dips in a StationXML file, and nothing else."""

import copy
import difflib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from lxml import etree
from obspy import UTCDateTime

from app.model.codes import channel_id
from app.model.times import iso
from app.sources.text import decode_text
from app.sources.xml import parse_xml
from core.errors import BadInput

_PRECEDING = {"Azimuth": ("Depth",), "Dip": ("Azimuth", "Depth")}
_DECLARATION = re.compile(rb"(\xef\xbb\xbf)?<\?xml[^>]*\?>\s*")
_SLIVER_S = 1.5


@dataclass(frozen=True)
class Edit:
    channel: str
    start: float
    end: float
    element: str
    """`Azimuth` or `Dip`."""
    degrees: float


class StationDocument:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._root = parse_xml(content)
        self._before = self.text()

    def covers(self, edit: Edit) -> bool:
        return any(
            _overlaps(edit, element) for code, element in self._channels() if code == edit.channel
        )

    def apply(self, edits: Sequence[Edit]) -> None:
        """A channel's epoch is split wherever an edit begins or ends within it."""
        for code, element in list(self._channels()):
            own = [edit for edit in edits if edit.channel == code and _overlaps(edit, element)]
            start, end = _span(element)
            inner = {
                t for e in own for t in (e.start, e.end) if start + _SLIVER_S < t < end - _SLIVER_S
            }
            spans = list(pairwise([start, *sorted(inner), end]))
            pieces = [element] + [copy.deepcopy(element) for _ in spans[1:]]
            for previous, piece in pairwise(pieces):
                _insert_after(previous, piece)
            for piece, (begin, finish) in zip(pieces, spans, strict=True):
                if begin != start:
                    piece.set("startDate", iso(begin))
                if finish != end:
                    piece.set("endDate", iso(finish))
                for edit in own:
                    if _overlaps(edit, piece):
                        _set_angle(piece, edit.element, edit.degrees)

    def content(self) -> bytes:
        """In the original's encoding, with its declaration and line ends."""
        tree = self._root.getroottree()
        declaration = _DECLARATION.match(self._content.lstrip())
        encoding = tree.docinfo.encoding if declaration else "UTF-8"
        body = etree.tostring(tree, encoding=encoding, xml_declaration=False)
        if b"\r\n" in self._content:
            body = body.replace(b"\n", b"\r\n")
        ending = self._content[len(self._content.rstrip()) :]
        return (declaration[0] if declaration else b"") + body + ending

    def text(self) -> str:
        return decode_text(self.content()) or ""

    def difference(self, name: str) -> list[str]:
        before, after = (
            # A file on one line would differ as a whole.
            (text.replace("><", ">\n<") if text.count("\n") < 5 else text).splitlines()
            for text in (self._before, self.text())
        )
        return list(
            difflib.unified_diff(before, after, name, f"{name} (corrected)", n=6, lineterm="")
        )

    def _channels(self) -> Iterator[tuple[str, etree._Element]]:
        for element in self._root.iterfind("{*}Network/{*}Station/{*}Channel"):
            station = element.getparent()
            codes = (station.getparent().get("code"), station.get("code"))
            try:
                yield (
                    channel_id(*codes, element.get("locationCode", ""), element.get("code")),
                    element,
                )
            except BadInput:
                continue  # It was left out on import too.


def _span(element: etree._Element) -> tuple[float, float]:
    start, end = element.get("startDate"), element.get("endDate")
    return (
        UTCDateTime(start).timestamp if start else -math.inf,
        UTCDateTime(end).timestamp if end else math.inf,
    )


def _overlaps(edit: Edit, element: etree._Element) -> bool:
    start, end = _span(element)
    return min(end, edit.end) - max(start, edit.start) > _SLIVER_S


def _insert_after(previous: etree._Element, new: etree._Element) -> None:
    """Indented like its neighbours."""
    earlier = previous.getprevious()
    indent = previous.getparent().text if earlier is None else earlier.tail
    previous.addnext(new)
    new.tail, previous.tail = previous.tail, indent


def _set_angle(channel: etree._Element, name: str, degrees: float) -> None:
    element = channel.find(f"{{*}}{name}")
    if element is None:
        element = etree.Element(etree.QName(etree.QName(channel).namespace, name))
        earlier = (channel.find(f"{{*}}{other}") for other in _PRECEDING[name])
        _insert_after(next(found for found in earlier if found is not None), element)
    element.text = f"{degrees:.1f}"
    for stale in ("plusError", "minusError", "measurementMethod"):
        element.attrib.pop(stale, None)
