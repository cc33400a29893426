"""Changing azimuths, dips and sensitivities in a StationXML file, and nothing else.

Only the channels that change are parsed. The rest of the file stays as it is, byte for byte.
"""

import copy
import difflib
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import unescape
from itertools import pairwise

from lxml import etree

from app.model.codes import channel_id
from app.model.times import iso
from app.sources.metadata.stationxml import written_dates
from app.sources.metadata.values import read_dates
from app.sources.xml import parse_xml, stated_encoding
from core.errors import BadInput
from core.metrics.coverage import Interval

_ORDER = ("Dip", "Azimuth", "Depth", "Elevation", "Longitude", "Latitude")
"""Of a channel's elements, backwards."""
_LEVELS = (b"FDSNStationXML", b"Network", b"Station", b"Channel")
_TAG = re.compile(
    rb"<(?:!--.*?-->|!\[CDATA\[.*?\]\]>|(?P<closes>/?)(?P<prefix>[\w.-]+:|)(?P<name>%b)(?=[\s/>])"
    rb"""(?:"[^"]*"|'[^']*'|[^>"'])*>)""" % b"|".join(_LEVELS),
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""([\w:.-]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_MARK = b"<?cut?>"
_SENSITIVITY = "{*}Response/{*}InstrumentSensitivity/{*}Value"
_STAGE_GAIN = "{*}Response/{*}Stage/{*}StageGain/{*}Value"
_SLIVER_S = 1.5
_CONTEXT_LINES = 6


@dataclass(frozen=True)
class Edit:
    channel: str
    start: float
    end: float
    element: str
    """`Azimuth`, `Dip` or `Sensitivity`."""
    value: float
    code: str | None = None
    """That the channel takes during this span, like BH1."""
    replaces: float | None = None
    """The sensitivity that an epoch must state, to be changed."""


@dataclass(frozen=True)
class _Epoch:
    span: Interval
    at: slice
    """Of its element, among the file's bytes."""
    parents: tuple[re.Match[bytes], ...]
    """The tags that open the root, its network and its station."""


class StationDocument:
    def __init__(self, content: bytes) -> None:
        self._content, self._encoding = content, stated_encoding(content)
        self._epochs: dict[str, list[_Epoch]] = defaultdict(list)
        self._changes: dict[tuple[int, int], bytes] = {}
        for (_, channel), elements in _channel_elements(content).items():
            dates = read_dates([written_dates(attributes, "") for attributes, _, _ in elements])
            self._epochs[channel] += [
                _Epoch(each.span, at, parents)
                for each, (_, at, parents) in zip(dates, elements, strict=True)
                if each.span
            ]

    def covers(self, edit: Edit) -> bool:
        return any(self._takes(epoch, edit) for epoch in self._epochs.get(edit.channel, ()))

    def apply(self, edits: Sequence[Edit]) -> None:
        """All of them at once. An epoch is split wherever an edit begins or ends within it."""
        self._changes = {}
        for channel in {edit.channel for edit in edits}:
            for epoch in self._epochs.get(channel, ()):
                if own := [e for e in edits if e.channel == channel and self._takes(epoch, e)]:
                    self._changes[epoch.at.start, epoch.at.stop] = self._edited(epoch, own)

    def content(self) -> bytes:
        return self._corrected(0, len(self._content))

    def difference(self, name: str) -> list[str]:
        """A unified diff. A file on one line would differ as a whole, so it gets a line a tag."""
        parting = b"\n" if self._content.count(b"\n") >= 5 else b"><"
        lines, added, counted, passed = [f"--- {name}", f"+++ {name} (corrected)"], 0, 0, 0
        for start, end in self._surroundings(parting):
            passed += self._content.count(parting, counted, start + len(parting) - 1)
            counted = start + len(parting) - 1
            before, after = (
                text.replace(parting, b">\n<" if parting == b"><" else parting)
                .decode(self._encoding, "replace")
                .replace("\r\n", "\n")
                .removesuffix("\n")
                .split("\n")
                for text in (self._content[start:end], self._corrected(start, end))
            )
            found = list(difflib.unified_diff(before, after, n=_CONTEXT_LINES, lineterm=""))
            lines += [_shifted(line, passed, passed + added) for line in found[2:]]
            added += len(after) - len(before)
        return lines if len(lines) > 2 else []

    def _takes(self, epoch: _Epoch, edit: Edit) -> bool:
        if not _overlaps(edit, epoch.span):
            return False
        if edit.replaces is None:
            return True
        stated = _number(self._parsed(epoch)[0][0][1].find(_SENSITIVITY))
        return math.isclose(stated, edit.replaces, rel_tol=1e-4)

    def _corrected(self, start: int, end: int) -> bytes:
        view, pieces = memoryview(self._content), list[bytes | memoryview]()
        for (first, last), replacement in sorted(self._changes.items()):
            if start <= first < end:
                pieces += [view[start:first], replacement]
                start = last
        return b"".join([*pieces, view[start:end]])

    def _surroundings(self, parting: bytes) -> list[tuple[int, int]]:
        """The changed elements with some whole lines around them, joined where they meet."""
        spans: list[tuple[int, int]] = []
        for start, end in sorted(self._changes):
            for _ in range(_CONTEXT_LINES + 1):
                start = max(self._content.rfind(parting, 0, max(start - 1, 0) + 1), -1)
                found = self._content.find(parting, end)
                end = len(self._content) if found < 0 else found + 1
            if spans and start + 1 <= spans[-1][1]:
                start = spans.pop()[0] - 1
            spans.append((start + 1, end))
        return spans

    def _indent(self, epoch: _Epoch) -> bytes:
        before = self._content[max(epoch.at.start - 200, 0) : epoch.at.start]
        return before[len(before.rstrip()) :]

    def _parsed(self, epoch: _Epoch) -> etree._Element:
        """The element between two marks, within its parents' tags, which declare the namespaces."""
        opening = [tag[0] for tag in epoch.parents]
        closing = [b"</%b%b>" % (tag["prefix"], tag["name"]) for tag in reversed(epoch.parents)]
        text = b"".join(
            [*opening, _MARK, self._indent(epoch), self._content[epoch.at], _MARK, *closing]
        )
        return parse_xml(text.decode(self._encoding, "replace").encode())

    def _edited(self, epoch: _Epoch, edits: Sequence[Edit]) -> bytes:
        root = self._parsed(epoch)
        _split(root[0][0][1], epoch.span, edits)
        edited = etree.tostring(root, encoding="unicode").encode(
            self._encoding, "xmlcharrefreplace"
        )
        edited = edited.partition(_MARK)[2].rpartition(_MARK)[0].strip()
        original = self._indent(epoch) + self._content[epoch.at]
        return edited.replace(b"\n", b"\r\n") if b"\r\n" in original else edited


_Found = tuple[dict[str, str], slice, tuple[re.Match[bytes], ...]]


def _channel_elements(content: bytes) -> dict[tuple[int, str], list[_Found]]:
    """By where their station begins, and their id. Those left out on import are left out here."""
    found = defaultdict(list)
    for *parents, own, end in _channel_tags(content):
        network, station, channel = map(_attributes, (*parents[1:], own))
        codes = network.get("code", ""), station.get("code", ""), channel.get("locationCode", "")
        with suppress(BadInput):
            key = (parents[-1].start(), channel_id(*codes, channel.get("code", "")))
            found[key].append((channel, slice(own.start(), end.end()), tuple(parents)))
    return found


def _channel_tags(content: bytes) -> Iterator[tuple[re.Match[bytes], ...]]:
    """The four tags that open each channel's levels, and the one that closes it."""
    opened: list[re.Match[bytes]] = []
    for tag in _TAG.finditer(content):
        if not tag["name"] or (opened and tag["prefix"] != opened[0]["prefix"]):
            continue
        if not tag["closes"]:
            opened.append(tag)
        if tag["closes"] or tag[0].endswith(b"/>"):
            if tuple(each["name"] for each in opened) == _LEVELS:
                yield *opened, tag
            del opened[-1:]


def _attributes(tag: re.Match[bytes]) -> dict[str, str]:
    return {name: unescape(text) for name, _, text in _ATTRIBUTE.findall(tag[0].decode("latin-1"))}


def _shifted(line: str, old: int, new: int) -> str:
    """A hunk's heading, with its lines counted from the beginning of the file."""
    heading = re.fullmatch(r"@@ -(\d+)(\S*) \+(\d+)(\S*) @@", line)
    if not heading:
        return line
    return f"@@ -{int(heading[1]) + old}{heading[2]} +{int(heading[3]) + new}{heading[4]} @@"


def _split(element: etree._Element, span: Interval, edits: Sequence[Edit]) -> None:
    start, end = span
    inner = {t for e in edits for t in (e.start, e.end) if start + _SLIVER_S < t < end - _SLIVER_S}
    spans = list(pairwise([start, *sorted(inner), end]))
    pieces = [element] + [copy.deepcopy(element) for _ in spans[1:]]
    for previous, piece in pairwise(pieces):
        _insert_after(previous, piece)
    for piece, (begin, finish) in zip(pieces, spans, strict=True):
        if begin != start:
            piece.set("startDate", iso(begin))
        if finish != end:
            piece.set("endDate", iso(finish))
        for edit in (edit for edit in edits if _overlaps(edit, (begin, finish))):
            if edit.replaces is None:
                _set_angle(piece, edit.element, edit.value)
            else:
                _scale_gain(piece, edit.value / edit.replaces)
            if edit.code:
                _rename(piece, edit.code)


def _overlaps(edit: Edit, span: Interval) -> bool:
    return min(span[1], edit.end) - max(span[0], edit.start) > _SLIVER_S


def _rename(channel: etree._Element, code: str) -> None:
    channel.set("code", code)
    if (source := channel.get("sourceID", "")).startswith("FDSN:"):
        channel.set("sourceID", source[:-1] + code[-1])


def _insert_after(previous: etree._Element, new: etree._Element) -> None:
    """Indented like its neighbours."""
    earlier = previous.getprevious()
    indent = previous.getparent().text if earlier is None else earlier.tail
    previous.addnext(new)
    new.tail, previous.tail = previous.tail, indent


def _scale_gain(channel: etree._Element, factor: float) -> None:
    """The records cannot tell which stage is wrong. The first takes it, so the product holds."""
    for element in (channel.find(_SENSITIVITY), channel.find(_STAGE_GAIN)):
        if math.isfinite(value := _number(element)):
            element.text = f"{value * factor:.8g}"


def _number(element: etree._Element | None) -> float:
    try:
        return float(element.text) if element is not None else math.nan
    except (TypeError, ValueError):
        return math.nan


def _set_angle(channel: etree._Element, name: str, degrees: float) -> None:
    element = channel.find(f"{{*}}{name}")
    if element is None:
        element = etree.Element(etree.QName(etree.QName(channel).namespace, name))
        earlier = (channel.find(f"{{*}}{other}") for other in _ORDER[_ORDER.index(name) :])
        if (previous := next((found for found in earlier if found is not None), None)) is None:
            channel.insert(0, element)
        else:
            _insert_after(previous, element)
    element.text = f"{degrees:.1f}"
    for stale in ("plusError", "minusError", "measurementMethod"):
        element.attrib.pop(stale, None)
