"""StationXML as the rules see it, a channel at a time. ObsPy takes no part."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lxml import etree

from app.sources.metadata.rules.hierarchy import Item
from app.sources.metadata.rules.parts import (
    OVERALL,
    Decimation,
    Domain,
    Entry,
    Filter,
    Gain,
    Invalid,
    Network,
    Number,
    Response,
    Stage,
    Verdict,
    number,
)
from app.sources.metadata.rules.responses import judge_response
from app.sources.metadata.rules.schema import schema_faults
from app.sources.metadata.stationxml import written_channel, written_dates, written_station
from app.sources.metadata.written import WrittenChannel, WrittenValue, exact_number
from app.sources.xml import child, child_text, children, line_of, local_name, stream_elements

_LEVELS = ["Channel", "Station", "Network", "FDSNStationXML"]
_FILTERS: dict[str, Filter] = {
    "PolesZeros": "roots",
    "Coefficients": "coefficients",
    "FIR": "coefficients",
    "ResponseList": "list",
    "Polynomial": "polynomial",
}
_DOMAINS: dict[str, Domain] = {"RADIAN": "radians", "HERTZ": "hertz", "DIGITAL": "digital"}
_Verdicts = dict[tuple[bytes, float | None], Verdict | None]


def read_items(chunks: Iterable[bytes]) -> Iterator[Item]:
    entries: list[WrittenChannel] = []
    verdicts: _Verdicts = {}
    for element in stream_elements(chunks, *_LEVELS):
        path = [local_name(each) for each in (element, *element.iterancestors())]
        if path != _LEVELS[-len(path) :]:
            continue
        if path[0] == "Channel":
            entries.append(_entry(element, verdicts))
        else:
            _drop_judged(element)
            yield Invalid(schema_faults(element))
        if path[0] == "Station":
            yield written_station(element, entries)
            entries = []
        elif path[0] == "Network":
            where, description = line_of(element), child_text(element, "Description") or ""
            dates = written_dates(element.attrib, where)
            yield Network(where, element.get("code", ""), dates, description)
        element.clear(keep_tail=True)
        element.set("code", "")  # The root needs a network, and a network its code.


def _drop_judged(parent: etree._Element) -> None:
    level = local_name(parent)
    for judged in children(parent, {"Station": "Channel", "Network": "Station"}.get(level, level)):
        parent.remove(judged)


def _entry(element: etree._Element, verdicts: _Verdicts) -> Entry:
    description = child_text(child(element, "Sensor"), "Description")
    entry = Entry(
        **vars(replace(written_channel(element), instrument=description)),
        types=[(each.text or "").strip().upper() for each in children(element, "Type")],
        invalid=schema_faults(element),
    )
    if (units := child(element, "CalibrationUnits")) is not None:
        unit = WrittenValue("CalibrationUnits", _text(units, "Name"), line_of(units))
        entry = replace(entry, calibration_unit=unit)
    if (response := child(element, "Response")) is None:
        return entry
    rate_hz = exact_number(child_text(element, "SampleRate"))
    key = hashlib.sha256(etree.tostring(response, with_tail=False)).digest(), rate_hz
    if key not in verdicts:
        verdicts[key] = judge_response(read_response(response), rate_hz)
    overall = child(response, "InstrumentSensitivity")
    places = dict(enumerate(map(line_of, children(response, "Stage"))))
    places[OVERALL] = line_of(response if overall is None else overall)
    return replace(entry, verdict=verdicts[key], places=places)


def read_response(element: etree._Element) -> Response:
    overall = child(element, "InstrumentSensitivity")
    return Response(
        tuple(map(_stage, children(element, "Stage"))),
        _gain(overall, "Value", "Frequency"),
        *_units(overall),
        has_polynomial=child(element, "InstrumentPolynomial") is not None,
    )


def _stage(element: etree._Element) -> Stage:
    sampling = child(element, "Decimation")
    rates = (Number(_text(sampling, name)) for name in ("InputSampleRate", "Factor"))
    stage = Stage(
        element.get("number"),
        gain=_gain(child(element, "StageGain"), "Value", "Frequency"),
        decimation=None if sampling is None else Decimation(*rates),
    )
    own = next((found for name in _FILTERS if (found := child(element, name)) is not None), None)
    if own is None:
        return stage
    name, (takes, gives) = local_name(own), _units(own)
    kind = _text(own, "PzTransferFunctionType") or _text(own, "CfTransferFunctionType") or ""
    domain = next((d for word, d in _DOMAINS.items() if word in kind.upper()), stage.domain)
    stage = replace(stage, filter=_FILTERS[name], domain=domain, takes=takes, gives=gives)
    if name == "PolesZeros":
        zeros, poles = children(own, "Zero"), children(own, "Pole")
        return replace(
            stage,
            normalization=_gain(own, "NormalizationFactor", "NormalizationFrequency"),
            zeros=tuple(map(_root, zeros)),
            poles=tuple(map(_root, poles)),
            zero_numbers=tuple(each.get("number") for each in zeros),
            pole_numbers=tuple(each.get("number") for each in poles),
        )
    if name == "FIR":
        taps, symmetry = _numbers(own, "NumeratorCoefficient"), _text(own, "Symmetry") or "NONE"
        return replace(stage, domain="digital", numerator=taps, symmetry=symmetry.upper())
    above, below = (_numbers(own, part) for part in ("Numerator", "Denominator"))
    return replace(stage, numerator=above, denominator=below)


def _text(parent: etree._Element | None, name: str) -> str | None:
    return (child_text(parent, name) or "").strip() or None


def _gain(parent: etree._Element | None, size: str, frequency: str) -> Gain | None:
    if parent is None:
        return None
    return Gain(Number(_text(parent, size)), Number(_text(parent, frequency)))


def _units(parent: etree._Element | None) -> tuple[str | None, str | None]:
    return _text(child(parent, "InputUnits"), "Name"), _text(child(parent, "OutputUnits"), "Name")


def _root(element: etree._Element) -> complex:
    return complex(number(child_text(element, "Real")), number(child_text(element, "Imaginary")))


def _numbers(parent: etree._Element, name: str) -> tuple[float, ...]:
    return tuple(number(each.text) for each in children(parent, name))
