"""Clipping planted in real earthquakes, as instruments do it, and how often it is found.

The rail is at 5,000,000 counts, as a digitizer's is, or at 50,000, where none is expected.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.signal import resample_poly

from app.sources.archive import read_traces
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA
from core.diagnosis._saturation import find_holds
from core.signal.trace import Trace

SETS = ("events-romania", "event-chile-ipoc", "events-grsn-qopen", "kaapvaal-xa", "picks-alpine")
Limiter = Callable[[np.ndarray], np.ndarray]


def behind_a_filter(limit: Limiter) -> Limiter:
    """The limit acts at five times the rate, and a steep filter follows it."""
    return lambda x: resample_poly(limit(resample_poly(x, 5, 1)), 1, 5, window=("kaiser", 8))


WAYS: dict[str, Limiter] = {
    "hard": lambda x: np.clip(x, -1, 1),
    "ringing": behind_a_filter(lambda x: np.clip(x, -1, 1)),
    "one rail": behind_a_filter(lambda x: np.minimum(x, 1)),
    "soft": np.tanh,
}


def records(name: str) -> Iterator[Trace]:
    files = FileHoldings([DATA / name])
    for sensor in files.sensors():
        for traces in read_traces(files, sensor, -1e9, 3e9).values():
            yield from (trace for trace in traces if trace.samples.size > 500)


def clipped(trace: Trace, limit: Limiter, overdrive: float, rail: float) -> Trace:
    """Dithered first, so that a record of few counts is not turned into stairs."""
    x = trace.samples - np.median(trace.samples)
    if np.all(trace.samples % 1 == 0):
        x = x + np.random.default_rng(0).uniform(-0.5, 0.5, x.size)
    counts = rail * limit(overdrive * x / np.abs(x).max())
    return Trace(trace.start, trace.rate_hz, counts.astype(np.int32))


def main() -> None:
    every = [list(records(name)) for name in SETS]
    traces = [trace for own in every for trace in own[:: len(own) // 40 + 1]]
    print(f"{len(traces)} records, peaking at 1.5, 3 and 8 times the rail. Found, %:")
    for rail in (5e6, 5e4):
        for way, limit in WAYS.items():
            shares = (
                np.mean([bool(find_holds(clipped(each, limit, times, rail))) for each in traces])
                for times in (1.5, 3, 8)
            )
            print(f"{rail:>10,.0f} {way:10}" + "".join(f"{100 * share:6.0f}" for share in shares))
        whole = [clipped(each, lambda x: x, 1, rail) for own in every for each in own]
        print(
            f"{rail:>10,.0f} unclipped: {sum(bool(find_holds(t)) for t in whole)} of {len(whole)}"
        )
