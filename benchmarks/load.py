"""Answers under a national network's stored results, and the cost of a night.

A simulated week of the demo's network goes through a real pass, and its rows are then copied to
other stations and weeks. The largest case needs about 25 GB of disk.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
import psycopg
from sqlalchemy import Date, Double

from app.store.embedded import embedded_server
from app.store.tables import metadata
from benchmarks.installation import Installation, ask, new_database, wait_until, write_archive

_DAILY = ("spectra", "metrics", "hv_days", "sketches")
_OF_UNITS = ("orientations", "grades", "checkups", "sites")
_OF_STATIONS = ("channels", "epochs", "declarations", "findings")
_STEP = 10**5
"""Above any serial number of the original."""
_IDLE = "NOT EXISTS (SELECT FROM runs WHERE state != 'finished')"


def copy_stations(url: str, numbers: range, weeks: range) -> None:
    """Station n is LD.Sn. Week 0 brings what a station has once."""
    originals = [
        s for (s,) in ask(url, "SELECT station FROM grades WHERE station LIKE 'SY.%' ORDER BY 1")
    ]
    originals = [s for s in originals if s != "SY.POZO"]  # It has two sensors.
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("SET synchronous_commit = off")
        for number in numbers:
            names = originals[number % len(originals)], f"LD.S{number:04}"
            for statement in _statements(*names, number, weeks):
                connection.execute(statement)
        connection.execute("UPDATE holdings_revision SET number = number + 1")
        connection.execute("VACUUM ANALYZE")
        connection.execute("CHECKPOINT")


def _statements(old: str, new: str, number: int, weeks: range):
    shift = f"({number + 1} * 1000::bigint + week) * {_STEP}"
    own = {"sensor": "sensor", "channel": "channel", "station": "station", "id": "id"}

    def copy(name, where, weeks, **given):
        table, values = metadata.tables[name], {}
        for column in table.c:
            value, kind = f'"{column.name}"', column.type
            if column.name in given or column.identity:
                value = given.get(column.name)
            elif column.name == "unit_id":
                value = f"unit_id + {shift}"
            elif isinstance(kind, Date) or column.name == "day":
                value += " - 7 * week"
            elif isinstance(kind, Double) and column.name in ("start", "end"):
                value += " - 604800 * week"
            elif column.name in ("latitude", "longitude"):
                value += (
                    f" + {(number * 37 % 101 if column.name == 'latitude' else number % 97) / 10}"
                )
            elif column.name in own:
                value = f"replace({value}, '{old}', '{new}')"
            elif column.name in ("row", "brief", "channels"):
                value = f"replace({value}::text, '{old}', '{new}')::jsonb"
            if value:
                values[f'"{column.name}"'] = value
        return (
            f"INSERT INTO {name} ({', '.join(values)}) SELECT {', '.join(values.values())}"
            f" FROM {name}, generate_series({weeks.start}, {weeks.stop - 1}) week WHERE {where}"
        )

    once, units = (
        range(weeks.start, 1),
        f"SELECT id FROM units WHERE sensor || '.' LIKE '{old}.%' AND id < {_STEP}",
    )
    days = f"SELECT id FROM units WHERE analysis = 'days' AND sensor LIKE '{old}.%'"
    others = f"{units} AND analysis IN ('orientation', 'review', 'sites')"
    files = f"SELECT file_id FROM spans WHERE channel LIKE '{old}.%' AND \"end\" - start > 7200"
    day = "(key::date - 7 * week)::text"
    late = f"{days} AND key >= '2025-03-03'"
    yield copy("units", f"id IN ({late})", weeks, id=f"id + {shift}", key=day)
    yield copy("units", f"id = ANY(ARRAY({others}))", once, id=f"id + {shift}")
    yield copy(
        "files",
        f"id IN ({files})",
        weeks,
        id=f"id + {shift}",
        path=f"'/gone/' || id + {shift}",
        missing="true",
    )
    yield copy("spans", f"file_id IN ({files})", weeks, file_id=f"file_id + {shift}")
    for name in _DAILY:
        yield copy(name, f"unit_id IN ({late})", weeks)
    for name in _OF_UNITS:
        yield copy(name, f"unit_id = ANY(ARRAY({others}))", once)
    for name in _OF_STATIONS:
        key = next(
            column for column in ("channel", "station", "id") if column in metadata.tables[name].c
        )
        yield copy(name, f"{key} || '.' LIKE '{old}.%'", once)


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


def night(base: str, url: str) -> tuple[float, float]:
    """Seconds in jobs that plan, and in those that compute."""
    run = httpx.post(f"{base}/api/v1/runs", trust_env=False).json()["id"]
    wait_until(url, _IDLE, 3600)
    spent = "extract(epoch FROM sum(finished_at - started_at))::float"
    seconds = dict(ask(url, f"SELECT kind, {spent} FROM jobs WHERE run = {run} GROUP BY 1"))
    return seconds["plan"], seconds.get("compute", 0)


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
        _history(
            folder,
            new_database(server, "history TEMPLATE original").replace(" TEMPLATE original", ""),
        )
        _stations(folder, url)


def _history(folder: Path, url: str) -> None:
    with Installation(
        folder / "history", url, schedule="off", hv__invert="false"
    ).running() as installation:
        _, base = installation.serve(1)
        for weeks in (range(26), range(26, 260)):
            copy_stations(url, range(10), weeks)
            (_, afresh), *quiet = (night(base, url) for _ in range(6))
            ask(url, "UPDATE units SET fingerprint = '' WHERE analysis = 'review' RETURNING id")
            ask(url, "UPDATE holdings_revision SET number = number + 1 RETURNING number")
            planning, reviewing = night(base, url)
            print(
                f"{weeks.stop} weeks of 10 stations: planning with nothing new"
                f" {min(quiet)[0]:.3f} s; after a change {planning:.1f} s,"
                f" and {reviewing:.1f} s of work; {afresh:.1f} s when every day is judged anew"
            )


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
