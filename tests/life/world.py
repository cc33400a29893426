"""An operator's installation on a simulated calendar. Days count from `DAY`."""

import os
import time
from functools import lru_cache
from itertools import pairwise

import numpy as np
from sqlalchemy import text

from app.jobs.incidents import watch_installation
from app.jobs.notifications import send_notifications
from tests.support.files import DAY, channel, trace, write, write_stations
from tests.support.instruments import BROADBAND, electronics, response, sound_day
from tests.support.monitor import Monitor, command

CLOCK = """
CREATE TABLE clock AS SELECT interval '0' AS ahead;
CREATE FUNCTION now() RETURNS timestamptz STABLE
    RETURN pg_catalog.now() + (SELECT ahead FROM clock);
CREATE FUNCTION clock_timestamp() RETURNS timestamptz
    RETURN pg_catalog.clock_timestamp() + (SELECT ahead FROM clock);
"""


def at(day):
    return DAY + 86400 * day


def iso(day):
    return at(day).isoformat() + "Z"


def epoch(start=-30, end=None, gain=1.0, code="LHZ"):
    """Of a broadband at one sample a second. With a `gain`, it claims so much more."""
    declared = response((*BROADBAND[:3], BROADBAND[3] * gain))
    span = {"start_date": at(start), "end_date": None if end is None else at(end)}
    return channel(code, sample_rate=1, response=declared, **span)


@lru_cache(1)
def _ground():
    return sound_day(BROADBAND, 0)[0]


def counts(station, day):
    """The same ground at all stations, turned round in time."""
    return np.roll(_ground(), 977 * day + sum(station.encode())).astype(float)


def dead(first=0, last=24):
    """Zeros that begin and end within a file would be a filled gap."""
    inside = first > 0 and last < 24
    return lambda x, h: np.where((h >= first) & (h < last), electronics(x.size) * inside, x)


def road(size, since=0):
    """Noise at long periods alone."""

    def spoil(x, h):
        tilt = np.convolve(electronics(x.size, 1), np.hanning(41), "same")
        return x + size * tilt * (h >= since)

    return spoil


def stray(station, day):
    return trace(np.arange(100, dtype=np.int32), at(day), 1, f"XX.{station}..LHZ")


class World(Monitor):
    def __init__(self, database, folder, traveller, hook):
        super().__init__(database, folder / "home")
        self.archive, self.hook = folder / "archive", hook
        self._traveller, self._read = traveller, 0
        self.archive.mkdir()
        self.configure()

    def configure(self, schedule="off", **notify):
        notify = {"urls": [self.hook.url], "digest": False} | notify
        super().configure(schedule=schedule, notify=notify, base_url="http://localhost")

    def set_clock(self, day):
        self._traveller.move_to(at(day).timestamp)
        with self.database.transaction() as connection:
            ahead = "UPDATE clock SET ahead = to_timestamp(:now) - pg_catalog.clock_timestamp()"
            connection.execute(text(ahead), {"now": time.time()})

    def command(self, *words, fails=False):
        result = command(self, *words, schedule=self.services.settings.schedule)
        assert bool(result.exit_code) == fails, (result.output, result.exception)
        return result.output + str(result.exception or "")

    def declare(self, station, *epochs, folder=None):
        write_stations(
            (folder or self.archive) / f"{station}.xml", *epochs or [epoch()], station=station
        )

    def record(
        self, stations, days, spoil=None, hours=(0, 24), gaps=0, folder=None, code="LHZ", more=()
    ):
        """`spoil` gets the counts and their hours. Each gap is 20 s long."""
        for station, day in ((s, d) for s in stations.split() for d in days):
            samples, id = counts(station + code, day), f"XX.{station}..{code}"
            samples = spoil(samples, np.arange(86400) / 3600) if spoil else samples
            edges = np.linspace(*np.multiply(hours, 3600), gaps + 2).astype(int)
            traces = [
                trace(
                    samples[a + 20 * bool(n) : b].round().astype(np.int32),
                    at(day) + a + 20 * bool(n),
                    1,
                    id,
                )
                for n, (a, b) in enumerate(pairwise(edges))
            ]
            write((folder or self.archive) / f"{id}.{day}", *traces, *more)

    def begin(self, stations="ONE TWO", days=3, *options):
        """With some sound days, and the pass after them."""
        for station in stations.split():
            self.declare(station)
        self.record(stations, range(days))
        self.set_clock(days)
        self.command("add", self.archive, *options)
        assert self.night(days) == []

    def rot(self, file):
        """The disk loses a file's bytes after it was indexed, and keeps its size and time."""
        self.command("add", self.archive)
        status = file.stat()
        file.write_bytes(bytes(status.st_size))
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))

    def purge(self, days):
        for day in days:
            for path in self.archive.glob(f"XX.*.{day}"):
                path.unlink()

    def night(self, day, hour=2):
        """A pass on that day. Returns the titles of what it sent."""
        self.set_clock(day + hour / 24)
        self.send("POST", "runs")
        self.work()
        return self.told()

    def told(self):
        """After the chores that `serve` repeats, and that `run` ends with."""
        settings = self.services.settings
        watch_installation(self.services)
        send_notifications(self.database, settings.notify, settings.base_url)
        self.new, self._read = self.hook.received[self._read :], len(self.hook.received)
        return [message["title"].removeprefix("[Stationwatch] ") for message in self.new]

    def findings(self, **query):
        rows = sorted(self.items("findings", **query), key=lambda row: row["id"])
        return [(row["station"], row["kind"], row["state"]) for row in rows]

    def statuses(self):
        return {row["id"][3:]: (row["status"], row["grade"]) for row in self.items("stations")}

    def availability(self, station):
        rows = self.items("metrics", id=f"XX.{station}", metric="percent_availability")
        return [round(row["value"]) for row in rows]

    def last_note(self, finding=1):
        return self.get(f"findings/{finding}")["notes"][-1]["text"]

    def days_computed(self):
        jobs = self.jobs(run=self.items("runs")[0]["id"])
        return sum(job.kind == "compute" and job.analysis == "days" for job in jobs)
