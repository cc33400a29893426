"""What a table is about, by its headings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeVar

from app.model.files import FileContents
from app.model.inversion import DispersionCurve
from app.sources.metadata.station_lists import STATIONS, read_station_list
from app.sources.tables.dispersion import holds_dispersion, read_dispersion
from app.sources.tables.events import EVENTS, read_event_table
from app.sources.tables.velocity import LAYERS, Layers, read_layers
from app.sources.tables.visits import DATED_STATIONS, has_readings, why_not_visits
from app.sources.text import sheets_of
from app.sources.whole import read_whole
from core.errors import BadInput

Subject = Literal["events", "stations", "field visits", "a velocity model"]
_Read = TypeVar("_Read", Layers, DispersionCurve)
_UNKNOWN = (
    "not waveforms, metadata or a catalogue in a known format; a table needs headings for"
    " latitude, longitude, and station or time"
)
_READERS = {"events": read_event_table, "stations": read_station_list}


def subject_of(sheet: str) -> Subject | None:
    if EVENTS.matches(sheet):
        return "events"
    # A sheet from the field may give the station's place beside its readings.
    if STATIONS.matches(sheet) and not has_readings(sheet, "azimuth as left"):
        return "stations"
    if not why_not_visits(sheet):
        return "field visits"
    return "a velocity model" if LAYERS.matches(sheet) else None


def require_table(head: str) -> None:
    if not subject_of(head):
        raise BadInput(why_not_visits(head) if DATED_STATIONS.matches(head) else _UNKNOWN)


def read_tables(sheets: list[str], day_first: bool | None) -> FileContents:
    """All of a workbook's sheets of events and of stations."""
    subjects = list(map(subject_of, sheets))
    found = {
        at: _READERS[subject](sheets[at], day_first)
        for at, subject in enumerate(subjects)
        if subject and subject in _READERS
    }
    if not found:
        for subject in filter(None, subjects):
            cause = f"a table of {subject}, which is taken on the Sources page"
            return FileContents("set aside", "table", cause)
        for sheet in filter(DATED_STATIONS.matches, sheets):
            require_table(sheet)
        raise BadInput("a workbook without a sheet of events or stations")
    parts = found.values()
    return replace(
        min(parts, key=lambda each: each.kind),
        problem="; ".join(each.problem for each in parts if each.problem) or None,
        events=[event for each in parts for event in each.events],
        epochs=[epoch for each in parts for epoch in each.epochs],
        responses={key: value for each in parts for key, value in each.responses.items()},
        notes=sheet_notes(sheets, {at: each.notes for at, each in found.items()}),
    )


def sheet_notes(sheets: list[str], notes: dict[int, list[str]]) -> list[str]:
    """Those of the sheets that were read, by their place, and a word on the others."""
    others = [at for at, sheet in enumerate(sheets) if sheet.strip() and at not in notes]
    if len(notes) == 1 and not others:
        return next(iter(notes.values()))
    read = [f"sheet {at + 1}: {note}" for at, own in notes.items() for note in own]
    passed = f"sheets passed over: {', '.join(str(at + 1) for at in others)}"
    return [*read, passed] if others else read


def read_layers_file(path: Path) -> Layers:
    layers, notes = _read_sheet(path, LAYERS.matches, read_layers)
    return replace(layers, notes=notes)


def read_dispersion_file(path: Path) -> DispersionCurve:
    curve, notes = _read_sheet(path, holds_dispersion, read_dispersion)
    return curve.model_copy(update={"notes": notes})


def _read_sheet(
    path: Path, matches: Callable[[str], bool], read: Callable[[str], _Read]
) -> tuple[_Read, list[str]]:
    try:
        sheets = sheets_of(read_whole(path))
        at = next((at for at, sheet in enumerate(sheets) if matches(sheet)), 0)
        found = read("".join(sheets[at : at + 1]))
        return found, sheet_notes(sheets, {at: found.notes})
    except (BadInput, OSError) as error:
        raise BadInput(f"{path}: {getattr(error, 'strerror', error)}") from error
