"""What a table is about, by its headings."""

from dataclasses import replace
from pathlib import Path

from app.model.files import FileContents
from app.model.local import LayersRow
from app.sources import catalogues
from app.sources.metadata.station_lists import STATIONS, read_station_list
from app.sources.tables.velocity import LAYERS, read_layers
from app.sources.tables.visits import VISITS
from app.sources.text import sheets_of
from app.sources.whole import read_whole
from core.errors import BadInput

_UNKNOWN = (
    "not waveforms, metadata or a catalogue in a known format; a table needs headings for"
    " latitude, longitude, and station or time"
)


def require_table(head: str) -> None:
    if not any(kind.matches(head) for kind in (catalogues.EVENTS, STATIONS, VISITS, LAYERS)):
        raise BadInput(_UNKNOWN)


def read_tables(sheets: list[str], day_first: bool | None) -> FileContents:
    """All of a workbook's sheets of events and of stations."""
    found = [
        catalogues.read_event_table(sheet, day_first)
        if catalogues.EVENTS.matches(sheet)
        else read_station_list(sheet, day_first)
        for sheet in sheets
        if catalogues.EVENTS.matches(sheet) or STATIONS.matches(sheet)
    ]
    if not found:
        for kind, name in ((VISITS, "field visits"), (LAYERS, "a velocity model")):
            if any(map(kind.matches, sheets)):
                cause = f"a table of {name}, which is taken on the Sources page"
                return FileContents("set aside", "table", cause)
        raise BadInput("a workbook without a sheet of events or stations")
    return replace(
        min(found, key=lambda each: each.kind),
        problem="; ".join(each.problem for each in found if each.problem) or None,
        events=[event for each in found for event in each.events],
        epochs=[epoch for each in found for epoch in each.epochs],
        responses={key: value for each in found for key, value in each.responses.items()},
    )


def read_layers_file(path: Path) -> LayersRow:
    try:
        return read_layers(next(filter(LAYERS.matches, sheets_of(read_whole(path))), ""))
    except (BadInput, OSError) as error:
        raise BadInput(f"{path}: {getattr(error, 'strerror', error)}") from error
