"""One-off clock errors."""

from typing import Annotated

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths
from app.cli.output import cell, load_files, print_report


def clock(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    step_hours: Annotated[float, typer.Option(help="The length of each step.")] = 24,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Each sensor's clock error, from the noise that it shares with its neighbours."""
    from app.findings.oneoff import clock_report
    from app.model.clocks import ClockRow

    def cells(row: ClockRow) -> dict[str, str]:
        return {
            "Start": f"{row.start:%Y-%m-%d %H:%M}",
            "Late by, s": cell(row.offset_s, 3, sign=True),
            "± 95%": cell(row.ci95_s, 3),
            "Method": row.method,
            "Note": row.note,
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(clock_report(files, step_hours), files, json, "Clock errors", cells)
