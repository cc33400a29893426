"""The `stationwatch` command."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli import (
    activity,
    analyses,
    arrangements,
    clock,
    gain,
    health,
    local,
    monitor,
    site,
    sources,
    streams,
    upkeep,
    users,
)
from app.cli.metadata import check_metadata
from app.cli.options import DEFAULT_HOME
from app.cli.startup import hasten
from core.errors import StationwatchError

cli = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *monitor.COMMANDS,
    *sources.COMMANDS,
    *streams.COMMANDS,
    *arrangements.COMMANDS,
    *analyses.COMMANDS,
    gain.gain,
    check_metadata,
    health.health,
    site.hv,
    clock.clock,
    *local.COMMANDS,
    *activity.COMMANDS,
    *upkeep.COMMANDS,
):
    cli.command()(command)
cli.add_typer(users.cli, name="user")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("stationwatch"))
        raise typer.Exit


@cli.callback()
def stationwatch(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(
            envvar="STATIONWATCH_HOME", metavar="DIR", help=f"The workspace; else {DEFAULT_HOME}."
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Watch the quality of a seismic network's stations."""
    is_own_process, context.obj = context.obj, home
    if is_own_process:
        hasten(context)


def main() -> None:
    # The matrices are small, and threads cost more than they gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and collecting took a fifth of a short command.
    gc.set_threshold(50_000)
    # So that workers and the embedded database are stopped on the way out.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    try:
        cli(obj=True)
    except StationwatchError as error:
        print(f"stationwatch: {error}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # The interpreter would walk them all once more on its way out.
