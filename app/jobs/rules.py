"""Checking a source's metadata against the rules, once for each content."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from app.model.holdings import BrokenRule
from app.model.sources import Source
from app.sources.files import digest_file
from app.store import rules
from app.store.database import Database, lock
from app.store.sources import start_revision
from core.errors import BadInput

_STOPPED = "checking it hangs or crashes the worker"
_log = logging.getLogger(__name__)


def check_source(
    database: Database, source: Source, on_file: Callable[[], object], warily: bool
) -> None:
    """A file that is out of reach waits for a later scan. `warily` is as in `scan_folder`."""
    with database.transaction() as connection:
        lock(connection, "holdings")
        rules.forget_unused_checks(connection)
        waiting = rules.unchecked_files(connection, source.path)
    done = set()
    for file in waiting:
        if (file.digest, file.name) in done or not (content := _content(database, source, file)):
            continue
        if warily:
            _store(database, file, (), _STOPPED)
        with suppress(OSError):
            _store(database, file, *_check(content, file.path))
            done.add((file.digest, file.name))
        on_file()


def _content(database: Database, source: Source, file: rules.UncheckedFile) -> Path | bytes | None:
    """That which was indexed. The file may have changed or gone since."""
    with suppress(OSError):
        if source.kind == "folder" and digest_file(Path(file.path)) == file.digest:
            return Path(file.path)
    with database.transaction() as connection:
        return rules.kept_content(connection, file)


def _check(content: Path | bytes, path: str) -> tuple[Sequence[BrokenRule], str | None]:
    from app.sources.metadata.rules.check import check_metadata

    try:
        return check_metadata(content, path), None
    except BadInput as error:
        return (), str(error).replace("\0", "")
    except OSError:
        raise
    except Exception as error:  # One file must not cost its source the scan.
        _log.exception("a check of metadata failed", extra={"path": path})
        return (), f"unexpected {type(error).__name__}; the log has more"


def _store(
    database: Database, file: rules.UncheckedFile, broken: Sequence[BrokenRule], problem: str | None
) -> None:
    with database.transaction() as connection:
        lock(connection, "holdings")
        rules.store_check(connection, file, broken, problem)
        start_revision(connection)
