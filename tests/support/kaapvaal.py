"""The real Kaapvaal records, altered as a fault would alter them."""

import shutil
from functools import cache

import numpy as np
import obspy

from app.analyses.orientation.oneoff import orientation_report
from app.model.methods import OrientationSettings
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA

FOLDER = DATA / "kaapvaal-xa"


def turned(degrees):
    """The sensor is turned clockwise."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])


AS_IS = np.eye(3)
FAULTS = {
    "swapped": np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0]]),
    "reversed_first": np.diag([1, -1, 1]),
    "reversed_second": np.diag([1, 1, -1]),
    "reversed_vertical": np.diag([-1, 1, 1]),
    "reversed_horizontals": np.diag([1, -1, -1]),
}


def records(station):
    return sorted(FOLDER.glob(f"waveforms/XA.{station}.*"))


def origin(path):
    return obspy.UTCDateTime(path.name.split(".")[2])


@cache
def _trimmed(path):
    stream = obspy.read(path, "MSEED")
    return stream.trim(max(t.stats.starttime for t in stream), min(t.stats.endtime for t in stream))


def plant(folder, paths, before, after=None, at=None):
    """Copies records through a matrix on (Z, N, E), and through `after` from the time `at`."""
    folder.mkdir(exist_ok=True, parents=True)
    for name in ("stations.xml", "events.csv"):
        shutil.copyfile(FOLDER / name, folder / name)
    for path in paths:
        stream = _trimmed(path).copy()
        traces = [stream.select(component=letter)[0] for letter in "ZNE"]
        size = min(len(trace) for trace in traces)
        matrix = after if at and origin(path) >= at else before
        for trace, row in zip(traces, matrix @ [t.data[:size] for t in traces], strict=True):
            trace.data = row.astype(np.float32)
        stream.write(folder / path.name, "MSEED")
    return folder


def orient(*paths, preset="default"):
    """Rows by station code."""
    rows = {}
    for row in orientation_report(FileHoldings(paths), OrientationSettings(preset=preset)).results:
        rows.setdefault(row.id.split(".")[1], []).append(row)
    return rows
