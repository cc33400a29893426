"""StationXML, read a channel at a time."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from lxml import etree
from obspy.core.inventory import Response
from obspy.io.stationxml.core import _read_instrument_sensitivity, _read_response

from app.model.flaws import RESPONSE, Flaw
from app.sources.metadata.stage_labels import is_counts
from app.sources.metadata.stages import check_response, unreadable_response
from app.sources.metadata.written import (
    CheckedResponse,
    WrittenChannel,
    WrittenStation,
    WrittenValue,
    exact_number,
    plain_number,
    shown,
)
from app.sources.xml import child, child_text, line_of, local_name, release, stream_elements

_PLACE = {"latitude": "Latitude", "longitude": "Longitude", "elevation_m": "Elevation"}
_OPTIONAL = {"azimuth_deg": "Azimuth", "dip_deg": "Dip", "rate_hz": "SampleRate"}
_WHOLE = ("Factor", "Offset")
_NEVER_NEGATIVE = ("Frequency", "NormalizationFrequency", "InputSampleRate")
_NUMBERS = (
    *_WHOLE, *_NEVER_NEGATIVE, "Value", "NormalizationFactor", "Real", "Imaginary", "Numerator",
    "Denominator", "NumeratorCoefficient", "Delay", "Correction", "Amplitude", "Phase",
)  # fmt: skip
_PARTS = {
    "Stage": ("StageGain",),
    "StageGain": ("Value", "Frequency"),
    "PolesZeros": ("NormalizationFactor", "NormalizationFrequency"),
    "Pole": ("Real", "Imaginary"),
    "Zero": ("Real", "Imaginary"),
}
_CHOICES = {
    "PolesZeros": ("PzTransferFunctionType", ("RADIAN", "HERTZ", "HZ", "DIGITAL")),
    "Coefficients": ("CfTransferFunctionType", ("RADIAN", "HERTZ", "HZ", "DIGITAL")),
    "FIR": ("Symmetry", ("NONE", "ODD", "EVEN")),
}


def read_stations(chunks: Iterable[bytes]) -> Iterator[WrittenStation]:
    channels: list[WrittenChannel] = []
    sound: dict[tuple[object, ...], CheckedResponse] = {}
    for element in stream_elements(chunks, "Network", "Station", "Channel"):
        path = [local_name(each) for each in (element, *element.iterancestors())][:-1]
        if path == ["Channel", "Station", "Network"] and element.attrib:
            channels.append(_channel(element, sound))
        elif path == ["Station", "Network"]:
            yield written_station(element, channels)
            channels = []
        elif path != ["Network"]:
            continue
        release(element)


def written_dates(
    attributes: Mapping[str, str], where: str, of: str = ""
) -> dict[str, WrittenValue]:
    return {
        edge: WrittenValue(f"{of}{edge}Date", attributes.get(f"{edge}Date"), where)
        for edge in ("start", "end")
    }


def written_station(element: etree._Element, channels: list[WrittenChannel]) -> WrittenStation:
    network, where, own = element.getparent(), line_of(element), "the station's "
    of_network = written_dates(network.attrib, line_of(network), "the network's ")
    return WrittenStation(
        where,
        network.get("code", ""),
        element.get("code", ""),
        {field: _written(element, name, own) for field, name in _PLACE.items()}
        | written_dates(element.attrib, where, own)
        | {f"network_{edge}": date for edge, date in of_network.items()},
        channels,
        child_text(child(element, "Site"), "Name"),
        child_text(network, "Description") or "",
    )


def written_channel(element: etree._Element) -> WrittenChannel:
    """Without its response."""
    where, sensor = line_of(element), child(element, "Sensor")
    present = {field: name for field, name in _OPTIONAL.items() if child(element, name) is not None}
    names = _PLACE | {"depth_m": "Depth"} | present
    return WrittenChannel(
        where,
        element.get("locationCode"),
        element.get("code", ""),
        {field: _written(element, name) for field, name in names.items()}
        | written_dates(element.attrib, where),
        next(filter(None, (child_text(sensor, n) for n in ("Description", "Model", "Type"))), None),
    )


def _channel(
    element: etree._Element, sound: dict[tuple[object, ...], CheckedResponse]
) -> WrittenChannel:
    """Many channels share a response, so the `sound` ones are remembered."""
    channel = written_channel(element)
    if (response := child(element, "Response")) is None:
        return channel
    rate_hz = plain_number(child_text(element, "SampleRate"))
    key = (hashlib.sha256(etree.tostring(response)).digest(), channel.code[:-1], rate_hz)
    checked = sound.get(key) or _response(response, channel.code, rate_hz)
    if not checked.flaws:
        sound[key] = checked
    return replace(channel, response=checked)


def _written(parent: etree._Element, name: str, of: str = "") -> WrittenValue:
    element = child(parent, name)
    text = None if element is None else (element.text or "").strip()
    return WrittenValue(of + name, text, line_of(parent if element is None else element))


def _response(element: etree._Element, channel: str, rate_hz: float | None) -> CheckedResponse:
    where, prefix = line_of(element), element.tag.removesuffix("Response")
    stages = [stage for stage in element.iterfind(f"{prefix}Stage") if len(stage)]
    places = [line_of(stage) for stage in stages]
    flaws, response = list[Flaw](), Response()
    if (sensitivity := child(element, "InstrumentSensitivity")) is not None:
        flaws += _mend_numbers(sensitivity, prefix, "sensitivity")
    for at, stage in enumerate(stages, 1):
        number = exact_number(stage.get("number"))
        stage.set("number", "-1" if number is None else str(int(number)))
        name = f"stage {at if number is None else int(number)}"
        flaws += [*_mend_numbers(stage, prefix, name), *_mend_choices(stage, name)]
        _add_missing_parts(stage, prefix)
    try:
        response = _read_response(element, prefix.__add__)
        response._attempt_to_fix_units()
    except Exception as error:  # ObsPy raises whatever its parser happens to meet.
        flaws.append(unreadable_response(where, error))
        with suppress(Exception):
            response.instrument_sensitivity = _read_instrument_sensitivity(
                sensitivity, prefix.__add__
            )
    return check_response(response, channel, rate_hz, where, places, flaws)


def _mend_numbers(part: etree._Element, prefix: str, name: str) -> Iterator[Flaw]:
    """ObsPy takes a number that it cannot read as absent or as zero, so such ones become NaN."""
    for element in part.iter(*(prefix + each for each in _NUMBERS)):
        for margin in ("plusError", "minusError") if element.attrib else ():
            if exact_number(element.get(margin, "0")) is None:
                del element.attrib[margin]
        text, tag = (element.text or "").strip(), element.tag.removeprefix(prefix)
        value = plain_number(text)
        if value is not None and value < 0 and tag in _NEVER_NEGATIVE:
            value = None
        if value is None or exact_number(text) is None:
            remedy = "is not a usable number" if value is None else f"is taken as {value:.10g}"
            words = f"{RESPONSE}'s {name} has the {tag} {shown(text)}, which {remedy}"
            yield Flaw(line_of(element), words)
            element.text = "NaN" if value is None else repr(value)
        if value is not None and tag in _WHOLE:
            element.text = str(round(value))


def _mend_choices(stage: etree._Element, name: str) -> Iterator[Flaw]:
    """The usual choice stands in for an unknown one, and is later tried against the numbers."""
    for kind, (tag, known) in _CHOICES.items():
        if (parent := child(stage, kind)) is None:
            continue
        text = (child_text(parent, tag) or "").strip()
        if (element := child(parent, tag)) is None:
            element = etree.SubElement(parent, parent.tag.removesuffix(kind) + tag)
        element.text = text.upper()
        if text.upper() in known if kind == "FIR" else any(w in text.upper() for w in known):
            continue
        element.text = "NONE" if kind == "FIR" else "DIGITAL"
        if kind == "PolesZeros" and not is_counts(child_text(child(parent, "InputUnits"), "Name")):
            element.text = "LAPLACE (RADIANS/SECOND)"
        fault = f"the unknown {tag} {shown(text)}" if text else f"no {tag}"
        yield Flaw(line_of(parent), f"{RESPONSE}'s {name} has {fault}; {element.text} is tried")


def _add_missing_parts(stage: etree._Element, prefix: str) -> None:
    for name, parts in _PARTS.items() if child(stage, "Polynomial") is None else ():
        for parent in stage.iter(prefix + name):
            for part in parts:
                if child(parent, part) is None:
                    etree.SubElement(parent, prefix + part).text = "NaN"
    for element in stage.iter(f"{prefix}NormalizationFrequency"):
        if element.text == "NaN":
            element.text = "inf"  # ObsPy drops NaN here, and then fails for want of a number.
