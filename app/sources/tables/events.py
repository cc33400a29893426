"""Catalogues that are tables: USGS's and ISC's CSV, FDSN text, and those typed by hand."""

import re
from dataclasses import replace

from app.model.files import FileContents
from app.sources.catalogues import ReportedEvent, catalogue_of, event_of
from app.sources.tables.dates import TIME_COLUMNS, read_times, written_time
from app.sources.tables.headings import MAGNITUDE_TYPES, Column
from app.sources.tables.places import place_columns
from app.sources.tables.rows import MISSING, Row
from app.sources.tables.table import Table, TableKind, listed
from core.errors import BadInput

_COLUMNS = {
    **TIME_COLUMNS,
    **place_columns("evla", "evlo"),
    "depth": Column("depth profundidad prof evdp dep z h", "number", "km"),
    "magnitude": Column(f"magnitude magnitud mag magn mag1 {MAGNITUDE_TYPES} richter", "magnitude"),
    "name": Column("eventid id publicid evid"),
    "region": Column("place region eventlocationname referencialocalizacion lugar referencia"),
    "simulated": Column("simulated"),
    "station": Column("station estacion sta stationcode"),
}
_SUBJECT = (
    "event evento earthquake sismo terremoto origin origen focal foco hypocentre hypocenter"
    " hypocentral hipocentro hipocentral epicentre epicenter epicentro epicentral"
)
_TYPE = re.compile(r"^M[A-Za-z_]{0,5} ?[=:]? ?(?=[\d.−-])|(?<=\d) ?\(?M[\w()]{0,7}$", re.I)
_STAND_IN = re.compile(r"0([.,]0*)?|-1([.,]0*)?|-?9[9.,]*9[.,0]*|-9[.,0]*")
"""What catalogues write for a type of magnitude that was not measured."""
_DEEPEST_KM = 1000


def _is_header(columns: set[str]) -> bool:
    """A station list has places, dates and depths too, but no magnitudes."""
    return (
        {"latitude", "longitude"} <= columns
        and bool(columns & {"date", "time", "day"})
        and ("magnitude" in columns or "station" not in columns)
    )


EVENTS = TableKind(_COLUMNS, "latitude", _is_header, _SUBJECT)


def read_event_table(text: str, day_first: bool | None) -> FileContents:
    table = EVENTS.read(text)
    _check_depths(table)
    written = [written_time(row) for row in table.rows]
    times = read_times(written, day_first)
    magnitudes = [name for name in table.used if name.startswith("magnitude")]
    unused = f"; passed over: {listed(table.passed_over)}" * bool(table.passed_over)
    events: list[ReportedEvent | BadInput] = []
    for each, time in zip(written, times.values, strict=True):
        if isinstance(time, BadInput):
            events.append(time)
        elif not each.has_clock:
            events.append(BadInput(f"{each.error('has no time of day')}{unused}"))
        else:
            events.append(event_of(_with_magnitude(each.row, magnitudes), time))
    return replace(catalogue_of(events, "table"), notes=table.notes + times.notes)


def _with_magnitude(row: Row, columns: list[str]) -> Row:
    """The first that is filled, without the type that its cell may name."""
    filled = [each for each in columns if row.cells.get(each, "").lower() not in MISSING]
    if not filled:
        return row
    name = min(filled, key=lambda each: bool(_STAND_IN.fullmatch(row.cells[each])))
    cells = {**row.cells, "magnitude": _TYPE.sub("", row.cells[name])}
    if name == "magnitude":
        return replace(row, cells=cells)
    return replace(row, cells=cells, headings={**row.headings, "magnitude": row.headings[name]})


def _check_depths(table: Table) -> None:
    """Where most are too deep for km, the few that are not would be read wrongly."""
    if "depth" not in table.used or "depth unit" in table.used or table.used["depth"].unit:
        return
    cells = [row.cells.get("depth", "") for row in table.rows]
    depths = [
        int(found[1]) for cell in cells if (found := re.fullmatch(r"(\d{1,9})([.,]\d*)?", cell))
    ]
    if 2 * sum(depth > _DEEPEST_KM for depth in depths) > len(depths):
        name = table.used["depth"].text
        raise BadInput(f"the depths under {name!r} are too large for km; name it '{name} (m)'")
