"""Workers, or a `run`, in which three days of XX.TWO, and one file, go wrong in different ways."""

import os
import resource
import signal
import sys
from dataclasses import replace

import numpy as np

from app.cli.main import main
from app.jobs import folders, worker
from app.jobs.registry import ANALYSES

DAYS, inspect_file = ANALYSES["days"], folders.inspect_file


def crash():
    os.kill(os.getpid(), signal.SIGSEGV)


def run(context, sensor, unit):
    fault = {
        "2024-03-01": lambda: sum(range(10**15)),  # It holds the interpreter's lock.
        "2024-03-02": lambda: np.empty(9 * 10**9, np.uint8),
        "2024-03-03": crash,
    }.get(unit.key)
    if fault and sensor == "XX.TWO..BH":
        signal.alarm(min(signal.alarm(0), 1))  # The worker's own alarm, sooner.
        fault()
    DAYS.run(context, sensor, unit)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ANALYSES["days"] = replace(DAYS, run=run, batch=4)
    folders.inspect_file = lambda path, *rest: (
        crash() if path.name == "poison" else inspect_file(path, *rest)
    )
    if "run" in sys.argv:
        main()
    worker.main()
