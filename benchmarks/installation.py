"""An installation as docker-compose.yml lays it out, as plain processes around one server."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

import psycopg

from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.model.times import parse_time

END = parse_time("2025-03-10")


def write_archive(folder: Path, sensors: int, days: int, events: int | None) -> Path:
    """Of the demo's simulated network."""
    archive = SimulatedArchive(folder, END, demo.SENSORS[-sensors:], days)
    archive.write_metadata()
    list(archive.write_days())
    list(islice(archive.write_events(), events))
    return folder


def new_database(server_url: str, name: str, like: str = "template1") -> str:
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {like}")
    return server_url.replace("/postgres?", f"/{name}?")


def ask(url: str, query: str) -> list[tuple]:
    with psycopg.connect(url) as connection:
        return connection.execute(query).fetchall()


def wait_until(url: str, condition: str, seconds: float = 900) -> None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(psycopg.OperationalError):
            if ask(url, f"SELECT {condition}")[0][0]:
                return
        time.sleep(0.2)
    raise TimeoutError(condition)


class Installation:
    """Each command has a workspace of its own, and shares only the database."""

    def __init__(self, folder: Path, url: str, **settings: str) -> None:
        self.folder, self.url, self.processes = folder, url, []
        self.settings = {f"STATIONWATCH_{name.upper()}": value for name, value in settings.items()}
        folder.mkdir(parents=True, exist_ok=True)

    def start(self, *words: object) -> subprocess.Popen:
        number = len(self.processes)
        own = {
            "STATIONWATCH_DATABASE_URL": self.url,
            "STATIONWATCH_HOME": str(self.folder / str(number)),
        }
        with (self.folder / f"{number}.log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "app.cli", *map(str, words)],
                env=os.environ | own | self.settings,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.processes.append(process)
        return process

    def finish(self, *words: object) -> None:
        process = self.start(*words)
        output, _ = process.communicate()
        assert process.returncode == 0, output

    def serve(self, workers: int) -> tuple[subprocess.Popen, str]:
        process = self.start("serve", "--port", 0, "--workers", workers)
        return process, process.stdout.readline().split()[3]

    @contextmanager
    def running(self):
        try:
            yield self
        finally:
            for process in self.processes:
                process.send_signal(signal.SIGTERM)
            for process in self.processes:
                process.wait()
                process.stdout.close()


def children(pid: int) -> list[int]:
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, parent = status.read_text().rpartition(")")[2].split()[:2]
            found += [int(status.parent.name)] * (int(parent) == pid and state != "Z")
    return found
