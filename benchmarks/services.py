"""The same files through EarthScope's portable-fdsnws-dataselect on loopback, and as a folder.

The server needs an older pymseed than we do, so it is installed in an environment of its own.
"""

import math
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import obspy

from app.store.database import Database
from app.store.embedded import embedded_server
from benchmarks.common import DATA
from benchmarks.installation import new_database
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, RF_EXAMPLE
from tests.support.monitor import Monitor, wait_for

PACKAGES = ("portable-fdsnws-dataselect==2.0.2", "mseedindex==3.0.8", "pymseed==0.9.6")
RESULTS = ("metrics", "noise", "findings", "grades", "orientations")
BY_RECORD = ("clock_locked", "timing_quality", "timing_zero")
"""The server cuts a record in two where a request ends, and each half then counts."""


@dataclass(frozen=True)
class Archive:
    name: str
    select: str
    waveforms: Sequence[Path]
    others: Sequence[Path]
    most_bytes: int = 0
    """Of one answer. Above it the server answers 413."""


def archives(folder: Path) -> Iterator[Archive]:
    anmo = DATA / "anmo-2025-4days"
    days, stations = sorted(anmo.glob("IU.*.D.*")), [anmo / "IU.ANMO.00.BH.xml"]
    yield Archive("IU.ANMO, four days", "IU.ANMO.00.BH?", days, stations)
    yield Archive("The same, split by 413", "IU.ANMO.00.BH?", days, stations, 3_000_000)

    day, noon = obspy.read(OBSPY_DAY), obspy.UTCDateTime(2010, 1, 1, 12)
    day[0].stats.starttime = noon
    parts = day.slice(noon, noon + 5000) + day.slice(noon + 4000, noon + 50_000)
    (parts + day.slice(noon + 51_000)).write(folder / "uneven", "MSEED", reclen=512)
    uneven = "IU.ANMO.00.LHZ", [folder / "uneven"], [OBSPY_DAY_XML]
    yield Archive("Across midnight, with a gap and an overlap", *uneven)
    yield Archive("The same, split by 413", *uneven, 60_000)

    spilling = [folder / "first", folder / "second"]
    for number, path in enumerate(spilling):
        day[0].stats.starttime = noon + 86400 * (number - 0.5) + 100
        day.write(path, "MSEED", reclen=512)
    late = "IU.ANMO.00.LHZ", spilling, [OBSPY_DAY_XML]
    yield Archive("Day files that run past midnight", *late)
    yield Archive("The same, split by 413", *late, 150_000)

    cuts, *others = (
        RF_EXAMPLE / f"example_{name}" for name in ("data.mseed", "inventory.xml", "events.xml")
    )
    # The server misses records in a file that is out of order, or spans over ten days.
    files = {folder / f"cut {number}": trace for number, trace in enumerate(obspy.read(cuts))}
    for path, trace in files.items():
        trace.write(path, "MSEED")
    yield Archive("CX.PB01, cuts around events", "CX.PB01..BH?", list(files), others)


def install_server(folder: Path) -> Path:
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "-qq", *PACKAGES], check=True)
    return folder / "bin"


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def serving(programs: Path, folder: Path, archive: Archive) -> Iterator[str]:
    index = [programs / "mseedindex", "-sqlite", folder / "index", *archive.waveforms]
    subprocess.run(index, check=True)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (folder / "server.ini").write_text(
        "[index_db]\npath = index\n"
        f"[server]\ninterface = 127.0.0.1\nport = {port}\nrequest_limit = {archive.most_bytes}\n"
    )
    command = [programs / "portable-fdsnws-dataselect", folder / "server.ini"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: is_listening(port))
            yield f"http://127.0.0.1:{port}/fdsnws/dataselect/1"
        finally:
            server.terminate()


def new_monitor(postgres: str, home: Path) -> Monitor:
    home.mkdir()
    database = Database(new_database(postgres, f"{home.name}_{home.parent.name}"))
    database.migrate()
    return Monitor(database, home)


def results(monitor: Monitor) -> tuple[set[str], dict[str, float]]:
    """Every row, with the metrics that count records apart."""
    assert monitor.run().failed == 0, monitor.jobs(state="failed")
    asked = [(route, {}) for route in RESULTS]
    asked += [("orientations/estimates", {"id": r["id"]}) for r in monitor.items("orientations")]
    rows, by_record = set(), {}
    for route, query in asked:
        items = monitor.items(route, limit=10_000, **query)
        assert len(items) < 10_000
        for row in items:
            if row.get("metric") in BY_RECORD:
                by_record[f"{row['id']} {row['day']} {row['metric']}"] = row["value"]
            else:
                rows.add(f"{route} {row}")
    return rows, by_record


def compare(postgres: str, programs: Path, folder: Path, archive: Archive) -> bool:
    traces = [t for path in archive.waveforms for t in obspy.read(path, headonly=True)]
    span = {
        "since": min(trace.stats.starttime for trace in traces).date,
        "until": max(trace.stats.endtime for trace in traces).date,
    }
    with (
        new_monitor(postgres, folder / "served") as served,
        new_monitor(postgres, folder / "local") as local,
        serving(programs, folder, archive) as url,
    ):
        for path in (*archive.waveforms, *archive.others):
            shutil.copy(path, local.home)
        local.add(local.home)
        served.add(*archive.others)
        served.add_service(url, "dataselect", select=[archive.select], **span)
        (fetched, halved), (read, whole) = results(served), results(local)
        [source] = (row for row in served.items("sources") if row["kind"] == "dataselect")
    apart = {n: abs(halved.get(n, math.inf) - value) / (value or 1) for n, value in whole.items()}
    print(
        f"{archive.name}: {len(fetched & read)} of {len(fetched | read)} rows are equal;"
        f" of {len(apart)} by record, {sum(map(bool, apart.values()))} differ,"
        f" by {max(apart.values(), default=0):.2%} at most;"
        f" days {source['days']} in {source['files'].get('waveforms', 0)} answers",
        flush=True,
    )
    for side, rows in (("service", fetched - read), ("folder", read - fetched)):
        for row in sorted(rows)[:20]:
            print(f"  only from the {side}: {row}")
    return bool(read) and fetched == read and halved.keys() == whole.keys()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs = install_server(folder / "server")
        (folder / "postgres").mkdir()
        with embedded_server(folder / "postgres") as postgres:
            equal = []
            for number, archive in enumerate(archives(folder)):
                (own := folder / str(number)).mkdir()
                equal.append(compare(postgres, programs, own, archive))
    if not all(equal):
        sys.exit("the results differ")
