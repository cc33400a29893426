"""The formats of XML, and of metadata that is text."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from app.model.files import FileContents
from app.sources import catalogues
from app.sources.metadata import inventories
from app.sources.metadata.poles_zeros import is_poles_and_zeros, read_poles_and_zeros
from app.sources.whole import Reader, read_whole
from app.sources.xml import root_name
from core.errors import BadInput

_INVENTORIES = {
    "FDSNStationXML": inventories.read_stationxml,
    "seiscomp": inventories.read_seiscomp,
}


def xml_reader(path: Path, head: bytes) -> Reader:
    name = root_name(head)
    if name == "quakeml":
        return lambda _: catalogues.read_quakeml(read_whole(path))
    if name not in _INVENTORIES:
        raise BadInput(
            f"XML of the kind <{name}>, which is neither StationXML nor QuakeML nor SeisComP's"
        )
    return lambda _: _INVENTORIES[name](path)


def response_reader(head: str, name: str) -> Callable[[str], FileContents] | None:
    if inventories.is_resp(head):
        return inventories.read_resp
    return partial(read_poles_and_zeros, name=name) if is_poles_and_zeros(head) else None
