"""Gains of files."""

from typing import Annotated

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths
from app.cli.output import load_files, print_report


def gain(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    verdicts: Annotated[
        bool, typer.Option("--verdicts", help="One row for each channel and epoch, by all methods.")
    ] = False,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Each channel's gain against the tide, its neighbours and its own other channels."""
    from app.analyses.gain.wording import times
    from app.findings.oneoff import gain_report
    from app.model.gain import GainRow, GainVerdictRow

    def since(row: GainRow | GainVerdictRow) -> dict[str, str]:
        return {"From": f"{row.start:%Y-%m-%d}" if row.start else ""}

    def method_cells(row: GainRow) -> dict[str, str]:
        return since(row) | {
            "Method": row.method,
            "Ratio": times(row.ratio) + " (reversed)" * row.reversed,
            "95%": f"{times(row.low)}–{times(row.high)}",
            "Readings": str(row.readings),
            "Basis": row.basis,
        }

    def verdict_cells(row: GainVerdictRow) -> dict[str, str]:
        return since(row) | {"Status": row.status, "Verdict": f"{row.summary} {row.action or ''}"}

    files, title = (
        load_files(paths, inventory, events, day_first=day_first),
        "Recorded over expected",
    )
    by_method, judged = gain_report(files)
    if verdicts:
        print_report(judged, files, json, title, verdict_cells)
    else:
        print_report(by_method, files, json, title, method_cells)
