"""Commands that keep an installation: migrate, back up, restore and examine it."""

import os
import re
import tempfile
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import Home, find_home, open_workspace, record_command
from core.errors import BadInput, StationwatchError

File = Annotated[Path, typer.Argument(metavar="FILE")]


def migrate(context: typer.Context, home: Home = None) -> None:
    """Bring the database's schema up to date, as every other command also does."""
    with open_workspace(find_home(context, home)):
        print("The schema is up to date.")


def backup(context: typer.Context, file: File, home: Home = None) -> None:
    """Write the database and the settings to one file. The archive's waveforms are not in it."""
    from app.settings import FILE_NAME
    from app.store.backups import write_backup
    from app.store.sources import all_sources
    from app.store.streams import all_streams

    folder = find_home(context, home)
    with open_workspace(folder) as workspace:
        with workspace.database.transaction() as connection:
            if not (all_sources(connection) or all_streams(connection)) and file.exists():
                raise BadInput(f"the workspace {folder} is empty, so {file} was not replaced")
        try:
            # Made aside and then renamed, so that a failure leaves the last backup as it was.
            with tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup") as drafts:
                draft = Path(drafts, file.name)
                draft.touch(0o600)
                with draft.open("wb") as stream:
                    rows = write_backup(workspace.database, stream, _portable(folder / FILE_NAME))
                    stream.flush()
                    os.fsync(stream.fileno())
                draft.replace(file)
        except OSError as error:
            raise BadInput(f"cannot write {file}: {error.strerror}") from error
    print(f"{file}: {rows:,} rows, {file.stat().st_size / 1e6:,.1f} MB")


def restore(context: typer.Context, file: File, home: Home = None) -> None:
    """Fill an empty workspace from a backup."""
    from app.settings import FILE_NAME
    from app.store.backups import restore_backup

    folder = find_home(context, home)
    try:
        with file.open("rb") as stream, open_workspace(folder, migrated=False) as workspace:
            settings = restore_backup(workspace.database, stream)
            record_command(workspace, "restore", file.name)
        if settings:
            target = folder / FILE_NAME
            target = target.with_suffix(".restored.toml") if target.exists() else target
            folder.mkdir(parents=True, exist_ok=True)
            target.touch(0o600)
            target.write_text(settings, "utf-8")
            print(f"The backup's settings are in {target}.")
    except OSError as error:
        raise BadInput(f"{error.filename}: {error.strerror}") from error
    print(f"Restored {file} into {folder}.")


def doctor(
    context: typer.Context,
    alive: Annotated[
        bool, typer.Option("--alive", help="Only whether the database and a worker are alive.")
    ] = False,
    home: Home = None,
) -> None:
    """Look for what would keep the next pass from being right. Exits with 1 on a fault."""
    from app.jobs.examination import Check, check_workers, examine

    try:
        with open_workspace(find_home(context, home), migrated=False) as workspace:
            checks = [check_workers(workspace)] if alive else list(examine(workspace))
    except StationwatchError as error:
        checks = [Check("fault", str(error))]
    for check in checks:
        print(f"{check.verdict:8}{check.words}")
    raise typer.Exit(any(check.verdict == "fault" for check in checks))


def _portable(settings: Path) -> str:
    """Without the database's address: a restored copy must never reach the original."""
    from app.model.encodings import decode_text

    text = (decode_text(settings.read_bytes()) or "") if settings.is_file() else ""
    text = re.sub(r"""(?im)^\s*["']?database_url["']?\s*=.*$""", "", text)
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise BadInput(f"write database_url on one line in {settings}") from None
    return text


COMMANDS = (migrate, backup, restore, doctor)
