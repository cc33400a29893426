"""StationXML against the FDSN's schema, an element at a time."""

import re
import threading
from functools import cache

from lxml import etree

from app.resources import package_folder
from app.sources.metadata.rules.parts import Fault
from app.sources.xml import line_of, local_name

NAMESPACE = "http://www.fdsn.org/xml/station/1"
_VERSIONS = ("1.0", "1.1", "1.2")
_XSD = "{http://www.w3.org/2001/XMLSchema}"
_LONGEST = 200
_ONE_AT_A_TIME = threading.Lock()
"""A schema keeps the errors of its latest use."""


def schema_faults(element: etree._Element) -> list[Fault]:
    """Of the root, a network, a station or a channel, by the version that the file states."""
    root = element.getroottree().getroot()
    if etree.QName(root).namespace != NAMESPACE:
        words = f"{local_name(root)} is not in the namespace {NAMESPACE}"
        return [Fault("schema", words, line_of(root))] if element is root else []
    stated = root.get("schemaVersion", "").strip()
    schema = _schema(next((v for v in _VERSIONS if stated in (v, v.removesuffix(".0"))), "1.2"))
    with _ONE_AT_A_TIME:
        errors = [] if schema.validate(element) else list(schema.error_log)
    return [Fault("schema", _words(error.message), f"line {error.line}") for error in errors]


@cache
def _schema(version: str) -> etree.XMLSchema:
    """ObsPy's copy, in which any level may stand alone."""
    path = f"{package_folder('obspy')}/io/stationxml/data/fdsn-station-{version}.xsd"
    document = etree.parse(path).getroot()
    for level in ("Network", "Station", "Channel"):
        etree.SubElement(document, f"{_XSD}element", name=level, type=f"fsx:{level}Type")
    return etree.XMLSchema(document)


def _words(message: str) -> str:
    """Without libxml2's namespaces and terms of art."""
    text = re.sub(r"##other\{[^}]*\}\*,? ?|\{[a-z]+:[^}]*\}|\[facet '\w+'\] ", "", message)
    text = re.sub(r"(the )?(local )?(atomic|union) type 'xs:(\w+)'", r"the type \4", text)
    text = text.replace(" of the local atomic type", "")
    text = re.sub(r"^Element '([^']*)'", r"\1", " ".join(text.split())).rstrip(".")
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
