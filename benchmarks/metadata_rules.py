"""The cost of checking metadata against the rules, as a share of ObsPy's reading of it."""

import tempfile
import warnings
from pathlib import Path

import obspy

from app.resources import package_folder
from app.sources.metadata.rules.check import check_metadata
from app.sources.metadata.rules.responses import judge_response
from benchmarks.common import cpu_seconds
from benchmarks.large_inventory import write_inventory

REAL = {
    "core/tests/data/Modified_IRIS_response_level_station.xml": "STATIONXML",
    "core/data/BW_GR_misc.xml": "STATIONXML",
    "io/xseed/tests/data/CL.AIO.dataless": "SEED",
    "clients/iris/tests/data/RESP.ANMO.IU._.BH_": "RESP",
    "io/seiscomp/tests/data/EB_response_sc3ml": "SC3ML",
}


def compare(name: str, path: Path, format: str) -> None:
    def check() -> None:
        judge_response.cache_clear()
        check_metadata(path)

    with warnings.catch_warnings(action="ignore"):
        ours, theirs = cpu_seconds(check, lambda: obspy.read_inventory(path, format), rounds=3)
    print(f"{name}: {ours:.3f} s, ObsPy {theirs:.3f} s, a share of {ours / theirs:.2f}", flush=True)


def main() -> None:
    for name, format in REAL.items():
        compare(Path(name).name, Path(f"{package_folder('obspy')}/{name}"), format)
    with tempfile.TemporaryDirectory() as folder:
        channels = write_inventory(path := Path(folder, "network.xml"), megabytes=5)
        compare(f"{channels:,} channels, no two responses alike", path, "STATIONXML")
