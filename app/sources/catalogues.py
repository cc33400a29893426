"""Earthquake catalogues: QuakeML, and tables such as USGS CSV and FDSN text."""

from collections.abc import Iterable

from lxml import etree

from app.model.files import FileContents
from app.model.holdings import Event
from app.model.times import parse_time
from app.sources.tables import Row, read_table, read_times, time_text
from app.sources.xml import parse_xml
from core.errors import BadInput
from core.signal.angles import wrap_180

_COLUMNS = {
    "date": ("fechautc", "dateutc", "utcdate", "origindate", "date", "fecha"),
    "time": (
        "horautc", "timeutc", "utctime", "origintimeutc", "origintime", "datetimeutc", "datetime",
        "time", "origin", "hora",
    ),
    "latitude": ("latitude", "latitudedeg", "latitud", "lat", "evla"),
    "longitude": ("longitude", "longitudedeg", "longitud", "lon", "long", "evlo"),
    "depth": ("depthkm", "profundidadkm", "depth", "profundidad", "evdp"),
    "depth in m": ("depthm", "profundidadm"),
    "magnitude": ("magnitude", "magnitud", "mag", "mw", "ml", "mb"),
    "name": ("eventid", "id", "publicid", "evid"),
    "region": ("place", "region", "eventlocationname", "referenciadelocalizacion"),
    "simulated": ("simulated",),
}  # fmt: skip


def is_event_table(head: str) -> bool:
    return read_table(head, _COLUMNS, _is_header) is not None


def read_event_table(table: str, digest: str) -> FileContents:
    rows = read_table(table, _COLUMNS, _is_header) or []
    texts = [time_text(row) for row in rows]
    events: list[Event | BadInput] = []
    for row, text, time in zip(rows, texts, read_times(rows, texts), strict=True):
        if isinstance(time, BadInput):
            events.append(time)
        elif ":" not in text and "T" not in text:
            events.append(row.error(f"{text!r} has no time of day"))
        else:
            events.append(_event(row, time))
    return _contents(events, "CSV", digest)


def read_quakeml(content: bytes, digest: str) -> FileContents:
    """Only the preferred origin and magnitude are read: ObsPy's full model is far slower."""
    elements = parse_xml(content).iterfind("{*}eventParameters/{*}event")
    existing = (e for e in elements if e.findtext("{*}type") != "not existing")
    return _contents(map(_quakeml_event, existing), "QuakeML", digest)


def _is_header(columns: set[str]) -> bool:
    """A station list has places and dates too, but neither depths nor magnitudes."""
    return (
        {"latitude", "longitude"} <= columns
        and bool(columns & {"date", "time"})
        and bool(columns & {"magnitude", "depth", "depth in m"})
    )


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
    try:
        depth_m = row.number("depth in m", -1e4, 1e6)
        return Event(
            id="",
            time=time,
            latitude=row.required_number("latitude", -90, 90),
            longitude=round(wrap_180(row.required_number("longitude", -180, 360)), 8),
            depth_km=row.number("depth", -10, 1000) if depth_m is None else depth_m / 1000,
            magnitude=row.number("magnitude", -5, 10),
            name=row.text("name"),
            region=row.text("region"),
            simulated=row.text("simulated").lower() in ("true", "yes", "1"),
        )
    except BadInput as error:
        return error


def _contents(parsed: Iterable[Event | BadInput], format: str, digest: str) -> FileContents:
    items = list(parsed)
    events = [item for item in items if isinstance(item, Event)]
    errors = [item for item in items if isinstance(item, BadInput)]
    if not events:
        raise BadInput(f"a catalogue without a usable event{f'; {errors[0]}' if errors else ''}")
    problem = None
    if errors:
        problem = f"{len(errors)} of {len(items)} events left out; the first is at {errors[0]}"
    return FileContents("catalogue", format, digest, problem, events=events)
