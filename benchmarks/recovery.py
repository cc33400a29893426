"""A pass whose processes are killed at random moments, and the gain from a second worker."""

import os
import random
import signal
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from app.store.embedded import embedded_server, restart_if_down
from app.store.tables import metadata
from benchmarks.installation import (
    Installation,
    ask,
    children,
    new_database,
    wait_until,
    write_archive,
)
from core.errors import Unavailable

FINISHED = "EXISTS (SELECT FROM runs WHERE state = 'finished')"
_OF_THE_PASS = ("runs", "jobs", "changes", "sources", "holdings_revision", "messages")
_ACCIDENTAL = "unit_id file_id finding computed_at created_at read_at"


def results(url: str) -> dict[str, list]:
    """Every stored row, without serial numbers and the times of writing."""
    found = {"messages": sorted(ask(url, "SELECT title, body FROM messages"))}
    for name, table in metadata.tables.items():
        if name not in _OF_THE_PASS:
            left_out = _ACCIDENTAL.split() + [c.name for c in table.c if c.identity]
            left_out += ["time"] * (name == "notes")
            columns = ", ".join(f'"{c.name}"' for c in table.c if c.name not in left_out)
            found[name] = ask(url, f"SELECT md5(ROW({columns})::text) FROM {name} ORDER BY 1")
    return found | {"counts": ask(url, "SELECT done, skipped, failed, due FROM runs")}


def disturbed_and_undisturbed(
    folder: Path, kills: int, sensors: int, days: int, events: int | None
):
    archive, home = write_archive(folder / "archive", sensors, days, events), folder / "server"
    home.mkdir()
    with embedded_server(home) as server:
        disturbed = new_database(server, "disturbed")
        with Installation(folder / "disturbed", disturbed).running() as installation:
            installation.finish("add", archive)
            calm = new_database(server, "calm", like="disturbed")
            killed = _disturb(installation, home, kills)
        with Installation(folder / "calm", calm).running() as installation:
            installation.finish("run", "--workers", 1)
        return results(disturbed), results(calm), killed


def _disturb(installation: Installation, home: Path, kills: int) -> list[str]:
    """Returns what was killed before the pass finished."""
    url, killed, chance = installation.url, [], random.Random(0)
    pools = [installation.start("worker", "--workers", 1) for _ in range(2)]
    wait_until(url, "count(*) = 2 FROM procrastinate_workers")
    scheduler, _ = installation.serve(0)
    victims = (["worker", "scheduler", "postgres"] * kills)[:kills]
    chance.shuffle(victims)
    for victim in victims:
        wait_until(url, f"EXISTS (SELECT FROM jobs WHERE state = 'running') OR {FINISHED}")
        time.sleep(chance.uniform(0, 0.1 * kills))
        if ask(url, f"SELECT {FINISHED}")[0][0]:
            break
        killed.append(victim)
        if victim == "worker":
            nurseries = [pid for pool in pools for pid in children(pool.pid)]
            _kill(chance.choice([pid for each in nurseries for pid in children(each)]))
        elif victim == "scheduler":
            scheduler.kill()
            scheduler = installation.start("serve", "--port", 0, "--workers", 0)
        else:
            _crash_postgres(home)
    wait_until(url, FINISHED)
    return killed


def _kill(pid: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)


def _crash_postgres(home: Path) -> None:
    postmaster = int((home / "postgres/postmaster.pid").read_text().split()[0])
    for pid in (postmaster, *children(postmaster)):
        _kill(pid)
    for _ in range(50):
        time.sleep(0.3)
        with suppress(Unavailable):
            return restart_if_down(home)
    raise TimeoutError("PostgreSQL does not start")


def pass_seconds(folder: Path, archive: Path, server: str, workers: int, name: str) -> float:
    url = new_database(server, name)
    with Installation(folder / name, url).running() as installation:
        installation.finish("add", archive)
        for _ in range(workers):
            installation.start("worker", "--workers", 1)
        wait_until(url, f"count(*) = {workers} FROM procrastinate_workers")
        installation.finish("run", "--workers", 0)
    return ask(url, "SELECT finished_at - created_at FROM runs")[0][0].total_seconds()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        disturbed, calm, killed = disturbed_and_undisturbed(folder, 20, 11, 7, None)
        differing = [table for table in calm if disturbed[table] != calm[table]]
        print(
            {victim: killed.count(victim) for victim in sorted(set(killed))},
            "killed during the pass",
        )
        print(f"{sum(map(len, calm.values()))} rows; tables that differ: {differing or 'none'}")
        with embedded_server(folder / "server") as server:
            one, two = (
                pass_seconds(folder, folder / "archive", server, n, f"w{n}") for n in (1, 2)
            )
        print(f"one worker {one:.0f} s, two {two:.0f} s: {one / two:.2f} times the throughput")
