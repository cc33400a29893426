"""Answers under a national network's stored results.

A simulated week of the demo's network goes through a real pass, and its rows are then copied to
other stations and weeks. The largest case needs about 25 GB of disk.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from app.store.embedded import embedded_server
from benchmarks.copies import copy_stations
from benchmarks.installation import Installation, ask, new_database, wait_until, write_archive

_IDLE = "NOT EXISTS (SELECT FROM runs WHERE state != 'finished')"


def latencies(base: str, stations: int) -> str:
    """Each density is of another channel, which is read for the first time."""
    lines = []
    with httpx.Client(base_url=base, trust_env=False, timeout=120) as client:
        channels = client.get("/api/v1/channels?id=LD&limit=10000").json()["items"]
        channels = [row["id"] for row in channels if row["last_data"]]
        picked = channels[:: len(channels) // 80][:80]
        for name, paths in (
            ("network page", ["/"] * 41),
            ("yearly density", [f"/api/v1/noise/density?id={id}" for id in picked[:41]]),
            (
                "noise page",
                [f"/stations/{id[:8]}/noise?channel={id}&first=2024-03-01" for id in picked[41:]],
            ),
        ):
            times = [client.get(path).raise_for_status().elapsed.total_seconds() for path in paths]
            lines.append(f"{name} {1000 * np.percentile(times[1:], 95):.0f} ms")
    return f"{stations} stations, 95th percentile: {', '.join(lines)}"


def read_during_a_pass(base: str, url: str) -> str:
    paths = ["/", "/findings", "/api/v1/stations", "/jobs", "/stations/LD.S0003/noise", "/sites"]

    def reader(number):
        statuses = []
        with httpx.Client(base_url=base, trust_env=False, timeout=120) as client:
            while not ended:
                statuses.append(
                    client.get(paths[(number + len(statuses)) % len(paths)]).status_code
                )
        return statuses

    ended = False
    httpx.post(f"{base}/api/v1/runs", trust_env=False)
    with ThreadPoolExecutor(20) as pool:
        readers = pool.map(reader, range(20))
        wait_until(url, _IDLE, 3600)
        ended = True
        statuses = [status for each in readers for status in each]
    [(done, failed)] = ask(url, "SELECT done, failed FROM runs ORDER BY id DESC LIMIT 1")
    errors = sum(status != 200 for status in statuses)
    return f"20 readers, {done} units done, {failed} failed: {errors} errors in {len(statuses)}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name, embedded_server(Path(name)) as server:
        folder, url = Path(name), new_database(server, "original")
        with Installation(folder / "original", url).running() as installation:
            installation.finish("add", write_archive(folder / "archive", 11, 7, None))
            installation.finish("run")
        for kind, seconds, units in ask(
            url,
            "SELECT analysis, extract(epoch FROM sum(finished_at - started_at))::float, sum(done)"
            " FROM jobs WHERE kind = 'compute' AND label !~ ': 20(23|24|25-0[12])-' GROUP BY 1",
        ):
            print(f"{kind}: {seconds / units:.3f} s a unit")
        _stations(folder, url)


def _stations(folder: Path, url: str) -> None:
    with Installation(
        folder / "load", url, schedule="off", hv__invert="false"
    ).running() as installation:
        _, base = installation.serve(1)
        [(empty,)] = ask(url, "SELECT pg_database_size(current_database())")
        copy_stations(url, range(100), range(53))
        [(size, days)] = ask(
            url,
            "SELECT pg_database_size(current_database()), count(*) FROM spectra"
            " WHERE channel LIKE 'LD%'",
        )
        print(
            f"{(size - empty) / days / 1000:.1f} kB a channel-day, over {days} of them", flush=True
        )
        print(latencies(base, 100), flush=True)
        print(read_during_a_pass(base, url), flush=True)
        copy_stations(url, range(100, 1000), range(53))
        print(latencies(base, 1000), flush=True)
