"""StationXML, dataless SEED and RESP, as channel epochs and their responses."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from lxml import etree
from obspy import Inventory, UTCDateTime
from obspy.core.inventory import Response
from obspy.io.stationxml.core import _read_stationxml
from obspy.io.xseed.core import _read_resp, _read_seed

from app.model.codes import channel_id, whole_station
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch
from app.model.times import iso
from app.sources.metadata.response import pack_response
from app.sources.xml import parse_xml, repair_encoding
from core.errors import BadInput
from core.signal.angles import wrap_180

Declared = tuple[ChannelEpoch, bytes]
"""With its packed response."""

SIMULATED_MARK = "Simulated"
"""A network whose description starts with this word is labelled as simulated everywhere."""
_RESP_LINE = re.compile(r"^B050F03\s+Station:", re.MULTILINE)
_NEVER = UTCDateTime(2200, 1, 1).timestamp
_LONG_AGO = UTCDateTime(1800, 1, 2).timestamp
_UNSET_ELEVATION = 123456.0
"""ObsPy's stand-in."""
_NUMBERS = [
    f"{{*}}{name}"
    for name in (
        "Latitude", "Longitude", "Azimuth", "Dip", "SampleRate", "Value", "NormalizationFactor",
        "Real", "Imaginary",
    )
]  # fmt: skip


def is_resp(head: str) -> bool:
    return bool(_RESP_LINE.search(head))


def is_seed_volume(head: bytes) -> bool:
    return bool(re.match(rb"[ 0]{5}[01]V 0(05|08|10|11)", head))


def read_stationxml(content: bytes) -> FileContents:
    root = parse_xml(content)
    _check_values(root)
    contents = _contents(_read_stationxml, etree.tostring(root), "StationXML")
    return replace(contents, document=repair_encoding(content))


def read_resp(text: str) -> FileContents:
    return _contents(_read_resp, text.encode("ascii", "ignore"), "RESP")


def read_dataless(content: bytes) -> FileContents:
    return _contents(_read_seed, content, "dataless SEED")


def open_ended(end: float) -> float:
    """Open epochs are often written as ending in 2500 or 2599."""
    return end if end < _NEVER else math.inf


def declared(
    epoch: ChannelEpoch, response: Response | None, place: Mapping[str, Any] | None = None
) -> Declared:
    if epoch.end <= epoch.start:
        raise BadInput(
            f"{epoch.channel} has an epoch that ends, {iso(epoch.end)}, before it starts"
        )
    if epoch.start >= _NEVER or epoch.end <= _LONG_AGO:
        raise BadInput(f"{epoch.channel} has an epoch outside the years 1800 to 2200")
    epoch = replace(
        epoch, start=epoch.start if epoch.start > _LONG_AGO else -math.inf, **place or {}
    )
    if packed := pack_response(response):
        return replace(epoch, response=packed.digest, response_kind=packed.kind), packed.content
    return epoch, b""


def gather(found: Iterable[Declared | BadInput], format: str) -> FileContents:
    items = list(found)
    good = [item for item in items if not isinstance(item, BadInput)]
    errors = [item for item in items if isinstance(item, BadInput)]
    if not good:
        cause = errors[0] if errors else "ask the data centre for level=response"
        raise BadInput(f"{format} without a usable station: {cause}")
    return FileContents(
        "metadata",
        format,
        f"entries left out ({len(errors)}), such as: {errors[0]}" if errors else None,
        epochs=[epoch for epoch, _ in good],
        responses={epoch.response: packed for epoch, packed in good if epoch.response},
    )


def _check_values(root: etree._Element) -> None:
    """ObsPy takes a number or date that it cannot read as absent, and says nothing."""
    for element in root.iter(*_NUMBERS):
        text, parent = (element.text or "").strip(), etree.QName(element.getparent())
        ours = etree.QName(element).namespace == parent.namespace == etree.QName(root).namespace
        if text and ours and parent.localname != "Comment":
            try:
                float(text)
            except ValueError:
                name = etree.QName(element).localname
                raise BadInput(
                    f"line {element.sourceline}: {name} {text!r} is not a number"
                ) from None
    for element in root.iter("{*}Channel"):
        for name in ("startDate", "endDate"):
            text = element.get(name, "").strip()
            try:
                if text and not (re.match(r"\d{4}\b", text) and UTCDateTime(text) is not None):
                    raise ValueError(text)
            except (ValueError, TypeError):
                raise BadInput(
                    f"line {element.sourceline}: {name} {text!r} is not a time"
                ) from None


def _contents(
    reader: Callable[[io.BytesIO], Inventory], content: bytes, format: str
) -> FileContents:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            inventory = reader(io.BytesIO(content))
        except Exception as error:  # ObsPy raises whatever its parser happens to meet.
            raise BadInput(f"{format} that cannot be read: {error}") from error
    dropped = [BadInput(str(w.message)) for w in caught if "will not be part" in str(w.message)]
    return gather([*dropped, *_declarations(inventory, format != "RESP")], format)


def _declarations(inventory: Inventory, located: bool) -> Iterator[Declared | BadInput]:
    for network in inventory:
        for station in network:
            for node in station.channels or [station] * located:
                try:
                    yield _declare(network, station, node, located)
                except BadInput as error:
                    yield error


def _declare(network: Any, station: Any, node: Any, located: bool) -> Declared:
    """`node` is a channel, or a station that lists none.

    RESP has no place or direction, and the zeros that ObsPy puts there are not data.
    """
    epoch = ChannelEpoch(
        whole_station(network.code, station.code)
        if node is station
        else channel_id(network.code, station.code, node.location_code or "", node.code),
        node.start_date.timestamp if node.start_date is not None else -math.inf,
        open_ended(node.end_date.timestamp if node.end_date is not None else math.inf),
        simulated=(network.description or "").startswith(SIMULATED_MARK),
    )
    values: dict[str, Any] = {}
    if located:
        values = {
            "latitude": _number(node.latitude),
            "longitude": round(wrap_180(float(node.longitude)), 8),
            "elevation_m": None if node.elevation == _UNSET_ELEVATION else _number(node.elevation),
            "depth_m": _depth(getattr(node, "depth", None)),
            "azimuth_deg": _number(getattr(node, "azimuth", None)),
            "dip_deg": _number(getattr(node, "dip", None)),
            "site": _words(station.site and station.site.name),
        }
    if node is station:
        return declared(epoch, None, values)
    sensor = node.sensor
    epoch = replace(
        epoch,
        rate_hz=_number(node.sample_rate) or None,
        instrument=_words(sensor and (sensor.description or sensor.model or sensor.type)),
    )
    return declared(epoch, node.response, values)


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _depth(value: Any) -> float | None:
    return None if value == _UNSET_ELEVATION else _number(value)


def _words(value: Any) -> str | None:
    return str(value).replace("\0", "") if value else None
