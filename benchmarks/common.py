"""The reference records, and timing."""

import cProfile
import csv
import gzip
import os
import pstats
import time
from collections.abc import Callable
from pathlib import Path

DATA = Path(
    os.environ.get("STATIONWATCH_TEST_DATA", Path(__file__).resolve().parents[2] / "shared/data")
).resolve()


def read_csv(path: Path) -> list[dict[str, str]]:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return list(csv.DictReader(file))


def cpu_seconds(*contenders: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each one's best of several warm rounds. They take turns, so that load hits all alike."""
    best = [float("inf")] * len(contenders)
    for round_number in range(rounds + 1):
        for at, contender in enumerate(contenders):
            start = time.process_time()
            contender()
            if round_number:
                best[at] = min(best[at], time.process_time() - start)
    return best


def print_profile(work: Callable[[], object], lines: int = 20) -> None:
    """Where the time of one call goes, for a figure that falls short of its target."""
    profile = cProfile.Profile()
    profile.runcall(work)
    pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(lines)
