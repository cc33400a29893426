"""What becomes of every sample file that ObsPy installs, and how a scan grows with its files."""

import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
import obspy
from obspy.io.mseed.core import _is_mseed
from obspy.io.quakeml.core import _is_quakeml
from obspy.io.sac.core import _is_sac
from obspy.io.stationxml.core import _is_stationxml
from obspy.io.xseed.core import _is_resp, _is_seed

from app.jobs import folders
from app.jobs.sources import add_folder
from app.jobs.workspace import Workspace
from app.resources import package_folder
from app.settings import Settings
from app.sources.files import inspect_file
from app.store.database import open_database

KINDS = {
    "dataless or full SEED": _is_seed,
    "miniSEED": _is_mseed,
    "SAC": _is_sac,
    "StationXML": _is_stationxml,
    "RESP": _is_resp,
    "QuakeML": _is_quakeml,
}


def samples():
    """Each file with the kind that ObsPy takes it for, or None, and what we make of it."""
    for path in sorted(package_folder("obspy").glob("**/data/**/*")):
        if path.is_file():
            yield (
                path,
                next((k for k, test in KINDS.items() if _is(test, path)), None),
                inspect_file(path),
            )


def _is(test, path):
    try:
        with warnings.catch_warnings(action="ignore"):
            return test(str(path))
    except Exception:
        return False


def scan_seconds(count, stations=100):
    """Of a first scan and the best of three more, and the files that the last one read."""
    with (
        tempfile.TemporaryDirectory() as folder,
        open_database(Path(folder, "home"), None) as database,
    ):
        root, record = Path(folder, "archive"), Path(folder, "record")
        obspy.Trace(np.arange(100, dtype=np.int32), {"channel": "BHZ"}).write(
            record, "MSEED", reclen=512
        )
        content = bytearray(record.read_bytes())
        for number in range(count):
            station, day = number % stations, number // stations
            content[8:13] = b"S%04d" % station
            content[20:24] = (2000 + day // 365).to_bytes(2) + (1 + day % 365).to_bytes(2)
            path = root / f"{2000 + day // 365}/S{station}/{day}"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        workspace, times = Workspace(Path(folder, "home"), Settings(), database), []
        for _ in range(4):
            with mock.patch.object(folders, "inspect_file", wraps=inspect_file) as reading:
                began = time.perf_counter()
                add_folder(workspace, root)
                times.append(time.perf_counter() - began)
        return times[0], min(times[1:]), reading.call_count


def main():
    counts = Counter()
    for path, kind, contents in samples():
        counts[kind, contents.kind != "set aside"] += 1
        if kind and contents.kind == "set aside":
            print(f"  refused {path.name}: {contents.problem[:110]}")
    for kind in (*KINDS, None):
        print(f"{kind or 'other files'}: {counts[kind, True]} taken, {counts[kind, False]} refused")
    for count in (10_000, 100_000):
        first, second, read = scan_seconds(count)
        print(f"{count} files: first scan {first:.1f} s, second {second:.2f} s, which read {read}")
