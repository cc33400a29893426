"""Tables of field visits."""

from collections.abc import Callable

from pydantic import ValidationError

from app.model.times import to_datetime
from app.model.visits import NewVisit
from app.settings import describe_invalid
from app.sources.tables.dates import read_times, time_text
from app.sources.tables.rows import Row, TableKind
from core.errors import BadInput, StationwatchError

_COLUMNS = {
    "sensor": ("sensor", "station", "estacion", "seedid", "channel", "id"),
    "date": ("dateutc", "fechautc", "date", "fecha"),
    "time": ("timeutc", "horautc", "time", "datetime", "hora"),
    "instrument": ("instrument", "instrumento", "method", "metodo"),
    "azimuth": ("azimuthdeg", "azimuth", "azimut", "reading"),
    "azimuth after": ("azimuthafterdeg", "azimuthafter"),
    "declination": ("declinationdeg", "declination", "declinacion"),
    "starts epoch": ("startsepoch", "newepoch"),
    "note": ("note", "notes", "nota", "notas", "comment"),
}
_INSTRUMENTS = {
    "": None,
    **dict.fromkeys(("gyroscope", "gyro", "giroscopio", "giróscopo"), "gyroscope"),
    **dict.fromkeys(("compass", "brújula", "brujula"), "compass"),
}
_ANSWERS = {
    **dict.fromkeys(("", "no", "false", "0", "falso"), False),
    **dict.fromkeys(("yes", "true", "1", "x", "sí", "si", "verdadero"), True),
}


def read_visits(
    table: str, resolve: Callable[[str], str], day_first: bool | None
) -> list[NewVisit]:
    """All rows or none: the first bad one is an error. `resolve` gives a name's sensor."""
    rows = VISITS.rows(table)
    if not rows:
        raise BadInput(
            "no visits found; the table needs the columns sensor and time, and may have"
            " instrument, azimuth_deg, azimuth_after_deg, declination_deg, starts_epoch and note"
        )
    visits = []
    times = read_times(rows, [time_text(row) for row in rows], day_first)
    for row, time in zip(rows, times, strict=True):
        if isinstance(time, BadInput):
            raise time
        visits.append(_visit(row, time, resolve))
    return visits


def _is_header(columns: set[str]) -> bool:
    return "sensor" in columns and bool(columns & {"date", "time"})


VISITS = TableKind(_COLUMNS, _is_header)


def _visit(row: Row, time: float, resolve: Callable[[str], str]) -> NewVisit:
    for column, allowed, advice in (
        ("instrument", _INSTRUMENTS, "gyroscope or compass"),
        ("starts epoch", _ANSWERS, "yes or no"),
    ):
        if row.text(column).lower() not in allowed:
            raise row.error(f"{column} {row.text(column)!r} is not {advice}")
    values = {
        "time": to_datetime(time),
        "instrument": _INSTRUMENTS[row.text("instrument").lower()],
        "azimuth_deg": row.number("azimuth", -360, 360),
        "azimuth_after_deg": row.number("azimuth after", -360, 360),
        "declination_deg": row.number("declination", -180, 180),
        "starts_epoch": _ANSWERS[row.text("starts epoch").lower()],
        "note": row.text("note"),
    }
    try:
        return NewVisit.model_validate(values | {"sensor": resolve(row.text("sensor"))})
    except ValidationError as error:
        raise row.error(describe_invalid(error)) from error
    except StationwatchError as error:
        raise row.error(str(error)) from error
