"""Tables of stations or channels: FDSN text, and lists kept in a spreadsheet."""

import math
import re
from collections.abc import Iterator

from obspy.core.inventory import InstrumentSensitivity, Response

from app.model.codes import channel_id, whole_station
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch
from app.sources.catalogues import LATITUDE, LONGITUDE
from app.sources.metadata.inventories import Declared, declared, gather, open_ended
from app.sources.tables.dates import read_times
from app.sources.tables.rows import Row, TableKind
from core.errors import BadInput
from core.signal.angles import wrap_180

_COLUMNS = {
    "network": ("network", "networkcode", "net", "red"),
    "station": ("station", "stationcode", "sta", "estacion", "codigo", "code"),
    "location": ("locationcode", "location", "loc"),
    "channel": ("channel", "channelcode", "channels", "cha", "chan", "canal", "canales"),
    "latitude": (*LATITUDE, "stla"),
    "longitude": (*LONGITUDE, "stlo"),
    "elevation": (
        "elevation", "elevationm", "elev", "elevm", "altitude", "altitudem", "altitud", "altitudm",
        "elevacion", "elevacionm", "stel",
    ),
    "elevation in km": ("elevationkm", "elevkm", "altitudekm", "altitudkm", "elevacionkm"),
    "azimuth": ("azimuth", "azimuthdeg", "azimut"),
    "dip": ("dip", "dipdeg"),
    "rate": ("samplerate", "sampleratehz", "samplingrate", "ratehz", "sps", "muestreo"),
    "sensitivity": ("scale", "sensitivity", "sensibilidad"),
    "frequency": ("scalefreq", "scalefrequency", "sensitivityfrequency"),
    "units": ("scaleunits", "sensitivityunits", "units", "unidades"),
    "instrument": ("sensordescription", "instrument", "instrumento", "sensor"),
    "site": ("sitename", "site", "sitio", "name", "nombre"),
    "start": ("starttime", "startdate", "start", "ondate", "fechainicio", "inicio"),
    "end": ("endtime", "enddate", "end", "offdate", "fechafin", "fin"),
}  # fmt: skip
STATIONS = TableKind(_COLUMNS, lambda found: {"station", "latitude", "longitude"} <= found)


def read_station_list(table: str, day_first: bool | None) -> FileContents:
    rows = STATIONS.rows(table)
    stated = [(row, end) for row in rows for end in ("start", "end") if row.cells.get(end)]
    times = read_times([r for r, _ in stated], [r.cells[end] for r, end in stated], day_first)
    spans = {(row.line, end): time for (row, end), time in zip(stated, times, strict=True)}
    found: list[Declared | BadInput] = []
    for row in rows:
        start = spans.get((row.line, "start"), -math.inf)
        end = spans.get((row.line, "end"), math.inf)
        if isinstance(start, BadInput) or isinstance(end, BadInput):
            found += [time for time in (start, end) if isinstance(time, BadInput)][:1]
            continue
        try:
            found += list(_declared(row, start, open_ended(end)))
        except BadInput as error:
            found.append(error if str(error).startswith("line ") else row.error(str(error)))
    return gather(found, "station list")


def _declared(row: Row, start: float, end: float) -> Iterator[Declared]:
    """A row that names no channel places all of its station's."""
    network, _, station = row.text("station").rpartition(".")
    network = row.text("network") or network
    elevation_km = row.number("elevation in km", -12, 9, "km")
    place = {
        "latitude": row.required_number("latitude", -90, 90),
        "longitude": round(wrap_180(row.required_number("longitude", -180, 360)), 8),
        "elevation_m": row.number("elevation", -12000, 9000, "m")
        if elevation_km is None
        else 1000 * elevation_km,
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
            channel_id(network, station, row.text("location"), channel),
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
    value = row.number("sensitivity", -1e30, 1e30)
    if value is None or not row.text("units"):
        return None
    at_hz = row.number("frequency", 0, 1e6, "Hz") or 1.0
    return Response(
        instrument_sensitivity=InstrumentSensitivity(value, at_hz, row.text("units"), "COUNTS")
    )
