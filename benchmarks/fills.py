"""Filled gaps planted in real records, and clipping planted there that must not pass for them."""

import time
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import obspy

from app.sources.files import inspect_file
from app.sources.waveforms.fills import find_fills
from benchmarks.common import DATA
from core.arrays import Integers

_RECORDS = (
    "anmo-2025-4days/IU.ANMO.00.BH2.D.2025.124",
    "anmo-2010-maule/IU.ANMO.00.BHZ.2010.058.M",
    "hv-wellington/UT.STN11.A2_C50.miniseed",
    "field-obs-m08a/7D.M08A..BHZ.2012.062.mseed",
    "field-tuc-accelerometer/IU.TUC.20.LN1.2013.111.mseed",
    "volcano-sthelens/waveforms/UW.YEL..EHZ.2004.268.mseed",
)
_LENGTHS, _PLANTED = (20, 100, 1000), 30
_FILLERS: dict[str, Callable[[int, int, int], object]] = {
    "zero": lambda *_: 0,
    "last value": lambda before, *_: before,
    "marker": lambda *_: -(2**31),
    "line": lambda before, after, size: np.linspace(before, after, size + 2)[1:-1],
}


def _records() -> Iterator[tuple[Integers, float]]:
    for name in _RECORDS:
        longest = max(obspy.read(DATA / name), key=len)
        yield longest.data.astype(np.int32), longest.stats.sampling_rate


def _found(samples: Integers, rate_hz: float, filler: str, size: int) -> int:
    firsts = np.linspace(1000, samples.size - 3000, _PLANTED).astype(int)
    filled, is_gap = samples.copy(), np.zeros(samples.size, bool)
    for at in firsts:
        filled[at : at + size] = _FILLERS[filler](samples[at - 1], samples[at + size], size)
    for first, last in find_fills(filled, rate_hz):
        is_gap[first:last] = True
    return sum(is_gap[at : at + size].mean() >= 0.9 for at in firsts)


def main() -> None:
    found: Counter[tuple[str, int]] = Counter()
    false = 0
    for samples, rate_hz in _records():
        for filler in _FILLERS:
            found.update({(filler, n): _found(samples, rate_hz, filler, n) for n in _LENGTHS})
        for share in (0, 0.03, 0.3, 3, 20):
            clipped = np.clip(samples, *np.percentile(samples, (share, 100 - share)).astype(int))
            false += len(find_fills(clipped.astype(np.int32), rate_hz))
    print(f"Found of {_PLANTED * len(_RECORDS)}, by length in samples: {_LENGTHS}")
    for filler in _FILLERS:
        print(f"{filler:12}" + "".join(f"{found[filler, size]:6}" for size in _LENGTHS))
    print(f"Taken for fills in the records as they are, and clipped at four levels: {false}")
    seconds = []
    for _ in range(9):
        begun = time.process_time()
        inspect_file(DATA / _RECORDS[0])
        seconds.append(time.process_time() - begun)
    print(f"Indexing a sound day at 40 samples/s: {1000 * min(seconds):.0f} ms")
