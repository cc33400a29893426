"""Options that several commands take, and the workspace that they name."""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from core.errors import Unavailable

if TYPE_CHECKING:
    from app.jobs.workspace import Workspace

DEFAULT_HOME = Path("~/.stationwatch")

Home = Annotated[
    Path | None,
    typer.Option(
        "--home",
        metavar="DIR",
        show_default=False,
        help=f"The workspace. By default STATIONWATCH_HOME, else {DEFAULT_HOME}.",
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=0, show_default="one a core", help="Local worker processes.")
]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]
Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files and folders.")]
Inventory = Annotated[
    list[Path] | None, typer.Option(metavar="PATH", help="Metadata, if not among the PATHs.")
]
Events = Annotated[
    list[Path] | None, typer.Option(metavar="PATH", help="A catalogue, if not among the PATHs.")
]
Select = Annotated[
    list[str] | None,
    typer.Option(metavar="NET.STA.LOC.CHA", help="Channels, with * and ?. May be repeated."),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        show_default=False,
        help="How to read 04/05/2018, where a table's other dates do not show it.",
    ),
]
Vertical = Annotated[
    str | None,
    typer.Option(metavar="CHANNEL", help="The vertical, like BH3, where that is in doubt."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def find_home(context: typer.Context, home: Path | None, default: Path = DEFAULT_HOME) -> Path:
    """`--home` may stand before or after the command."""
    return (home or context.find_root().obj or default).expanduser().resolve()


@contextmanager
def open_workspace(home: Path, migrated: bool = True, quiet: bool = True) -> Iterator["Workspace"]:
    from app.jobs.workspace import Workspace
    from app.logs import configure_logging
    from app.settings import load_settings
    from app.store.database import CONNECTION_ERRORS, open_database
    from app.store.disk import room_at

    settings = load_settings(home)
    configure_logging(settings.log, quiet)
    if settings.notify.recipients:
        from app.jobs.recipients import check_recipients

        check_recipients(settings.notify)
    url = settings.database_url and settings.database_url.get_secret_value()
    try:
        with open_database(home, url or None, migrated) as database:
            yield Workspace(home, settings, database)
    except (Unavailable, *CONNECTION_ERRORS) as error:
        if (room := room_at(home)).is_full:
            raise Unavailable(room.complaint) from error
        if isinstance(error, Unavailable):
            raise
        raise Unavailable("the database stopped answering; run the command again") from error


def record_command(workspace: "Workspace", action: str, detail: str = "") -> None:
    from app.store.accounts import record_change

    try:
        account = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        account = str(os.getuid())
    with workspace.database.transaction() as connection:
        record_change(connection, f"{account}, on the command line", action, detail)
