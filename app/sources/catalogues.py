"""Earthquake catalogues: QuakeML and Nordic, and the events that any row reports."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

from lxml import etree

from app.model import bounds
from app.model.files import FileContents
from app.model.holdings import CataloguePick, Event
from app.model.times import parse_time
from app.sources.catalogue_picks import nordic_picks, quakeml_picks
from app.sources.tables.headings import Heading
from app.sources.tables.places import latitude_of, longitude_of
from app.sources.tables.rows import Row
from app.sources.xml import parse_xml
from core.errors import BadInput

_EARLIEST, _LATEST = parse_time("1800-01-02"), parse_time("2200-01-01")
_NORDIC_ORIGIN = re.compile(r" \d{4} [ \d]\d[ \d]\d.[ \d]{4}[ \d.]{5}.[LRD ].{57}[1 ]")
_QUAKEML_HEADINGS = {"depth": Heading("depth", unit="m")}


@dataclass(frozen=True)
class ReportedEvent:
    event: Event
    lost: tuple[BadInput, ...]
    """Why its depth or its magnitude was left out."""
    picks: tuple[CataloguePick, ...] = ()


def read_quakeml(content: bytes) -> FileContents:
    """Only the preferred origin, magnitude and picks are read: ObsPy's full model is far slower.

    A sound document without a usable event is no error, since a service may answer so.
    """
    elements = parse_xml(content).findall("{*}eventParameters/{*}event")
    existing = [e for e in elements if (e.findtext("{*}type") or "").strip() != "not existing"]
    withdrawn = len(elements) - len(existing)
    notes = [f"{withdrawn} event(s) of the type 'not existing' passed over"] if withdrawn else []
    if withdrawn and not existing:
        return FileContents("catalogue", "QuakeML", notes=notes)
    reports = list(map(_quakeml_event, existing))
    try:
        return replace(catalogue_of(reports, "QuakeML"), notes=notes)
    except BadInput as error:
        return FileContents("set aside", problem=str(error))


def is_nordic(head: str) -> bool:
    return bool(_NORDIC_ORIGIN.fullmatch(head.lstrip("\n").partition("\n")[0].rstrip().ljust(80)))


def read_nordic(text: str) -> FileContents:
    bounds.check_size("the catalogue", text.count("\n"), 20 * bounds.TABLE_ROWS, "lines")
    return catalogue_of(map(_nordic_event, _nordic_origins(text)), "Nordic")


def event_of(row: Row, time: float) -> ReportedEvent | BadInput:
    """A bad place or time costs the event, and a bad depth or magnitude only that value."""
    if not _EARLIEST < time < _LATEST:
        return row.error("its time is outside the years 1800 to 2200")
    try:
        latitude, longitude = latitude_of(row), longitude_of(row)
    except BadInput as error:
        return error
    values, lost = {}, []
    for name, low, high, unit in (("depth", -10, 1000, "km"), ("magnitude", -5, 10, "")):
        try:
            values[name] = row.number(name, low, high, unit)
        except BadInput as error:
            lost.append(error)
    event = Event(
        id="",
        time=time,
        latitude=latitude,
        longitude=longitude,
        depth_km=values.get("depth"),
        magnitude=values.get("magnitude"),
        name=row.text("name"),
        region=row.text("region"),
        simulated=row.text("simulated").lower() in ("true", "yes", "1"),
    )
    return ReportedEvent(event, tuple(lost))


def catalogue_of(parsed: Iterable[ReportedEvent | BadInput], format: str) -> FileContents:
    items = list(parsed)
    reports = [item for item in items if isinstance(item, ReportedEvent)]
    errors = [item for item in items if isinstance(item, BadInput)]
    if not reports:
        raise BadInput(f"a catalogue without a usable event{f'; {errors[0]}' if errors else ''}")
    problems = []
    if errors:
        problems += [f"{len(errors)} of {len(items)} events left out; the first is at {errors[0]}"]
    if lost := [error for report in reports for error in report.lost]:
        problems += [f"{len(lost)} value(s) left out of their events; the first is at {lost[0]}"]
    events = [report.event for report in reports]
    picks = {report.event: report.picks for report in reports if report.picks}
    problem = "; ".join(problems) or None
    return FileContents("catalogue", format, problem, events=events, picks=picks)


def _nordic_origins(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each event's lines, of which the first is its main origin. A compact file has no others."""
    lines = [line.rstrip().ljust(80) for line in text.split("\n")]
    filled = [at for at, line in enumerate(lines) if line.strip()]
    compact = filled[-1] - filled[0] < len(filled) and all(lines[at][79] == "1" for at in filled)
    for at in filled:
        if compact or at == 0 or not lines[at - 1].strip():
            own = takewhile(str.strip, (lines[n] for n in range(at, len(lines))))
            yield at + 1, [lines[at]] if compact else list(own)


def _nordic_event(origin: tuple[int, list[str]]) -> ReportedEvent | BadInput:
    number, lines = origin
    line = lines[0]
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
    time = day + 3600 * hour + 60 * minute + second
    return _with_picks(event_of(row, time), nordic_picks(lines, time))


def _quakeml_event(element: etree._Element) -> ReportedEvent | BadInput:
    origin = _preferred(element, "origin", "preferredOriginID")
    magnitude = _preferred(element, "magnitude", "preferredMagnitudeID")
    cells = {
        "latitude": _value(origin, "latitude"),
        "longitude": _value(origin, "longitude"),
        "depth": _value(origin, "depth"),
        "magnitude": _value(magnitude, "mag"),
        "name": element.get("publicID", ""),
        "region": (element.findtext("{*}description/{*}text") or "").strip(),
    }
    row = Row(element.sourceline, cells, headings=_QUAKEML_HEADINGS)
    if origin is None:
        return row.error("the event has no origin")
    try:
        time = parse_time(_value(origin, "time"))
    except BadInput as error:
        return row.error(str(error))
    return _with_picks(event_of(row, time), quakeml_picks(element, origin, time))


def _with_picks(
    report: ReportedEvent | BadInput, picks: tuple[CataloguePick, ...]
) -> ReportedEvent | BadInput:
    return replace(report, picks=picks) if isinstance(report, ReportedEvent) else report


def _preferred(event: etree._Element, tag: str, pointer: str) -> etree._Element | None:
    choices = event.findall(f"{{*}}{tag}")
    wanted = (event.findtext(f"{{*}}{pointer}") or "").strip()
    return next((c for c in choices if c.get("publicID") == wanted), next(iter(choices), None))


def _value(element: etree._Element | None, tag: str) -> str:
    return "" if element is None else (element.findtext(f"{{*}}{tag}/{{*}}value") or "").strip()
