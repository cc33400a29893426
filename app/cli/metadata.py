"""Checking metadata against the data centres' rules and ours."""

import sys
from typing import Annotated

import typer

from app.cli.options import Events, Home, Inventory, Json, Paths
from app.cli.output import print_answer


def check_metadata(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Exit with 1 for an error, or metadata that is unreadable."),
    ] = False,
    json: Json = False,
    home: Home = None,
) -> None:
    """The rules that metadata breaks, numbered as at the data centres. It needs no waveforms."""
    from app.model.rules import BrokenRuleRow
    from app.sources.metadata.rules.paths import check_paths

    def cells(row: BrokenRuleRow) -> dict[str, str]:
        return {"Rule": row.rule, "Severity": row.severity, "Message": row.message}

    found = check_paths([*paths, *(inventory or ())])
    rows = [BrokenRuleRow.of(each) for own in found.checked.values() for each in own]
    skipped = [*found.unreadable.items(), *found.others.items()]
    print_answer(rows, skipped, json, "Broken rules", cells)
    if not (found.checked or found.unreadable):
        print("stationwatch: no metadata to check was found in the paths given", file=sys.stderr)
        raise typer.Exit(1)
    errors = sum(row.severity == "error" for row in rows)
    if not json:
        counts = f"{errors:,} error(s) and {len(rows) - errors:,} warning(s)"
        unread = f"; {len(found.unreadable):,} could not be checked" * bool(found.unreadable)
        print(f"{counts} in {len(found.checked):,} file(s){unread}.")
    if strict and (errors or found.unreadable):
        raise typer.Exit(1)
