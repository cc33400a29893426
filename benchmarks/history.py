"""What a night costs a station after five years, against half a year. All data are simulated.

A week goes through a real pass, and what that measured is repeated backwards with its events. Both
histories then get the same nights from a rolling archive: a day comes, and the oldest day goes.
"""

import shutil
import tempfile
from collections import Counter
from pathlib import Path

import psycopg

from app.jobs.sources import add_folder
from app.store.embedded import embedded_server
from app.store.holdings import recorded_sensors
from app.store.merging import refresh_sensors
from benchmarks.installation import new_database
from benchmarks.nights import (
    MEASURING,
    SECOND_SENSOR,
    SENSORS,
    SmallNetwork,
    day_files,
    run_night,
    settle,
    workspace_at,
)
from benchmarks.repeats import repeat_earlier

_WEEKS = {"half": 26, "five": 261}
_WARM, _CALM, _SHAKEN = 7, 8, 9
_NIGHTS = {_CALM: "without a new event", _SHAKEN: "with a distant and a near earthquake"}
_SHOWN = 8
Costs = Counter[tuple[str, str]]


def build(folder: Path, server: str) -> None:
    """A database for each history."""
    SmallNetwork(folder / "all", [*SENSORS, SECOND_SENSOR], _SHAKEN + 1, _CALM).write(True)
    _roll(folder, _WARM - 1)
    with workspace_at(folder / "home", new_database(server, "week")) as workspace:
        add_folder(workspace, folder / "archive")
        run_night(workspace)
    for name, weeks in _WEEKS.items():
        url = new_database(server, name, "week")
        repeat_earlier(url, range(1, weeks))
        with workspace_at(folder / "home", url) as workspace:
            with workspace.database.transaction() as connection:
                refresh_sensors(connection, recorded_sensors(connection))
            _vacuum(url)
            settle(workspace, (*MEASURING, "magnitudes"))


def play(folder: Path, url: str) -> dict[int, Costs]:
    """The first night is not counted: it follows the repeating, and fills this process's caches."""
    costs = {}
    with workspace_at(folder / "home", url) as workspace:
        for day in (_WARM, *_NIGHTS):
            _vacuum(url)
            _roll(folder, day)
            costs[day] = run_night(workspace)
    return costs


def _roll(folder: Path, last: int) -> None:
    """The archive holds the week up to that day. Its catalogue is never purged."""
    days = folder / "archive/days"
    shutil.rmtree(days.parent, ignore_errors=True)
    days.mkdir(parents=True)
    (days.parent / "stations.xml").hardlink_to(folder / "all/stations.xml")
    for number in range(last + 1):
        for path in day_files(folder / "all", number):
            if number > last - 7 or path.name.startswith("events"):
                (days / path.name).hardlink_to(path)


def _vacuum(url: str) -> None:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("VACUUM ANALYZE")


def report(half: dict[int, Costs], five: dict[int, Costs]) -> None:
    def line(title: str, jobs: list[tuple[str, str]], day: int) -> None:
        short, long = (sum(each[day][job] for job in jobs) / len(SENSORS) for each in (half, five))
        print(f"{title}: {short:.3f} and {long:.3f} CPU s a station, {long / short:.2f} times")

    for day, title in _NIGHTS.items():
        jobs = sorted(half[day], key=lambda job: half[day][job] - five[day][job])
        measuring = [job for job in jobs if job[0] == "compute" and job[1] in MEASURING]
        rest = [job for job in jobs if job not in measuring]
        line(f"A night {title}, after half a year and five years", rest, day)
        for job in rest[:_SHOWN]:
            line(f"  of which {' '.join(job)}", [job], day)
        line("  and apart from that, measuring the waveforms", measuring, day)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, embedded_server(Path(name)) as server:
        build(Path(name), server)
        urls = (new_database(server, f"{each}_played", each) for each in _WEEKS)
        report(*(play(Path(name), url) for url in urls))
