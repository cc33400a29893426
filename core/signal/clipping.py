"""Samples held at the end of a digitizer's range."""

import numpy as np

from core.arrays import Integers
from core.signal._blocks import summarize
from core.signal.trace import Trace

_LEAST_RANGE = 8000
"""Counts. A quiet channel repeats its extremes without being clipped."""
_BLOCK = 2**14


def is_clipped(trace: Trace) -> bool:
    """Whether the extremes are held for longer than the crest of a wave would hold them."""
    return bool(_on_rails(trace))


def clipped_places(trace: Trace) -> Integers:
    """Where three samples in a row lie on such an extreme. A steady tone only touches its own."""
    held = [each[:-2][each[2:] - each[:-2] == 2] for each in _on_rails(trace)]
    return np.sort(np.concatenate([*held, np.empty(0, dtype=np.int64)]))


def _on_rails(trace: Trace) -> list[Integers]:
    """The places of the samples on each rail. Only blocks that reach an extreme are searched."""
    samples = trace.samples
    firsts = np.arange(0, samples.size, _BLOCK)
    blocks = summarize(samples, np.append(firsts, samples.size))
    low, high = blocks.low.min(), blocks.high.max()
    if np.isnan(blocks.total).any() or (samples.dtype.kind == "i" and high - low < _LEAST_RANGE):
        return []
    places = [
        np.concatenate(
            [at + np.flatnonzero(samples[at : at + _BLOCK] == rail) for at in firsts[own == rail]]
        )
        for rail, own in ((low, blocks.low), (high, blocks.high))
    ]
    return [each for each in places if each.size >= max(5, 0.25 * trace.rate_hz)]
