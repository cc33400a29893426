"""SeisComP's inventory XML, whose streams name their sensors, recorders and filters.

Elements are found by name, so any version of the schema is read that keeps this layout.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lxml import etree
from obspy.core import inventory as obspy

from app.model.flaws import RESPONSE, Flaw
from app.sources.metadata.chain import Stage
from app.sources.metadata.stages import check_response, unreadable_response
from app.sources.metadata.written import (
    WrittenChannel,
    WrittenStation,
    WrittenValue,
    exact_number,
    plain_number,
    plain_time,
    shown,
)
from app.sources.xml import line_of, local_name, release, stream_elements
from core.errors import BadInput

_EQUIPMENT = (
    "sensor", "datalogger", "responsePAZ", "responseFIR", "responseIIR", "responseFAP",
    "responsePolynomial",
)  # fmt: skip
_NESTED = ("sensorLocation", "stream", "decimation", "calibration")
_DATES = {"start": "start", "end": "end"}
_PLACE = {"latitude": "latitude", "longitude": "longitude", "elevation_m": "elevation"}
_STREAM = {"depth_m": "depth", "azimuth_deg": "azimuth", "dip_deg": "dip"} | _DATES
_ROOT_UNITS = {
    "A": "LAPLACE (RADIANS/SECOND)",
    "B": "LAPLACE (HERTZ)",
    "D": "DIGITAL (Z-TRANSFORM)",
}
_SYMMETRIES = {"A": "NONE", "B": "ODD", "C": "EVEN"}
_ROOT = re.compile(r"(?:(\d+)\s*\*\s*)?\(([^(),]*),([^()]*)\)")
_MOST_REPEATS = 200
NOT_EVALUATED = "is of a kind that is not evaluated"
Completion = Callable[[WrittenChannel, "ResponseReader"], WrittenChannel]
"""Gives a channel its response."""


class NoInventory(BadInput):
    """SeisComP's XML of events, say."""


@dataclass(frozen=True)
class _Node:
    """An element, kept after the parser has let go of it."""

    kind: str
    where: str
    attributes: Mapping[str, str]
    fields: Mapping[str, WrittenValue]
    nested: list["_Node"]

    def text(self, name: str) -> str:
        return (self.fields[name].text or "") if name in self.fields else ""

    def values(self, names: Mapping[str, str], of: str = "") -> dict[str, WrittenValue]:
        return {
            field: WrittenValue(of + name, self.text(name), self.fields[name].where)
            for field, name in names.items()
            if name in self.fields
        }


def read_stations(
    chunks: Iterable[bytes], complete: Completion | None = None
) -> Iterator[WrittenStation]:
    equipment: dict[str, _Node] = {}
    stations: list[tuple[_Node, _Node]] = []
    pending: list[_Node] = []
    for element in stream_elements(chunks, *_EQUIPMENT, "network", "station"):
        parent = element.getparent()
        path = (parent is not None and local_name(parent), local_name(element))
        if path == ("network", "station"):
            pending.append(_node(element))
        elif path == ("Inventory", "network"):
            network = _node(element)
            stations += [(network, station) for station in pending]
            pending = []
        elif path[0] == "Inventory":
            equipment[element.get("publicID", "")] = _node(element)
        else:
            continue
        release(element)
    if not stations:
        raise NoInventory("SeisComP XML without an inventory of stations; give events as QuakeML")
    equipment.pop("", None)
    for network, station in stations:
        yield _station(network, station, equipment, complete or _with_response)


def _node(element: etree._Element) -> _Node:
    children = [(local_name(each), each) for each in element.iterchildren(etree.Element)]
    return _Node(
        local_name(element),
        line_of(element),
        dict(element.attrib),
        {
            name: WrittenValue(name, (each.text or "").strip(), line_of(each))
            for name, each in children
        },
        [_node(each) for name, each in children if name in _NESTED],
    )


def _station(
    network: _Node, station: _Node, equipment: Mapping[str, _Node], complete: Completion
) -> WrittenStation:
    return WrittenStation(
        station.where,
        network.attributes.get("code", ""),
        station.attributes.get("code", ""),
        station.values(_PLACE | _DATES, "the station's ")
        | network.values({f"network_{edge}": edge for edge in _DATES}, "the network's "),
        [complete(*_channel(at, s, equipment)) for at in station.nested for s in at.nested],
        station.text("description") or None,
        network.text("description"),
    )


def _channel(
    location: _Node, stream: _Node, equipment: Mapping[str, _Node]
) -> tuple[WrittenChannel, "ResponseReader"]:
    code = stream.attributes.get("code", "")
    values = location.values(_PLACE) | stream.values(_STREAM)
    ratio = [stream.text(f"sampleRate{part}") for part in ("Numerator", "Denominator")]
    samples, seconds = map(plain_number, ratio)
    rate_hz = samples / seconds if samples and seconds else None
    if any(ratio) and samples != 0:
        text = repr(rate_hz) if rate_hz else "/".join(ratio)
        values["rate_hz"] = WrittenValue("the sample rate", text, stream.where)
    sensor = equipment.get(stream.attributes.get("sensor", ""))
    channel = WrittenChannel(
        stream.where,
        location.attributes.get("code"),
        code,
        values,
        sensor.text("description") or sensor.text("model") if sensor else None,
    )
    return channel, ResponseReader(stream, equipment, rate_hz)


def _with_response(channel: WrittenChannel, reader: "ResponseReader") -> WrittenChannel:
    checked = check_response(
        reader.assemble(), channel.code, reader.rate_hz, channel.where, reader.places, reader.flaws
    )
    return replace(channel, response=checked)


class ResponseReader:
    """The sensor, the analogue filters, the digitizer and the digital filters, in this order."""

    def __init__(
        self, stream: _Node, equipment: Mapping[str, _Node], rate_hz: float | None
    ) -> None:
        self._stream, self._equipment, self.rate_hz = stream, equipment, rate_hz
        self.flaws: list[Flaw] = []
        self.places: list[str] = []

    def assemble(self) -> obspy.Response:
        stream, response = self._stream, obspy.Response()
        sensor = self._equipment.get(stream.attributes.get("sensor", ""))
        sensed = sensor.text("unit") if sensor else ""
        unit = stream.text("gainUnit") or sensed
        if stream.text("gain"):
            gain, at_hz = (self._number(stream, name) for name in ("gain", "gainFrequency"))
            response.instrument_sensitivity = obspy.InstrumentSensitivity(
                gain, at_hz, unit, "COUNTS"
            )
        try:
            response.response_stages = list(self._stages(sensed or unit))
        except (ValueError, ArithmeticError) as error:
            self.flaws.append(unreadable_response(stream.where, error))
        return response

    def _stages(self, unit: str) -> Iterator[Stage]:
        sensor, recorder = (self._named(self._stream.attributes.get(k)) for k in _EQUIPMENT[:2])
        if not sensor or not (sensing := self._named(sensor.attributes.get("response"))):
            return
        yield self._stage(sensing, (unit, "V"), None, self._calibrated(sensor))
        if not recorder:
            return
        analogue, digital = self._filters(recorder)
        for node in analogue:
            yield self._stage(node, ("V", "V"), None)
        rate_hz = (self.rate_hz or math.nan) * math.prod(map(self._factor, digital))
        yield self._stage(recorder, ("V", "COUNTS"), rate_hz, self._calibrated(recorder))
        for node in digital:
            yield self._stage(node, ("COUNTS", "COUNTS"), rate_hz)
            rate_hz /= self._factor(node)

    def _named(self, public_id: str | None) -> _Node | None:
        if public_id and public_id not in self._equipment:
            raise ValueError(f"it names {shown(public_id)}, which the file does not hold")
        return self._equipment.get(public_id or "")

    def _filters(self, recorder: _Node) -> tuple[list[_Node], list[_Node]]:
        decimations = [node for node in recorder.nested if node.kind == "decimation"]
        for node in decimations:
            samples, seconds = (
                plain_number(node.attributes.get(f"sampleRate{part}"))
                for part in ("Numerator", "Denominator")
            )
            if samples and seconds and samples / seconds == self.rate_hz:
                analogue, digital = (
                    [found for name in node.text(chain).split() if (found := self._named(name))]
                    for chain in ("analogueFilterChain", "digitalFilterChain")
                )
                return analogue, digital
        if decimations:
            words = f"{RESPONSE}'s datalogger has no filters for this rate; none are taken"
            self.flaws.append(Flaw(recorder.where, words))
        return [], []

    def _calibrated(self, device: _Node) -> _Node | None:
        """The calibration of this very sensor or recorder, whose gain replaces the nominal one."""
        own = [self._stream.text(device.kind + name) for name in ("SerialNumber", "Channel")]
        start = plain_time(self._stream.text("start")) or 0
        for node in device.nested:
            if [node.attributes.get(name) for name in ("serialNumber", "channel")] == own:
                begins, ends = (plain_time(node.text(edge)) for edge in _DATES)
                if node.text("gain") and (begins or -math.inf) <= start < (ends or math.inf):
                    return node
        return None

    def _stage(
        self,
        node: _Node,
        units: tuple[str, str],
        rate_hz: float | None,
        calibration: _Node | None = None,
    ) -> Stage:
        self.places.append(node.where)
        normalised_hz = self._number(node, "normalizationFrequency", math.nan)
        usual_hz = normalised_hz if math.isfinite(normalised_hz) else 0.0
        at_hz = self._number(node, "gainFrequency", usual_hz)
        gain = self._number(calibration or node, "gain", 1.0 if units[0] == units[1] else math.nan)
        at_hz = self._number(calibration, "gainFrequency", at_hz) if calibration else at_hz
        common, options = (len(self.places), gain, at_hz, *units), self._decimation(node, rate_hz)
        kind = _ROOT_UNITS.get(node.text("type").upper())
        if node.kind == "responsePAZ":
            return obspy.PolesZerosResponseStage(
                *common,
                kind or self._assumed(node, "type", _ROOT_UNITS["D" if rate_hz else "A"]),
                normalised_hz if normalised_hz >= 0 else math.nan,
                *(self._roots(node, name) for name in ("zeros", "poles")),
                normalization_factor=self._number(node, "normalizationFactor"),
                **options,
            )
        if node.kind == "responseFIR":
            symmetry = _SYMMETRIES.get(node.text("symmetry").upper())
            return obspy.FIRResponseStage(
                *common,
                symmetry=symmetry or self._assumed(node, "symmetry", "NONE"),
                coefficients=_numbers(node, "coefficients"),
                **options,
            )
        if node.kind == "responseFAP":
            tuples = _numbers(node, "tuples")
            rows = zip(tuples[::3], tuples[1::3], tuples[2::3], strict=True)
            listed = [obspy.response.ResponseListElement(*row) for row in rows]
            return obspy.ResponseListResponseStage(
                *common, response_list_elements=listed, **options
            )
        if node.kind == "datalogger" or (node.kind == "responseIIR" and rate_hz):
            above, below = (_numbers(node, name) for name in ("numerators", "denominators"))
            return obspy.CoefficientsTypeResponseStage(
                *common, "DIGITAL", numerator=above, denominator=below, **options
            )
        raise ValueError(f"its {node.kind} at {node.where} {NOT_EVALUATED}")

    def _decimation(self, node: _Node, rate_hz: float | None) -> dict[str, Any]:
        """SeisComP gives delays in samples."""
        if rate_hz is None or not rate_hz > 0:
            return {}
        return {
            "decimation_input_sample_rate": rate_hz,
            "decimation_factor": self._factor(node),
            "decimation_offset": 0,
            "decimation_delay": self._number(node, "delay", 0) / rate_hz,
            "decimation_correction": self._number(node, "correction", 0) / rate_hz,
        }

    def _factor(self, node: _Node) -> int:
        return max(round(self._number(node, "decimationFactor", 1)), 1)

    def _roots(self, node: _Node, name: str) -> list[complex]:
        text = node.text(name)
        roots = [
            complex(_or_nan(real), _or_nan(imaginary))
            for repeats, real, imaginary in _ROOT.findall(text)
            for _ in range(min(int(repeats or 1), _MOST_REPEATS))
        ]
        if _ROOT.sub("", text).strip(" ,\t\n"):
            raise ValueError(f"its {name} at {node.fields[name].where} are not all like (1.5,-2)")
        return roots

    def _number(self, node: _Node, name: str, otherwise: float = math.nan) -> float:
        text = node.text(name)
        value = plain_number(text)
        if text and exact_number(text) is None:
            remedy = "is not a number" if value is None else f"is taken as {value:.10g}"
            words = f"{RESPONSE}'s {node.kind} has the {name} {shown(text)}, which {remedy}"
            self.flaws.append(Flaw(node.fields[name].where, words))
        return otherwise if value is None else value

    def _assumed(self, node: _Node, name: str, usual: str) -> str:
        words = f"{RESPONSE}'s stage {len(self.places)} has no known {name}; {usual} is tried"
        self.flaws.append(Flaw(node.where, words))
        return usual


def _numbers(node: _Node, name: str) -> list[float]:
    return [_or_nan(word) for word in node.text(name).split()]


def _or_nan(text: str) -> float:
    value = exact_number(text)
    return math.nan if value is None else value
