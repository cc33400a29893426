"""Building the demo in stages, each added and computed like a user's data."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.demo import clocks, health, volcano
from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.demo.array import GROUP, write_array
from app.jobs.passes import start_pass
from app.jobs.sources import add_folder
from app.jobs.workspace import Workspace
from app.model.times import parse_time, to_datetime, to_day
from app.model.visits import NewVisit
from app.resources import package_folder
from app.store.arrangements import add_arrangement
from app.store.decisions import add_visit
from app.store.local import set_group
from core.signal.trace import DAY_S

_REAL_RECORDS = {
    "obspy": ("signal/tests/data/IUANMO.seed", "signal/tests/data/IUANMO.xml"),
    "rf": (
        "example/example_data.mseed",
        "example/example_inventory.xml",
        "example/example_events.xml",
    ),
}
_WINDOWS = (
    ("GIRO", -60, "Simulated: the gyroscope's reading."),
    ("RELO", 3, "Simulated: a new GPS antenna."),
)
"""Of maintenance, each with its day after the demo's end."""
_LOOKS_LIKE = parse_time("2026-12-25")
"""The demo ends on the day when it is built, but has the same noise on any day."""
_log = logging.getLogger(__name__)


class DemoBuilder:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._database, self._home = workspace, workspace.database, workspace.home
        self._stopping = threading.Event()
        self.notice: str | None = "Building the example network. This page fills in by itself."

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._build_or_report, name="demo", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join(10)

    def build(self) -> None:
        archive = SimulatedArchive(
            self._home / "simulated", self._end(), demo.SENSORS, demo.CONTINUOUS_DAYS, _LOOKS_LIKE
        )
        field = self._home / "field"
        if self._is_stopped_in(health.write_stations(field, archive.end, self._database)):
            return
        self._add_and_run(field, *real_records())  # The least data, for the first findings.
        archive.write_metadata()
        self._record_visits(archive.end)
        self._set_up(archive.end)
        for what, files in (
            ("two years of earthquakes", archive.write_events()),
            ("a week of continuous data", archive.write_days()),
        ):
            self.notice = f"Simulating {what}. This page fills in by itself."
            if self._is_stopped_in(files):
                return
            self._add_and_run(archive.folder)
        self.notice = "Simulating a volcano. This page fills in by itself."
        folder = self._home / "volcano"
        if not (folder / "events.csv").exists():
            if self._is_stopped_in(volcano.write_volcano(folder, archive.end)):
                return
            with self._database.transaction() as connection:
                set_group(connection, volcano.GROUP)
        shared = self._home / "clocks"
        if not (shared / "stations.xml").exists():
            days = clocks.write_clocks(shared, archive.end - clocks.DAYS * DAY_S)
            if self._is_stopped_in(days):
                return
        self._add_and_run(folder, shared)
        self.notice = None

    def _is_stopped_in(self, steps: Iterator[None]) -> bool:
        return any(self._stopping.is_set() for _ in steps)

    def _build_or_report(self) -> None:
        try:
            self.build()
        except Exception as error:
            _log.exception("the demo could not be built")
            self.notice = f"The example network could not be built: {error}"

    def _end(self) -> float:
        """The day on which the demo was first built, so that a restart continues it."""
        mark = self._home / "simulated" / ".end"
        if not mark.exists():
            mark.parent.mkdir(parents=True, exist_ok=True)
            mark.write_text(to_day(time.time()).isoformat())
        return parse_time(mark.read_text())

    def _add_and_run(self, *paths: Path) -> None:
        for path in paths:
            add_folder(self._workspace, path)
        start_pass(self._database, "command", self._workspace.settings.analyses)

    def _set_up(self, end: float) -> None:
        """Once, so that a restart does not undo what a visitor has changed."""
        folder = self._home / "simulated" / "array"
        if not (folder / "events.csv").exists():
            write_array(folder, end - DAY_S / 2)
            with self._database.transaction() as connection:
                set_group(connection, GROUP)
                for station, days, note in _WINDOWS:
                    start = end + (days + 9 / 24) * DAY_S
                    span = {"start": to_datetime(start), "end": to_datetime(start + 3 * 3600)}
                    window = {"scope": f"{demo.NETWORK}.{station}", "note": note, **span}
                    add_arrangement(connection, "maintenance", window, None)

    def _record_visits(self, end: float) -> None:
        with self._database.transaction() as connection:
            for sensor in demo.SENSORS:
                if sensor.gyroscope_deg is not None:
                    visit = NewVisit(
                        sensor=sensor.id,
                        time=to_datetime(end - 60 * DAY_S),
                        instrument="gyroscope",
                        azimuth_deg=sensor.gyroscope_deg,
                        note="Simulated reading.",
                    )
                    add_visit(connection, visit)


def real_records() -> list[Path]:
    """Those that the installed wheels carry. `rf` comes with the `demo` extra."""
    folders = {package: package_folder(package) for package in _REAL_RECORDS}
    paths = [
        (folder / name).resolve()
        for package, folder in folders.items()
        if folder
        for name in _REAL_RECORDS[package]
    ]
    return [path for path in paths if path.exists()]
