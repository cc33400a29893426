"""What a night costs a station after five years, against half a year. All data are simulated.

A week goes through a real pass, and what that measured is repeated backwards with its events. Both
histories then get the same nights from a rolling archive: a day comes, and the oldest day goes.
"""

import tempfile
from pathlib import Path

from app.store.embedded import embedded_server
from benchmarks.installation import new_database
from benchmarks.nights import (
    CALM,
    MEASURING,
    SENSORS,
    SHAKEN,
    WEEK,
    Costs,
    first_week,
    refresh_all,
    report_costs,
    roll_archive,
    run_night,
    settle,
    vacuum,
    workspace_at,
)
from benchmarks.repeats import repeat_earlier

_WEEKS = {"half": 26, "five": 261}
_NIGHTS = {CALM: "without a new event", SHAKEN: "with a distant and a near earthquake"}
_TARGET = 1.3


def lengthen(folder: Path, server: str, name: str) -> str:
    url = new_database(server, name, "week")
    repeat_earlier(url, range(1, _WEEKS[name]))
    with workspace_at(folder / "home", url) as workspace:
        refresh_all(workspace, url)
        settle(workspace, (*MEASURING, "magnitudes"))
    return url


def play(folder: Path, url: str) -> dict[int, Costs]:
    """The first night is not counted: it follows the repeating, and fills this process's caches."""
    costs = {}
    with workspace_at(folder / "home", url) as workspace:
        for day in (WEEK, *_NIGHTS):
            vacuum(url)
            roll_archive(folder, day)
            costs[day] = run_night(workspace)
    return costs


def report(half: dict[int, Costs], five: dict[int, Costs]) -> None:
    print(f"A night of {len(SENSORS)} stations, after half a year and after five years")
    for day, title in _NIGHTS.items():
        jobs = list(half[day] | five[day])
        rest = [job for job in jobs if job[0] != "compute" or job[1] not in MEASURING]
        report_costs(f"All but measuring waveforms, {title}", half[day], five[day], rest, _TARGET)
        short, long = half[day].total(), five[day].total()
        print(f"  With measuring: {short:.2f} and {long:.2f} CPU s, {long / short:.2f} times")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, embedded_server(Path(name)) as server:
        first_week(Path(name), server)
        report(*(play(Path(name), lengthen(Path(name), server, each)) for each in _WEEKS))
