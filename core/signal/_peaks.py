"""The peaks of a short curve, as by SciPy's `find_peaks`, which takes a second to import."""

import numpy as np

from core.arrays import Floats, Integers


def prominent_peaks(curve: Floats, least: float) -> tuple[Integers, Floats]:
    """Those that reach `least`, and how far each stands above the higher of its two saddles."""
    steps = np.diff(curve)
    moves = np.flatnonzero(steps)
    turns = (steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0)
    tops = (moves[:-1][turns] + 1 + moves[1:][turns]) // 2
    tops = tops[curve[tops] >= least]

    def saddle(onward: Floats) -> float:
        return float(onward[np.logical_and.accumulate(onward <= onward[0])].min())

    saddles = [max(saddle(curve[top:]), saddle(curve[top::-1])) for top in tops]
    return tops, curve[tops] - saddles
