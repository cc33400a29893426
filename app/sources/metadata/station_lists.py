"""Tables of stations or channels: FDSN text, and lists kept in a spreadsheet."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from obspy.core.inventory import InstrumentSensitivity, Response

from app.model.codes import channel_id, whole_station
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch
from app.sources.metadata.inventories import Declared, declared, gather, open_ended
from app.sources.tables.dates import read_times, written_in
from app.sources.tables.headings import Column
from app.sources.tables.places import (
    LOCATION,
    NETWORK,
    latitude_of,
    location_notes,
    location_of,
    longitude_of,
    place_columns,
)
from app.sources.tables.rows import Row
from app.sources.tables.table import TableKind
from core.errors import BadInput

_COLUMNS = {
    "network": NETWORK,
    "station": Column(
        "station stationcode sta estacion codigo code stacode stationid stn clave sigla sitecode"
        " stationname nombreestacion"
    ),
    "location": LOCATION,
    "channel": Column("channel channelcode channels cha chan canal canales codigocanal"),
    **place_columns("stla", "stlo"),
    "elevation": Column(
        "elevation elev altitude altitud elevacion stel alt altura cota height", "number", "m"
    ),
    "azimuth": Column("azimuth azimut acimut", "number", "°"),
    "dip": Column("dip buzamiento", "number", "°"),
    "rate": Column(
        "samplerate samplingrate rate sps muestreo frecuenciamuestreo tasamuestreo", "number", "Hz"
    ),
    "sensitivity": Column("scale sensitivity sensibilidad", "number"),
    "frequency": Column("scalefreq scalefrequency sensitivityfrequency", "number", "Hz"),
    "units": Column("scaleunits sensitivityunits units unidades"),
    "instrument": Column("sensordescription instrument instrumento sensor"),
    "site": Column("sitename site sitio name nombre"),
    "start": Column("starttime startdate start ondate fechainicio inicio desde", "time"),
    "end": Column("endtime enddate end offdate fechafin fin hasta", "time"),
}
STATIONS = TableKind(
    _COLUMNS,
    "latitude",
    lambda found: {"station", "latitude", "longitude"} <= found,
    "station estacion sta",
)


def is_fdsn_text(head: str) -> bool:
    return bool(re.match(r"\s*# ?Network ?\|", head))


def read_station_list(text: str, day_first: bool | None) -> FileContents:
    table = STATIONS.read(text)
    # FDSN text comes from a program, whose codes are as they stand.
    exact = is_fdsn_text(text)
    if not (rows := table.rows):
        raise BadInput("a station list with nothing under its headings")
    stated = [(row, end) for row in rows for end in ("start", "end") if row.cells.get(end)]
    times = read_times([written_in(row, end) for row, end in stated], day_first)
    spans = {(row.line, end): time for (row, end), time in zip(stated, times.values, strict=True)}
    found: list[Declared | BadInput] = []
    for row in rows:
        start = spans.get((row.line, "start"), -math.inf)
        end = spans.get((row.line, "end"), math.inf)
        if isinstance(start, BadInput) or isinstance(end, BadInput):
            found += [time for time in (start, end) if isinstance(time, BadInput)][:1]
            continue
        try:
            location = row.text("location") if exact else location_of(row)
            found += list(_declared(row, location, start, open_ended(end)))
        except BadInput as error:
            found.append(error if str(error).startswith("line ") else row.error(str(error)))
    notes = table.notes + times.notes + ([] if exact else location_notes(table))
    return replace(gather(found, "station list"), notes=notes)


def _declared(row: Row, location: str, start: float, end: float) -> Iterator[Declared]:
    """A row that names no channel places all of its station's."""
    network, _, station = row.text("station").rpartition(".")
    network = row.text("network") or network
    place = {
        "latitude": latitude_of(row),
        "longitude": longitude_of(row),
        "elevation_m": row.number("elevation", -12000, 9000, "m"),
    }
    site, instrument = row.text("site") or None, row.text("instrument") or None
    channels = re.findall(r"\b[A-Za-z]\w\w\b(?![?*])", row.text("channel"))
    if not channels:
        code = whole_station(network, station)
        yield declared(
            ChannelEpoch(code, start, end, site=site, instrument=instrument), None, place
        )
    alone = len(channels) == 1
    for channel in channels:
        epoch = ChannelEpoch(
            channel_id(network, station, location, channel),
            start,
            end,
            azimuth_deg=row.number("azimuth", -360, 360) if alone else None,
            dip_deg=row.number("dip", -90, 90) if alone else None,
            rate_hz=row.number("rate", 0, 1e6, "Hz") or None,
            instrument=instrument,
            site=site,
        )
        yield declared(epoch, _sensitivity(row), place)


def _sensitivity(row: Row) -> Response | None:
    value = row.number("sensitivity", -1e30, 1e30, "")
    if value is None or not row.text("units"):
        return None
    at_hz = row.number("frequency", 0, 1e6, "Hz") or 1.0
    return Response(
        instrument_sensitivity=InstrumentSensitivity(value, at_hz, row.text("units"), "COUNTS")
    )
