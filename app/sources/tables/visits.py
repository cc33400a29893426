"""Tables of field visits."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from pydantic import ValidationError

from app.model.methods import describe_invalid
from app.model.times import to_datetime
from app.model.visits import NewVisit
from app.sources.tables.dates import TIME_COLUMNS, read_times, written_time
from app.sources.tables.headings import DOUBTS, Column, glued
from app.sources.tables.places import LOCATION, NETWORK, location_notes, location_of
from app.sources.tables.rows import MISSING, Row
from app.sources.tables.table import Table, TableKind, listed
from app.sources.tables.units import words_of
from core.errors import BadInput, StationwatchError

_INSTRUMENTS = {
    "gyroscope": "gyroscope gyro giroscopio giroscopo giro gyrocompass girocompas",
    "compass": "compass brujula compas magneticcompass",
}
_AZIMUTH = (
    "azimuth azimut acimut az azi reading lectura orientation orientacion bearing heading rumbo"
)
_FOUND = "found before initial old previous original arrival encontrado encontrada hallado antes"
_FOUND += " inicial anterior previo previa llegada llegar"
_LEFT = "left after final new corrected departure leaving dejado dejada despues nuevo nueva"
_LEFT += " corregido corregida posterior salida salir tras adjusted ajustado"
_OF_A_READING = f"{' '.join(_INSTRUMENTS.values())} sensor measured medido medida on se"
_OF_A_READING += " turning adjustment realignment reorientation ajuste reorientar reorientacion"
_TURN = re.compile("turned|rotated|realign|reorient|girad|rotad")
_NORTH = re.compile(r"(ref.*|tipo)?(north|norte)(ref.*|type)?")


def _reading_names(moments: str) -> str:
    pairs = [(name, moment) for name in _AZIMUTH.split() for moment in moments.split()]
    return " ".join(f"{a}{b} {b}{a} {a}as{b} as{b}{a}" for a, b in pairs)


_COLUMNS = {
    "sensor": Column(
        "sensor station estacion stationcode sta codigoestacion seedid channel id codigo"
    ),
    "network": NETWORK,
    "location": LOCATION,
    "channel": Column("channel chan cha canal"),
    **TIME_COLUMNS,
    "instrument": Column("instrument instrumento method metodo", beside="used usado utilizado"),
    "azimuth as left": Column(
        f"{_reading_names(_LEFT)} left asleft after dejado despues",
        "number",
        "°",
        beside=_OF_A_READING,
    ),
    "azimuth as found": Column(
        f"{_reading_names(_FOUND)} found asfound before encontrado antes {_AZIMUTH}",
        "number",
        "°",
        beside=_OF_A_READING,
    ),
    "declination": Column(
        "declination declinacion decl", "number", "°", "EW", "magnetic magnetica mag"
    ),
    "starts epoch": Column("startsepoch newepoch nuevaepoca epocanueva iniciaepoca"),
    "note": Column(
        "note notes nota notas comment comments comentario comentarios observaciones observacion"
        " remarks obs"
    ),
}
_READINGS = ("azimuth as found", "azimuth as left")
_NAMES_INSTRUMENT = re.compile(r"gyro|gir[oó](s|c)|compass|br[uú]jula", re.I)
_OF_ANY_VISIT = re.compile(
    "tech|tecnic|operat|operad|observ|crew|team|equipo|person|staff|responsable|who|^by$|visit(or|edby)"
    "|^(id|n|no|ndeg|)$"
)
_ANSWERS = {
    **dict.fromkeys(("", "no", "n", "false", "0", "falso"), False),
    **dict.fromkeys(("yes", "y", "true", "1", "x", "sí", "si", "s", "verdadero"), True),
}
DATED_STATIONS = TableKind(
    _COLUMNS,
    "sensor",
    lambda found: bool(found & {"date", "time", "day"}),
    "visit visita field campo measurement medicion",
)
"""Visits have such headings, and so has a log of batteries."""


@dataclass(frozen=True)
class Visits:
    visits: list[NewVisit]
    notes: list[str]


def has_readings(text: str, *readings: str) -> bool:
    """Azimuths from an instrument, which a list of channels or of picks does not have."""
    found = _columns_of(text)
    measured = bool(_NAMES_INSTRUMENT.search(text[:100_000]))
    return measured and any(name in found for name in readings)


def _columns_of(text: str) -> set[str]:
    header = DATED_STATIONS.header(text)
    return set().union(*map(DATED_STATIONS.meanings, header.headings if header else ()))


def why_not_visits(text: str) -> str | None:
    """A table of visits has readings or epochs, or else nothing that a visit lacks."""
    if (header := DATED_STATIONS.header(text)) is None:
        return "no visits found; the table needs the columns sensor and time"
    foreign = [
        heading
        for heading in header.headings
        if not DATED_STATIONS.meanings(heading)
        and not _OF_ANY_VISIT.search(glued(heading))
        and not re.search("zon[ae]|huso|^tz|utc", glued(heading))
    ]
    if not foreign or has_readings(text, *_READINGS) or "starts epoch" in _columns_of(text):
        return None
    return (
        f"a table of stations and dates with {listed(foreign)}, which is not taken for field"
        " visits; those have azimuths by gyroscope or compass, or a column starts_epoch"
    )


def read_visits(text: str, resolve: Callable[[str], str], day_first: bool | None) -> Visits:
    """All rows or none: the first bad one is an error. `resolve` gives a name's sensor."""
    if cause := why_not_visits(text):
        raise BadInput(cause)
    table = DATED_STATIONS.read(text)
    if not table.rows:
        raise BadInput("no visits found under the headings")
    _refuse_other_readings(table)
    times = read_times([written_time(row) for row in table.rows], day_first)
    visits = []
    for row, time in zip(table.rows, times.values, strict=True):
        if isinstance(time, BadInput):
            raise time
        visits.append(_visit(row, time, resolve))
    notes = table.notes + times.notes + location_notes(table)
    if any(map(_is_unturned, table.rows)):
        notes.append("a sensor that was left as it was found starts no epoch")
    return Visits(visits, notes)


def _refuse_other_readings(table: Table) -> None:
    """One that is passed over could be the very turn that starts an epoch."""
    both = all(name in table.used for name in _READINGS)
    for heading in table.passed_over:
        words = set(words_of(heading))
        if _NORTH.fullmatch(glued(heading)) and "declination" in table.used:
            raise BadInput(
                f"the column {heading!r} may say that readings are from true north already;"
                " give those a declination of 0, and remove it"
            )
        reads = words & set(_AZIMUTH.split()) or _TURN.search(glued(heading))
        if reads and not both and not words & DOUBTS:
            raise BadInput(
                f"it is not clear what the column {heading!r} holds;"
                " name it 'Azimuth as found', 'Azimuth as left' or 'Starts epoch', or remove it"
            )


def _visit(row: Row, time: float, resolve: Callable[[str], str]) -> NewVisit:
    if row.text("starts epoch").lower() not in _ANSWERS:
        raise row.bad("starts epoch", "is not yes or no")
    found, left = (row.number(name, -360, 360) for name in _READINGS)
    values = {
        "time": to_datetime(time),
        "instrument": _instrument(row),
        "azimuth_deg": found,
        "azimuth_after_deg": None if _is_unturned(row) else left,
        "declination_deg": row.number("declination", -180, 180),
        "starts_epoch": _ANSWERS[row.text("starts epoch").lower()],
        "note": row.text("note"),
    }
    try:
        return NewVisit.model_validate(values | {"sensor": resolve(_sensor(row))})
    except ValidationError as error:
        raise row.error(describe_invalid(error)) from error
    except StationwatchError as error:
        raise row.error(str(error)) from error


def _is_unturned(row: Row) -> bool:
    found, left = (row.number(name, -360, 360) for name in _READINGS)
    return found is not None and left is not None and found % 360 == left % 360


def _instrument(row: Row) -> str | None:
    """From its column, or else from the readings' headings."""
    cell = row.text("instrument")
    stated = cell.lower() not in MISSING
    headed = [word for name in _READINGS for word in words_of(row.heading(name).text)]
    words = {glued(cell)} if stated else set(headed)
    named = [name for name, names in _INSTRUMENTS.items() if words & set(names.split())]
    if stated and not named:
        raise row.bad("instrument", "is not gyroscope or compass")
    return named[0] if len(named) == 1 else None


def _sensor(row: Row) -> str:
    """As much of its code as the row gives."""
    code = row.text("sensor")
    if "." not in code and row.text("network"):
        code = f"{row.text('network')}.{code}"
    location, channel = location_of(row), row.text("channel")
    if code.count(".") != 1 or not 0 < len(location) <= 2:
        return code
    code += f".{location.strip('-')}"
    return f"{code}.{channel}" if re.fullmatch(r"\w{2,3}", channel) else code.rstrip(".")
