"""Bringing the index of a folder or file up to date. Unchanged files are not opened."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from app.jobs.workspace import Workspace
from app.model.files import FileContents, FileState
from app.model.holdings import holds
from app.model.selection import earliest_wanted, take_selected
from app.model.sources import Source
from app.sources.files import inspect_file, unreadable, walk
from app.store import files
from app.store.database import lock
from app.store.merging import refresh_sensors
from app.store.sources import all_sources
from core.signal.trace import DAY_S

_FILES_A_TRANSACTION = 200
_STOPPED = "reading it hangs or crashes the worker"


@dataclass(frozen=True)
class Scan:
    read: int = 0
    unchanged: int = 0
    problem: str | None = None
    """Why the source as a whole could not be scanned. Its index is then left as it was."""
    note: str | None = None
    """What it lacks, though it answers."""


def scan_folder(
    workspace: Workspace,
    source: Source,
    read_at: float,
    on_file: Callable[[], object],
    warily: bool,
) -> Scan:
    """After a file has stopped the worker, each is `warily` set aside until it has been read."""
    database, root = workspace.database, Path(source.path)
    with database.transaction() as connection:
        known = files.known_files(connection, str(root))
        folders = (each for each in all_sources(connection).values() if each.kind == "folder")
        sharing = [f for f in folders if holds(f.path, source.path) or holds(source.path, f.path)]
    seen: set[str] = set()
    hidden: list[str] = []

    def store(batch: list[tuple[FileState, FileContents]]) -> None:
        with database.transaction() as connection:
            lock(connection, "holdings")
            touched = [files.store_file(connection, *file, read_at) for file in batch]
            refresh_sensors(connection, set().union(*touched))

    def read(file: FileState) -> FileContents:
        takers = [each.options for each in sharing if holds(each.path, file.path)]
        if not takers or not all(each.select or each.since for each in takers):
            return inspect_file(Path(file.path), source.options.day_first)
        with database.transaction() as connection:
            held = files.channels_of_file(connection, file.path) if file.path in known else set()
        too_old = not held and file.modified_ns / 1e9 < earliest_wanted(takers) - DAY_S
        contents = inspect_file(Path(file.path), source.options.day_first, too_old)
        return take_selected(contents, takers, held)

    def changed_files() -> Iterator[tuple[FileState, FileContents]]:
        for entry in walk(root, avoid=workspace.home / "postgres"):
            if isinstance(entry, OSError):
                hidden.append(entry.filename)
                if entry.filename != str(root) and entry.filename not in known:
                    yield FileState(_printable(entry.filename), -1, 0), unreadable(entry)
                continue
            seen.add(path := _printable(entry.path))
            if path != entry.path:
                renamed = FileContents("set aside", problem="its name is not valid UTF-8")
                yield FileState(path, entry.size, entry.modified_ns), renamed
            elif known.get(path) != (entry.size, entry.modified_ns, False):
                if warily:
                    store([(entry, FileContents("set aside", problem=_STOPPED))])
                contents = read(entry)
                # A size that no file has makes the next scan try again.
                yield (FileState(path, -1, 0) if contents.transient else entry), contents
            on_file()

    count = 0
    pending = changed_files()
    while batch := list(islice(pending, 1 if warily else _FILES_A_TRANSACTION)):
        count += len(batch)
        store(batch)

    problem = None
    if str(root) in hidden:
        problem = "source unreachable: it is missing or cannot be read"
    elif known and not seen:
        problem = "source unreachable: the folder is empty; is its disk mounted?"
    out_of_sight = tuple(f"{path}/" for path in hidden)
    gone = [
        path
        for path, (_, _, missing) in known.items()
        if not (problem or missing or path in seen or f"{path}/".startswith(out_of_sight))
    ]
    if gone:
        with database.transaction() as connection:
            lock(connection, "holdings")
            refresh_sensors(connection, files.mark_missing(connection, gone))
    return Scan(count, max(len(seen) - count, 0), problem)


def _printable(path: str) -> str:
    return path.encode(errors="replace").decode()
