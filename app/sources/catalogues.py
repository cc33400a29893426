"""Earthquake catalogues: QuakeML, Nordic, and tables such as USGS CSV and FDSN text."""

import re
from collections.abc import Iterable, Iterator

from lxml import etree

from app.model import bounds
from app.model.files import FileContents
from app.model.holdings import Event
from app.model.times import parse_time
from app.sources.tables.dates import read_times, time_text
from app.sources.tables.rows import Row, TableKind
from app.sources.xml import parse_xml
from core.errors import BadInput
from core.signal.angles import wrap_180

LATITUDE = ("latitude", "latitudedeg", "latitud", "lat", "latdeg", "latituden", "latn")
LONGITUDE = ("longitude", "longitudedeg", "longitud", "lon", "long", "londeg", "longitudee", "lone")
_COLUMNS = {
    "date": ("fechautc", "dateutc", "utcdate", "origindate", "date", "fecha"),
    "time": (
        "horautc", "timeutc", "utctime", "origintimeutc", "origintime", "datetimeutc", "datetime",
        "time", "origin", "hora",
    ),
    "year": ("year", "yr", "ano"),
    "month": ("month", "mo", "mes"),
    "day": ("day", "dia"),
    "hour": ("hour", "hr"),
    "minute": ("minute", "min", "minuto"),
    "second": ("second", "sec", "segundo", "seg"),
    "latitude": (*LATITUDE, "evla"),
    "longitude": (*LONGITUDE, "evlo"),
    "depth": ("depthkm", "profundidadkm", "depth", "profundidad", "profkm", "prof", "evdp"),
    "depth in m": ("depthm", "profundidadm"),
    "magnitude": ("magnitude", "magnitud", "mag", "mw", "ml", "mb"),
    "name": ("eventid", "id", "publicid", "evid"),
    "region": ("place", "region", "eventlocationname", "referenciadelocalizacion"),
    "simulated": ("simulated",),
    "station": ("station", "estacion", "sta", "stationcode"),
}  # fmt: skip
_EARLIEST, _LATEST = parse_time("1800-01-02"), parse_time("2200-01-01")
_NORDIC_ORIGIN = re.compile(r" \d{4} [ \d]\d[ \d]\d.[ \d]{4}[ \d.]{5}.[LRD ].{57}[1 ]")


def read_event_table(table: str, day_first: bool | None) -> FileContents:
    rows = EVENTS.rows(table)
    texts = [time_text(row) for row in rows]
    events: list[Event | BadInput] = []
    for row, text, time in zip(rows, texts, read_times(rows, texts, day_first), strict=True):
        if isinstance(time, BadInput):
            events.append(time)
        elif ":" not in text and "T" not in text:
            events.append(row.error(f"{text!r} has no time of day"))
        else:
            events.append(_event(row, time))
    return _contents(events, "table")


def read_quakeml(content: bytes) -> FileContents:
    """Only the preferred origin and magnitude are read: ObsPy's full model is far slower."""
    elements = parse_xml(content).iterfind("{*}eventParameters/{*}event")
    existing = (e for e in elements if e.findtext("{*}type") != "not existing")
    return _contents(map(_quakeml_event, existing), "QuakeML")


def is_nordic(head: str) -> bool:
    return bool(_NORDIC_ORIGIN.fullmatch(head.lstrip("\n").partition("\n")[0].rstrip().ljust(80)))


def read_nordic(text: str) -> FileContents:
    bounds.check_size("the catalogue", text.count("\n"), 20 * bounds.TABLE_ROWS, "lines")
    return _contents(map(_nordic_event, _nordic_origins(text)), "Nordic")


def _is_header(columns: set[str]) -> bool:
    """A station list has places, dates and depths too, but no magnitudes."""
    return (
        {"latitude", "longitude"} <= columns
        and bool(columns & {"date", "time", "day"})
        and ("magnitude" in columns or "station" not in columns)
    )


EVENTS = TableKind(_COLUMNS, _is_header)


def _nordic_origins(text: str) -> Iterator[tuple[int, str]]:
    """Each event's first line, which is its main origin. A compact file has no other lines."""
    lines = [line.rstrip().ljust(80) for line in text.split("\n")]
    filled = [at for at, line in enumerate(lines) if line.strip()]
    compact = filled[-1] - filled[0] < len(filled) and all(lines[at][79] == "1" for at in filled)
    for at in filled:
        if compact or at == 0 or not lines[at - 1].strip():
            yield at + 1, lines[at]


def _nordic_event(origin: tuple[int, str]) -> Event | BadInput:
    number, line = origin
    columns = {"latitude": (23, 30), "longitude": (30, 38), "depth": (38, 43)}
    cells = {name: line[first:last].strip() for name, (first, last) in columns.items()}
    sizes = (line[at : at + 4].strip() for at in (55, 63, 71))
    row = Row(number, cells | {"magnitude": next(filter(None, sizes), "")})
    try:
        if not _NORDIC_ORIGIN.fullmatch(line):
            raise ValueError(line)
        day = parse_time(f"{line[1:5]}-{int(line[6:8]):02}-{int(line[8:10]):02}")
        hour, minute, second = (
            float(line[a:b].strip() or 0) for a, b in ((11, 13), (13, 15), (15, 20))
        )
    except (ValueError, BadInput):
        return row.error("the event does not begin with a date and time")
    return _event(row, day + 3600 * hour + 60 * minute + second)


def _quakeml_event(element: etree._Element) -> Event | BadInput:
    origin = _preferred(element, "origin", "preferredOriginID")
    magnitude = _preferred(element, "magnitude", "preferredMagnitudeID")
    cells = {
        "latitude": _value(origin, "latitude"),
        "longitude": _value(origin, "longitude"),
        "depth in m": _value(origin, "depth"),
        "magnitude": _value(magnitude, "mag"),
        "name": element.get("publicID", ""),
        "region": (element.findtext("{*}description/{*}text") or "").strip(),
    }
    row = Row(element.sourceline, cells)
    if origin is None:
        return row.error("the event has no origin")
    try:
        return _event(row, parse_time(_value(origin, "time")))
    except BadInput as error:
        return row.error(str(error))


def _preferred(event: etree._Element, tag: str, pointer: str) -> etree._Element | None:
    choices = event.findall(f"{{*}}{tag}")
    wanted = (event.findtext(f"{{*}}{pointer}") or "").strip()
    return next((c for c in choices if c.get("publicID") == wanted), next(iter(choices), None))


def _value(element: etree._Element | None, tag: str) -> str:
    return "" if element is None else (element.findtext(f"{{*}}{tag}/{{*}}value") or "").strip()


def _event(row: Row, time: float) -> Event | BadInput:
    if not _EARLIEST < time < _LATEST:
        return row.error("its time is outside the years 1800 to 2200")
    try:
        depth_m = row.number("depth in m", -1e4, 1e6, "m")
        return Event(
            id="",
            time=time,
            latitude=row.required_number("latitude", -90, 90),
            longitude=round(wrap_180(row.required_number("longitude", -180, 360)), 8),
            depth_km=row.number("depth", -10, 1000, "km") if depth_m is None else depth_m / 1000,
            magnitude=row.number("magnitude", -5, 10),
            name=row.text("name"),
            region=row.text("region"),
            simulated=row.text("simulated").lower() in ("true", "yes", "1"),
        )
    except BadInput as error:
        return error


def _contents(parsed: Iterable[Event | BadInput], format: str) -> FileContents:
    items = list(parsed)
    events = [item for item in items if isinstance(item, Event)]
    errors = [item for item in items if isinstance(item, BadInput)]
    if not events:
        raise BadInput(f"a catalogue without a usable event{f'; {errors[0]}' if errors else ''}")
    problem = None
    if errors:
        problem = f"{len(errors)} of {len(items)} events left out; the first is at {errors[0]}"
    return FileContents("catalogue", format, problem, events=events)
