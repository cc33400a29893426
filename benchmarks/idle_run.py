"""A `run` with nothing to do, on two workers and the workspace's own PostgreSQL."""

import subprocess
import tempfile

from app.demo.build import real_records
from benchmarks.common import DATA
from benchmarks.processes import STATIONWATCH, best_seconds, import_profile, only_reading

RECORD = DATA / "hv-wellington/UT.STN11.A2_C50.miniseed"
_BEFORE = 42.6
"""Times the reference, as this benchmark measured it at commit 42aab9d."""


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        run = [*STATIONWATCH, "run", "--workers", "2", "--home", home]
        for command in ([*STATIONWATCH, "add", *real_records(), "--home", home], run, run):
            said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        assert said.startswith("0 done"), said
        ours, theirs = best_seconds(run, only_reading(RECORD))
        print(
            f"A run with nothing to do: {ours:.2f} CPU s, {ours / theirs:.1f} times the"
            f" {theirs:.2f} s of reading half an hour with ObsPy (target {_BEFORE / 4:.1f})"
        )
        if ours / theirs > _BEFORE / 4:
            print(f"  {import_profile(run)}")
