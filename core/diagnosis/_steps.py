"""When a shift of level began and ended, and whether it came at once."""

import numpy as np

from core.arrays import Floats
from core.diagnosis._sketch import HOUR_S, quantile

_SIDE_S = 5 * HOUR_S


def shifted_run(series: Floats, size: float) -> slice:
    """The stretch in which values nearer `size` than 0 most outnumber the others."""
    votes = np.append(0, np.cumsum(np.where(series / size > 0.5, 1, -1)))
    last = int(np.argmax(votes - np.minimum.accumulate(votes)))
    return slice(last - int(np.argmin(votes[last::-1])), last)


def jump_db(times: Floats, shifts: Floats, at: int) -> Floats | None:
    """In each octave, from the hours before a segment to those after. None across a long pause.

    The segments next to it hold some of both sides, and are left out.
    """
    apart = times - times[at]
    before, after = (apart < -HOUR_S / 2) & (apart >= -_SIDE_S), (apart > 0) & (apart < _SIDE_S)
    if before.sum() < 3 or after.sum() < 3:
        return None
    return quantile(shifts[after]) - quantile(shifts[before])


def is_even(jump: Floats, size: float) -> bool:
    """Whether a jump is that of a gain: the same in all octaves, and most of the whole shift."""
    known = jump[~np.isnan(jump)]
    middle = float(np.median(known))
    alike = np.abs(known - middle) <= 1.2 + 0.15 * abs(middle)
    return bool(middle / size >= 0.65 and alike.mean() >= 0.7)
