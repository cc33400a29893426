"""A signal that rests at the end of its range, or swings there without an earthquake."""

from collections.abc import Callable, Iterator

import numpy as np

from core.diagnosis._saturation import SHAKING_SWINGS, Hold
from core.diagnosis._shapes import HUMP_DB, View, clear_spectra, hump_db, level_db
from core.diagnosis._sketch import Sketch, quantile, runs_of
from core.metrics.coverage import Interval

RAIL_SHARE = 0.2
"""Of full scale. A sensor's output often ends at a half or a quarter of its digitizer's range."""
_LEAST_BLOCKS = 12
_LEAST_SWING_S = 10.0
"""A corrupt record is shorter."""
_FADED_DB = 20.0
_WIDEST_RANGE = 1.3 * 2**26


def find_stuck(
    sketch: Sketch,
    full_scale: float,
    view: View | None,
    live_db: Callable[[], float],
    continued: bool,
) -> Iterator[tuple[Interval, float]]:
    """Each with its level. An offset alone is no rail: the ground must be gone from the signal too.

    Without a `view` the instrument shows no ground anyway, and may have a large offset by design.
    `live_db` gives the level that it should have, and `continued` says the day began on the rail.
    """
    size, width = np.abs(sketch.mean), sketch.high - sketch.low
    far = (size >= RAIL_SHARE * full_scale) & (width < 0.5 * size)
    if view is None:
        far &= (width == 0) | (np.abs(size / full_scale - 0.99) < 0.02)
    recorded = np.flatnonzero(sketch.recorded)
    for first, last in runs_of(far[recorded]):
        blocks = recorded[first:last]
        if blocks.size < _LEAST_BLOCKS and not (continued and first == 0):
            continue
        around = size[recorded[max(first - 1, 0) : last + 1]]
        crept = around.size > blocks.size and np.ptp(around) < 0.05 * full_scale
        if view is None and crept and np.median(width[blocks]) > 0:
            continue
        pooled = quantile(clear_spectra(sketch)[blocks // 12])
        if (
            view is None
            or np.median(width[blocks]) == 0
            or hump_db(pooled, view) < HUMP_DB - 1
            or level_db(pooled, view) < live_db() - _FADED_DB
            or (continued and first == 0 and np.isnan(pooled).all())
        ):
            yield sketch.span(blocks[0], blocks[-1] + 1), float(np.median(sketch.mean[blocks]))


def is_swing(hold: Hold, full_scale: float) -> bool:
    return (
        RAIL_SHARE * full_scale <= abs(hold.level) <= max(1.3 * full_scale, _WIDEST_RANGE)
        and hold.longest_s >= _LEAST_SWING_S
        and hold.swings < SHAKING_SWINGS
    )
