"""A small simulated network that gets a day each night, and what each job of its pass costs.

Four stations within 30 km share their noise, so that every nightly analysis has work.
"""

import shutil
import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import obspy
import psycopg
from sqlalchemy import select, text, update

from app.analyses.base import Analysis, Context, Unit
from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.jobs.execution import Executor
from app.jobs.passes import advance, start_pass, subjects_of
from app.jobs.registry import ANALYSES
from app.jobs.sources import add_folder
from app.jobs.workspace import Workspace
from app.model.codes import sensor_of
from app.model.holdings import Event
from app.model.times import iso, parse_time, to_day
from app.settings import Settings
from app.store import tables as t
from app.store.database import Database
from app.store.merging import refresh_sensors
from app.store.units import keep_unit, stored_fingerprints
from benchmarks.installation import new_database
from core.arrays import Floats
from core.signal.geodesy import KM_PER_DEGREE, Place, path_between
from core.signal.trace import DAY_S
from core.simulation._ambient import AmbientField
from core.simulation.noise import SiteNoise
from core.simulation.regional import simulate_regional

FIRST = parse_time("2025-03-03")
_EAST_NORTH_KM = np.array([(0, 0), (18, 3), (6, 17), (20, 19)], float)
SENSORS = [
    demo.Sensor(
        name,
        "Vault",
        Place(20 + north / KM_PER_DEGREE, -100 + east / KM_PER_DEGREE / 0.94),
        (demo.Setup(23.0 * (name == "DDD")),),
        SiteNoise(0.25, 3),
    )
    for name, (east, north) in zip(("AAA", "BBB", "CCC", "DDD"), _EAST_NORTH_KM, strict=True)
]
SECOND_SENSOR = replace(SENSORS[0], location="10")
_HEALTH = {"VEP": (85, 4), "VKI": (20, 3), "VMZ": (5, 2), "VMN": (-8, 2), "VME": (3, 2)}
"""Counts: the level, and the daily swing."""
_CONNECTIONS = 5
MEASURING = (
    "days", "health", "teleseisms", "arrivals", "wood-anderson", "relative", "gain_pairs",
    "correlations",
)  # fmt: skip
"""The analyses that read waveforms."""
WEEK, CALM, SHAKEN = 7, 8, 9
"""The numbers of the days that follow the first week."""
_SHOWN = 10
Job = tuple[str, str]
"""Its kind and analysis."""
Costs = Counter[Job]


class SmallNetwork(SimulatedArchive):
    """With a distant earthquake a day and a near one every other day, but for the `calm` day."""

    def __init__(self, folder: Path, sensors: list[demo.Sensor], days: int, calm: int) -> None:
        super().__init__(folder, FIRST + days * DAY_S, sensors, days)
        regions, shaken = list(demo.SOURCE_REGIONS.values()), set(range(days)) - {calm}
        self.events = [
            Event("", FIRST + (n + 0.3) * DAY_S, *vars(regions[n % 7][0]).values(), 30, 6.4)
            for n in sorted(shaken)
        ]
        self.near = [
            Event("", FIRST + (n + 0.7) * DAY_S, 20.6, -99.6, 10, 3.5) for n in shaken if n % 2
        ]
        self._field = AmbientField(_EAST_NORTH_KM, demo.RATE_HZ, 0.6, 1)
        self._shared = lru_cache(1)(lambda _: self._field.day(np.zeros((len(SENSORS), 24))))

    def write(self) -> None:
        """The metadata, and in `days` a day's files and catalogue under a name that ends alike."""
        self.write_metadata()
        (self.folder / "events.csv").unlink()
        metadata, opened = self.folder / "stations.xml", self.end - (demo.HISTORY_DAYS + 10) * DAY_S
        metadata.write_text(metadata.read_text().replace(str(to_day(opened)), "2015-01-01"))
        list(self.write_days())
        for start in np.arange(FIRST, self.end, DAY_S).tolist():
            lines = [
                f"{iso(e.time)},{e.latitude},{e.longitude},{e.depth_km},{e.magnitude},true\n"
                for e in (*self.events, *self.near)
                if start <= e.time < start + DAY_S
            ]
            if lines:
                heading = "time,latitude,longitude,depth_km,magnitude,simulated\n"
                self._of_day("events", start).write_text("".join([heading, *lines]))
            for sensor in SENSORS:
                self._write_health(sensor.station, start)

    def ground(self, sensor: demo.Sensor, start: float, size: int) -> Floats:
        ground = super().ground(sensor, start, size)
        at = [each.station for each in SENSORS].index(sensor.station)
        ground += self._shared(start)[at] * np.median(np.abs(ground[0]))
        for event in (each for each in self.near if start <= each.time < start + DAY_S):
            km, count = path_between(sensor.place, event.place).distance_km, 6000
            first, rng = round((event.time - start) * demo.RATE_HZ), np.random.default_rng(at)
            waves = simulate_regional(rng, count, demo.RATE_HZ, 0, km, np.ones_like)
            ground[:, first : first + count] += 2e-5 * waves / np.abs(waves).max()
        return ground

    def _write_health(self, station: str, start: float) -> None:
        swing, stream = np.sin(np.linspace(0, 2 * np.pi, 8640, endpoint=False)), obspy.Stream()
        for code, (level, size) in _HEALTH.items():
            header = {"network": demo.NETWORK, "station": station, "channel": code, "delta": 10}
            counts = np.rint(level + size * swing).astype(np.int32)
            stream += obspy.Trace(counts, header | {"starttime": obspy.UTCDateTime(start)})
        stream.write(self._of_day(f"health.{station}", start), "MSEED")

    def _of_day(self, name: str, start: float) -> Path:
        return self.folder / "days" / f"{name}.{to_day(start):%Y.%j}"


def first_week(folder: Path, server: str) -> None:
    """Leaves the database `week`."""
    SmallNetwork(folder / "all", [*SENSORS, SECOND_SENSOR], SHAKEN + 1, CALM).write()
    roll_archive(folder, WEEK - 1)
    with workspace_at(folder / "home", new_database(server, "week")) as workspace:
        add_folder(workspace, folder / "archive")
        run_night(workspace)


def roll_archive(folder: Path, last: int) -> None:
    """The archive holds the week up to that day. Its catalogue is never purged."""
    days = folder / "archive/days"
    shutil.rmtree(days.parent, ignore_errors=True)
    days.mkdir(parents=True)
    (days.parent / "stations.xml").hardlink_to(folder / "all/stations.xml")
    for number in range(last + 1):
        for path in (folder / "all/days").glob(f"*.{to_day(FIRST + number * DAY_S):%Y.%j}"):
            if number > last - WEEK or path.name.startswith("events"):
                (days / path.name).hardlink_to(path)


def refresh_all(workspace: Workspace, url: str) -> None:
    """After rows have been repeated."""
    vacuum(url)
    with workspace.database.transaction() as connection:
        declared = connection.scalars(select(t.spans.c.channel).distinct())
        refresh_sensors(connection, set(map(sensor_of, declared)))
    vacuum(url)


def vacuum(url: str) -> None:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("VACUUM ANALYZE")


@contextmanager
def workspace_at(home: Path, url: str) -> Iterator[Workspace]:
    database = Database(url)
    try:
        database.migrate()
        yield Workspace(home, Settings(hv={"invert": False}), database)
    finally:
        database.close()


def run_night(workspace: Workspace, computes: bool = True) -> Costs:
    """A pass in this process: CPU seconds with PostgreSQL's, by kind of job and analysis."""
    database, spent = workspace.database, Costs()
    executor, jobs = Executor(workspace), t.jobs.c
    pids = _server_pids(database)
    run = start_pass(database, "command", workspace.settings.analyses)
    while queued := _ask(database, select(t.jobs).filter_by(state="queued").order_by(jobs.id)):
        for job in (job for job in queued if computes or job.kind != "compute"):
            before = _cpu_seconds(pids)
            executor.execute(job.id)
            spent[job.kind, job.analysis] += _cpu_seconds(pids) - before
        if not computes:
            with database.transaction() as connection:
                left = update(t.jobs).filter_by(state="queued", kind="compute")
                connection.execute(left.values(state="done"))
                advance(connection)
    failed = _ask(database, select(jobs.cause).where(jobs.run == run, jobs.cause.is_not(None)))
    assert not failed, failed
    return spent


def report_costs(title: str, less: Costs, more: Costs, jobs: Sequence[Job], target: float) -> None:
    """Where it falls short, with the jobs that are most to blame."""

    def line(title: str, jobs: Sequence[Job]) -> float:
        few, many = (sum(each[job] for job in jobs) for each in (less, more))
        print(f"{title}: {few:.2f} and {many:.2f} CPU s, {many / max(few, 1e-3):.2f} times")
        return many / max(few, 1e-3)

    if line(f"{title} (target {target:g} times)", jobs) > target:
        for job in sorted(jobs, key=lambda job: target * less[job] - more[job])[:_SHOWN]:
            line(f"  of which {' '.join(job)}", [job])


def settle(workspace: Workspace, only_noting: Collection[str]) -> None:
    """Does all that is due at once, where a pass would take many rounds."""
    context = workspace.context()
    for name, analysis in ANALYSES.items():
        with workspace.database.transaction() as connection:
            subjects = sorted(subjects_of(connection, name))
        for subject in subjects:
            with workspace.database.transaction() as connection:
                stored = stored_fingerprints(connection, name, subject)
            due = [
                u for u in analysis.units(context, subject) if stored.get(u.key) != u.fingerprint
            ]
            if name in only_noting:
                _note(analysis, context, subject, *due)
            for unit in () if name in only_noting else due:
                analysis.run(context, subject, unit)


def _note(analysis: Analysis, context: Context, subject: str, *units: Unit) -> None:
    for unit in units:
        with context.database.transaction() as connection:
            known = (analysis.name, subject, unit.key, unit.fingerprint, analysis.version)
            keep_unit(connection, *known, {})


def _ask(database: Database, query) -> list:
    with database.transaction() as connection:
        return connection.execute(query).all()


def _server_pids(database: Database) -> list[int]:
    """With the pool filled first, so that no job opens a connection that is not counted."""
    with ExitStack() as held:
        for _ in range(_CONNECTIONS):
            held.enter_context(database.transaction())
    query = "SELECT pid FROM pg_stat_activity WHERE datname = current_database()"
    return [pid for (pid,) in _ask(database, text(f"{query} AND backend_type = 'client backend'"))]


def _cpu_seconds(server_pids: list[int]) -> float:
    on_cpu = (Path(f"/proc/{pid}/schedstat").read_text().split()[0] for pid in server_pids)
    return time.process_time() + sum(map(int, on_cpu)) / 1e9
