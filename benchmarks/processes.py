"""The CPU time of whole commands, with every process that they start, PostgreSQL included."""

import ctypes
import os
import re
import resource
import subprocess
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

Command = Sequence[object]
STATIONWATCH = (sys.executable, "-m", "app.cli")
_PR_SET_CHILD_SUBREAPER = 36


def only_reading(*paths: Path) -> Command:
    """The reference: a script that reads the waveforms with ObsPy, and does nothing else."""
    return [sys.executable, "-c", "import sys, obspy; [*map(obspy.read, sys.argv[1:])]", *paths]


def command_seconds(command: Command, **variables: str) -> float:
    words = [sys.executable, __file__, *map(str, command)]
    result = subprocess.run(words, env=_environment(variables), capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(f"{command} failed: {result.stderr}")
    return float(result.stdout)


def best_seconds(*commands: Command, rounds: int = 3) -> list[float]:
    """Each one's best of several warm rounds. They take turns, so that load hits all alike."""
    times = [[command_seconds(each) for each in commands] for _ in range(rounds + 1)]
    return [min(own) for own in zip(*times[1:], strict=True)]


def import_profile(command: Command, most: int = 8) -> str:
    """The packages whose imports take longest, by the wall clock."""
    variables = _environment({"PYTHONPROFILEIMPORTTIME": "1"})
    said = subprocess.run([*map(str, command)], env=variables, capture_output=True, text=True)
    spent: Counter[str] = Counter()
    for own_us, package in re.findall(r"import time: +(\d+) \| +\d+ \| +(\w+)", said.stderr):
        spent[package] += int(own_us)
    parts = ", ".join(f"{name} {us / 1e6:.2f}" for name, us in spent.most_common(most))
    return f"imports take {spent.total() / 1e6:.2f} s: {parts}"


def _environment(variables: Mapping[str, str]) -> dict[str, str]:
    """An installed program has its byte code, so that may be written."""
    return os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables


def _measure(command: list[str]) -> None:
    """The database server leaves its parent, and is counted only by a process that adopts it."""
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    with suppress(ChildProcessError):
        while True:
            os.wait()
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(usage.ru_utime + usage.ru_stime)


if __name__ == "__main__":
    _measure(sys.argv[1:])
