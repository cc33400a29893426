"""Streams: one on a made-up clock, and a watcher on real sockets."""

import threading
from contextlib import contextmanager

import numpy as np

from app.findings.alarms import AlarmKeeper
from app.live.judging import Judge
from app.live.tracking import Tracker
from app.live.watcher import Watcher
from app.model.live import Link, LiveLimits
from app.store.arrangements import load_arrangements

QUICK = {"late_s": 2, "silent_s": 4, "flat_s": 1, "lost_s": 1, "hold_s": 0.5, "check_s": 0.2}


class Rehearsal:
    """With the default limits. Each step brings a record of each channel, and a check."""

    def __init__(self, monitor, stations, now=1.7e9, step_s=20, codes=("BHZ", "BHN")):
        self.monitor, self.now, self.step_s, limits = monitor, now, step_s, LiveLimits()
        self.channels = [f"XX.{name}..{code}" for name in stations.split() for code in codes]
        self.tracker, self.link = Tracker({}, limits), Link(None)
        self.judge = Judge("Stream 1", "The server", limits, now)
        self.keeper = AlarmKeeper(limits, False)

    def play(self, minutes, silent=(), shift_s=None, counts=None, server="sound"):
        """`silent`, and the keys of `shift_s` and `counts`, are parts of channels' names."""
        for _ in range(round(60 * minutes / self.step_s)):
            self.now += self.step_s
            self.link.lost_since = self.link.answered if server == "lost" else None
            self.link.problem = "refused" if server == "lost" else None
            if server == "sound":
                self.link.answered = self.now
                for channel in (c for c in self.channels if not any(s in c for s in silent)):
                    end = self.now - 1 + _of(channel, shift_s, 0)
                    times, values = (end - self.step_s + 0.05, end), _of(channel, counts, (-9, 9))
                    self.tracker.take(channel, times, 20, values, self.now)
            self.check()
        return self.findings()

    def check(self):
        with self.monitor.database.transaction() as connection:
            held = self.keeper.held(connection, self.now)
            lasting = {key for key, each in held.items() if not each.row.end}
            arranged = load_arrangements(connection)
            result = self.judge.judge(self.tracker.channels, self.link, arranged, lasting, self.now)
            self.keeper.follow(connection, result.verdicts, held, self.now)
        self.statuses = result.statuses

    def findings(self):
        return findings(self.monitor)


def _of(channel, values, otherwise):
    return next((value for part, value in (values or {}).items() if part in channel), otherwise)


def findings(monitor):
    rows = sorted(monitor.items("findings"), key=lambda row: row["id"])
    return [(row["station"], row["kind"], row["state"]) for row in rows]


@contextmanager
def watching(monitor):
    stopping = threading.Event()
    watcher = Watcher(monitor.home, monitor.services.settings, monitor.database)
    thread = threading.Thread(target=watcher.run, args=(stopping,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def noise(count, seed=0):
    return np.random.default_rng(seed).integers(-500, 500, count)
