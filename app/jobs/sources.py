"""Adding, scanning and forgetting sources of any kind."""

import time
from collections.abc import Callable
from pathlib import Path

from app.jobs.folders import Scan, scan_folder
from app.jobs.rules import check_source
from app.jobs.workspace import Workspace
from app.model.sources import Source, SourceOptions
from app.sources.fdsn.centres import usual_delay_hours
from app.store import removal, sources
from app.store.database import Database, lock
from app.store.fetches import ask_again
from app.store.files import read_again, select_again
from app.store.merging import refresh_sensors
from core.errors import StationwatchError


def add_folder(
    workspace: Workspace,
    root: Path,
    options: SourceOptions | None = None,
    on_file: Callable[[], object] = lambda: None,
) -> Scan:
    """Or a single file. Adding it again gives the files that were set aside another chance.

    The options that are set replace those that it had.
    """
    with workspace.database.transaction() as connection:
        lock(connection, "holdings")
        old = sources.all_sources(connection).get(str(root))
        before = old.options if old else SourceOptions()
        given = options.model_dump(exclude_unset=True) if options else {}
        source = Source(path=str(root), options=before.model_copy(update=given))
        sources.set_source(connection, source)
        read_again(connection, source.path, source.options.day_first != before.day_first)
        if source != old:
            refresh_sensors(connection, select_again(connection, source.path))
    return scan_source(workspace, source, time.time(), on_file)


def add_service(workspace: Workspace, source: Source) -> Scan:
    """Adding it again widens its selection and span. Waveforms wait for the next pass.

    A new one that does not answer is not kept.
    """
    with workspace.database.transaction() as connection:
        old = sources.all_sources(connection).get(source.path)
        if delay_hours := _default_delay_hours(source, old):
            options = source.options.model_copy(update={"delay_hours": delay_hours})
            source = source.model_copy(update={"options": options})
        if old:
            source = source.model_copy(update={"options": _widened(old.options, source.options)})
            ask_again(connection, source.path, whole_too=source.options != old.options)
        sources.set_source(connection, source)
        sources.start_revision(connection)
    if source.kind == "dataselect":
        late = f"its archive is late, so it has a delay of {delay_hours:g} h; see --delay-hours"
        return Scan(note=late if delay_hours else None)
    scan = scan_source(workspace, source, time.time())
    if scan.problem and not old:
        remove_source(workspace.database, source.path)
    return scan


def remove_source(database: Database, path: str, keep_results: bool = False) -> removal.Removal:
    with database.transaction() as connection:
        lock(connection, "holdings")
        return removal.remove_source(connection, path, keep_results)


def scan_source(
    workspace: Workspace,
    source: Source,
    read_at: float,
    on_progress: Callable[[], object] = lambda: None,
    warily: bool = False,
) -> Scan:
    scan = Scan()
    try:
        if source.kind == "folder":
            scan = scan_folder(workspace, source, read_at, on_progress, warily)
        else:
            scan = _scan_service(workspace, source, read_at, on_progress)
    except StationwatchError as error:
        scan = Scan(problem=str(error))
    check_source(workspace.database, source, on_progress, warily)
    with workspace.database.transaction() as connection:
        sources.note_scan(connection, source.path, scan.problem or scan.note, bool(scan.problem))
    return scan


def _scan_service(
    workspace: Workspace, source: Source, read_at: float, on_progress: Callable[[], object]
) -> Scan:
    from app.jobs import fetching

    if source.kind == "station":
        return Scan(note=fetching.scan_stations(workspace, source, read_at))
    if source.kind == "dataselect":
        return Scan(note=fetching.scan_waveforms(workspace, source, read_at, on_progress))
    if source.kind == "event":
        fetching.scan_events(workspace, source, read_at, on_progress)
    return Scan()


def _default_delay_hours(new: Source, old: Source | None) -> float:
    """Zero where the source has, or is given, a delay of its own."""
    given = any("delay_hours" in each.options.model_fields_set for each in (new, old) if each)
    return 0 if given or new.kind != "dataselect" else usual_delay_hours(new.path)


def _widened(old: SourceOptions, new: SourceOptions) -> SourceOptions:
    return SourceOptions(
        select=list(dict.fromkeys([*old.select, *new.select])),
        events=list(dict.fromkeys([*old.events, *new.events])),
        since=min(filter(None, (old.since, new.since)), default=None),
        until=old.until and new.until and max(old.until, new.until),
        delay_hours=(new if "delay_hours" in new.model_fields_set else old).delay_hours,
    )
