"""Files sent through the API: understood first, and stored only on request."""

import time
from collections import defaultdict
from collections.abc import Sized
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from app.jobs.decisions import record_visits
from app.jobs.passes import start_pass_in
from app.jobs.workspace import Workspace
from app.model.files import FileContents, FileState
from app.model.holdings import Span
from app.model.network import EpochRow, EventRow
from app.model.sources import UPLOADS, PreviewRow, RecordedRow, Source
from app.model.times import to_datetime, to_day
from app.model.visits import NewVisit
from app.reports.estimates import resolve_sensor
from app.sources.files import inspect_file
from app.sources.tables.formats import sheet_notes, subject_of
from app.sources.tables.velocity import read_layers
from app.sources.tables.visits import read_visits
from app.sources.text import doubt_about_letters, sheets_of
from app.sources.whole import read_whole
from app.store import files, sources
from app.store.database import lock
from app.store.local import get_group, set_group
from app.store.merging import refresh_sensors
from core.errors import BadInput, NotFound

_SHOWN = 50


@dataclass(frozen=True)
class ParsedUpload:
    preview: PreviewRow
    contents: FileContents | None = None
    visits: tuple[NewVisit, ...] = ()


def understand(workspace: Workspace, path: Path, day_first: bool | None) -> ParsedUpload:
    contents = inspect_file(path, day_first)
    if contents.kind != "set aside":
        return ParsedUpload(_preview(path.name, contents), contents)
    sheets = sheets_of(read_whole(path)) if contents.format == "table" else []
    for at, sheet in enumerate(sheets):
        if subject_of(sheet) == "field visits":
            with workspace.database.transaction() as connection:
                found = read_visits(sheet, partial(resolve_sensor, connection), day_first)
            visits = found.visits
            summary = f"{_count(visits, 'visit')} to {_count({v.sensor for v in visits}, 'sensor')}"
            preview = PreviewRow(
                name=path.name,
                kind="visits",
                format="table",
                summary=summary,
                notes=sheet_notes(sheets, {at: found.notes}),
                visits=visits[:_SHOWN],
                problem=doubt_about_letters(read_whole(path)),
            )
            return ParsedUpload(preview, visits=tuple(visits))
        if subject_of(sheet) == "a velocity model":
            layers = read_layers(sheet)
            model = layers.model
            ratio = f", with a Vp/Vs of {model.vp_vs}" if model.vp_vs else ""
            preview = PreviewRow(
                name=path.name,
                kind="velocity model",
                format="table",
                summary=_count(model.layers, "layer") + ratio,
                notes=sheet_notes(sheets, {at: layers.notes}),
                model=model,
            )
            return ParsedUpload(preview)
    raise BadInput(f"{path.name}: {(contents.problem or '').replace(f'{path.parent}/', '')}")


def store_upload(workspace: Workspace, path: Path, found: ParsedUpload, group: str | None) -> None:
    """All of it or nothing. A pass then takes it up."""
    if found.visits:
        record_visits(workspace.context(), found.visits)
        return
    with workspace.database.transaction() as connection:
        if model := found.preview.model:
            if not group:
                raise BadInput("a velocity model belongs to a group of stations; name one")
            changes = model.model_dump(exclude_none=True)
            set_group(connection, get_group(connection, group).model_copy(update=changes))
        elif contents := found.contents:
            lock(connection, "holdings")
            sources.set_source(connection, Source(path=UPLOADS, kind="uploads"))
            name, content = f"{UPLOADS}/{contents.digest[:12]}/{path.name}", path.read_bytes()
            # Sent again, perhaps with another order of dates, it is read anew.
            touched = files.drop_files(connection, list(files.file_ids(connection, name).values()))
            state = FileState(name, len(content), time.time_ns())
            touched |= files.store_file(connection, state, contents, time.time())
            files.keep_upload(connection, name, content)
            sources.note_scan(connection, UPLOADS, None)
            refresh_sensors(connection, touched)
        start_pass_in(connection, "request", workspace.settings.analyses)


def delete_upload(workspace: Workspace, upload: int) -> None:
    with workspace.database.transaction() as connection:
        lock(connection, "holdings")
        if upload not in files.file_ids(connection, UPLOADS).values():
            raise NotFound(f"there is no upload {upload}")
        refresh_sensors(connection, files.drop_files(connection, [upload]))
        start_pass_in(connection, "request", workspace.settings.analyses)


def _preview(name: str, contents: FileContents) -> PreviewRow:
    runs: dict[str, list[Span]] = defaultdict(list)
    for span in contents.spans:
        runs[span.channel].append(span)
    recorded = [
        RecordedRow(
            id=channel,
            start=to_datetime(min(span.start for span in own)),
            end=to_datetime(max(span.end for span in own)),
            rate_hz=own[0].rate_hz,
            runs=len(own),
        )
        for channel, own in sorted(runs.items())
    ]
    times = [event.time for event in contents.events]
    parts = [
        f"waveforms of {_count(recorded, 'channel')}" if recorded else "",
        f"{_count(contents.epochs, 'epoch')} of metadata" if contents.epochs else "",
        f"{_count(times, 'event')} from {to_day(min(times))} to {to_day(max(times))}"
        if times
        else "",
        _count(contents.logs, "log channel") if contents.logs else "",
    ]
    return PreviewRow.model_validate(
        {
            "name": name,
            "kind": contents.kind,
            "format": contents.format,
            "problem": contents.problem,
            "summary": ", ".join(filter(None, parts)) or "nothing",
            "notes": contents.notes,
            "recorded": recorded[:_SHOWN],
            "epochs": list(map(EpochRow.of, contents.epochs[:_SHOWN])),
            "events": list(map(EventRow.of, contents.events[:_SHOWN])),
        }
    )


def _count(items: Sized, noun: str) -> str:
    return f"{len(items):,} {noun}{'s' * (len(items) != 1)}"
