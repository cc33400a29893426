"""StationXML that breaks no rule, and ways to change it."""

import copy
import re

from lxml import etree

from app.sources.metadata.rules.check import check_metadata

NAMESPACE = "http://www.fdsn.org/xml/station/1"
PLACE = "<Latitude>10</Latitude>\n<Longitude>20</Longitude>\n<Elevation>300</Elevation>"


def units(takes, gives):
    return (
        f"<InputUnits><Name>{takes}</Name></InputUnits>\n"
        f"<OutputUnits><Name>{gives}</Name></OutputUnits>"
    )


def root(kind, number, value):
    parts = f"<Real>{value.real}</Real><Imaginary>{value.imag}</Imaginary>"
    return f'<{kind} number="{number}">{parts}</{kind}>'


def gain(value):
    return f"<StageGain><Value>{value}</Value><Frequency>1</Frequency></StageGain>"


def decimation(rate, factor):
    return (
        f"<Decimation><InputSampleRate>{rate}</InputSampleRate><Factor>{factor}</Factor>"
        "<Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>"
    )


SOUND = f"""<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="{NAMESPACE}" schemaVersion="1.2">
<Source>Tests</Source>
<Created>2024-01-01T00:00:00Z</Created>
<Network code="XX" startDate="2020-01-01T00:00:00Z">
<Station code="ONE" startDate="2021-01-01T00:00:00Z">
{PLACE}
<Site><Name>Vault</Name></Site>
<Channel code="BHZ" locationCode="" startDate="2022-01-01T00:00:00Z">
{PLACE}
<Depth>0</Depth>
<Azimuth>0</Azimuth>
<Dip>-90</Dip>
<SampleRate>20</SampleRate>
<CalibrationUnits><Name>V</Name></CalibrationUnits>
<Sensor><Description>Broadband, 120 s</Description></Sensor>
<Response>
<InstrumentSensitivity>
<Value>6e8</Value>
<Frequency>1</Frequency>
{units("m/s", "count")}
</InstrumentSensitivity>
<Stage number="1">
<PolesZeros>
{units("m/s", "V")}
<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
<NormalizationFactor>500</NormalizationFactor>
<NormalizationFrequency>1</NormalizationFrequency>
{root("Zero", 0, 0j)}
{root("Zero", 1, 0j)}
{root("Pole", 0, -0.037 + 0.037j)}
{root("Pole", 1, -0.037 - 0.037j)}
{root("Pole", 2, -500 + 0j)}
</PolesZeros>
{gain(1500)}
</Stage>
<Stage number="2">
<Coefficients>
{units("V", "count")}
<CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
</Coefficients>
{decimation(40, 1)}
{gain(400000)}
</Stage>
<Stage number="3">
<FIR>
{units("count", "count")}
<Symmetry>ODD</Symmetry>
<NumeratorCoefficient>0.25</NumeratorCoefficient>
<NumeratorCoefficient>0.5</NumeratorCoefficient>
</FIR>
{decimation(40, 2)}
{gain(1)}
</Stage>
</Response>
</Channel>
</Station>
</Network>
</FDSNStationXML>
""".encode()
TWICE = object()


def changed(*changes, content=SOUND):
    """Each is a path, and a new text, attributes, None to remove the element, TWICE to repeat it,
    XML to put in its place, or XML after a + to follow it."""
    document = etree.fromstring(content)
    for path, value in changes:
        element = document.find(".//" + re.sub(r"(?<!\w)([A-Z]\w+)", r"{*}\1", path))
        if value is TWICE:
            element.addnext(copy.deepcopy(element))
        elif isinstance(value, dict):
            for name, text in value.items():
                element.attrib.pop(name) if text is None else element.set(name, text)
        elif value is None or value.startswith(("<", "+<")):
            new = etree.fromstring(f'<a xmlns="{NAMESPACE}">{(value or "").lstrip("+")}</a>')
            for each in reversed(new):
                element.addnext(each)
            if not (value or "").startswith("+"):
                element.getparent().remove(element)
        else:
            element.text = value
    return etree.tostring(document)


def broken(source, path=""):
    """Such as {"421", "304w"}, where w marks a warning."""
    return {each.rule + "w" * (each.severity == "warning") for each in check_metadata(source, path)}
