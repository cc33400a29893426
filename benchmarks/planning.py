"""What it costs to plan a night for 1,000 stations, against 100. All data are simulated.

Four stations go through a real pass, and all that it left is repeated on a grid of half a degree,
so that each station has most of the others within reach. The night's pass plans every analysis
for all, and queues its jobs, which are not run.
"""

import tempfile
from pathlib import Path

from app.store.embedded import embedded_server
from benchmarks.installation import new_database
from benchmarks.nights import (
    SENSORS,
    WEEK,
    Costs,
    first_week,
    refresh_all,
    report_costs,
    roll_archive,
    run_night,
    workspace_at,
)
from benchmarks.repeats import repeat_elsewhere

_FEW, _MANY = 100, 1000
_TARGET = 12


def plan(folder: Path, server: str, stations: int) -> Costs:
    url = new_database(server, f"of_{stations}", "week")
    repeat_elsewhere(url, range(1, stations // len(SENSORS)))
    roll_archive(folder, WEEK)
    with workspace_at(folder / "home", url) as workspace:
        refresh_all(workspace, url)
        return run_night(workspace, computes=False)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, embedded_server(Path(name)) as server:
        first_week(Path(name), server)
        few, many = (plan(Path(name), server, stations) for stations in (_FEW, _MANY))
    planning = [job for job in many if job[0] == "plan"]
    report_costs(f"Planning {_FEW} and {_MANY:,} stations", few, many, planning, _TARGET)
