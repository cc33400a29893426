"""Commands that record maintenance, a new normal, and the end of a station or channel."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import Home, find_home, open_workspace, record_command
from core.errors import NotFound

if TYPE_CHECKING:
    from app.model.arrangements import Arranged
    from app.store.arrangements import Sort

Code = Annotated[str, typer.Argument(help="A network, station, sensor or channel, like IU.ANMO.")]
Moment = Annotated[
    str, typer.Option(metavar="TIME", help="UTC, like 2025-05-01 or 2025-05-01T13:30.")
]
Note = Annotated[str, typer.Option(help="Why.")]
Undo = Annotated[bool, typer.Option("--undo", help="Take back what the same words recorded.")]


def maintenance(
    context: typer.Context,
    code: Code,
    start: Moment,
    end: Moment,
    note: Note = "",
    undo: Undo = False,
    home: Home = None,
) -> None:
    """Record a maintenance window, planned or past. What lies within it is no finding."""
    from app.model.arrangements import NewMaintenance
    from app.model.methods import validated

    new = validated(NewMaintenance, scope=code, start=_time(start), end=_time(end), note=note)
    _record(
        find_home(context, home),
        "maintenance",
        new,
        undo,
        f"is in maintenance from {start} to {end}",
    )


def accept_level(
    context: typer.Context,
    code: Code,
    since: Moment,
    note: Note = "",
    undo: Undo = False,
    home: Home = None,
) -> None:
    """Take the noise and gain from a time on as the new normal."""
    from app.model.arrangements import NewNormal
    from app.model.methods import validated

    new = validated(NewNormal, scope=code, start=_time(since), note=note)
    _record(find_home(context, home), "normals", new, undo, f"has a new normal from {since}")


def retire(
    context: typer.Context,
    code: Code,
    since: Annotated[str | None, typer.Option(metavar="TIME", show_default="now")] = None,
    note: Note = "",
    undo: Undo = False,
    home: Home = None,
) -> None:
    """Retire a station, or leave out a sensor or channel. Its results stay."""
    from app.model.arrangements import NewRetirement
    from app.model.methods import validated

    new = validated(NewRetirement, scope=code, start=since and _time(since), note=note)
    _record(find_home(context, home), "retirements", new, undo, "is no longer judged")


def _time(text: str) -> datetime:
    from app.model.times import parse_time, to_datetime

    return to_datetime(parse_time(text))


def _record(home: Path, sort: "Sort", new: "Arranged", undo: bool, words: str) -> None:
    from app.jobs import arranging
    from app.store.arrangements import load_arrangements

    with open_workspace(home) as workspace:
        if undo:
            with workspace.database.transaction() as connection:
                rows = getattr(load_arrangements(connection, new.scope), sort)
            named = new.model_dump(exclude={"note"}, exclude_none=True)
            if not (same := [row for row in rows if named.items() <= dict(row).items()]):
                raise NotFound(f"it is not recorded that {new.scope} {words}")
            for row in same:
                arranging.undo(workspace.context(), sort, row.id)
        else:
            arranging.arrange(workspace.context(), sort, new, None)
        record_command(workspace, sort + " --undo" * undo, new.model_dump_json(exclude_none=True))
    print(f"{'Taken back: ' * undo}{new.scope} {words}.")
    if "." not in new.scope:
        print("Its stations' findings follow with the next pass.")


COMMANDS = (maintenance, accept_level, retire)
