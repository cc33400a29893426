"""When a shift of level began and ended, and whether it came at once."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats
from core.diagnosis._sketch import HOUR_S, SLOT_S, quantile, runs_of
from core.diagnosis.history import OCTAVES_S

_SIDE = 5
"""Segments on each side of a jump: three hours."""
_STEADIEST = (OCTAVES_S > 2) & (OCTAVES_S < 6)
_SIDE_S = 5 * HOUR_S
_MICROSEISM = (OCTAVES_S > 2) & (OCTAVES_S < 15)


def steadiest_db(levels_db: Floats) -> Floats:
    return levels_db[:, _STEADIEST].mean(axis=1)


def find_jumps(times: Floats, levels_db: Floats, least_db: float) -> Iterator[tuple[float, float]]:
    """The time and size of each change of gain within an unbroken record. It needs no history.

    `levels_db` are segments of an hour, every half hour, at `OCTAVES_S`. At 2.5–5 s the sea changes
    by under 1 dB in three hours, and an earthquake dies away. So a step from one level stretch to
    another there is the instrument's, if the quiet level of most other octaves goes with it.
    """
    level = steadiest_db(levels_db)
    count = times.size - 2 * _SIDE - 1
    if count <= 0:
        return
    sides = np.sort(sliding_window_view(level, _SIDE), axis=1)
    before, after = sides[:count], sides[_SIDE + 2 :]
    size = after[:, _SIDE // 2] - before[:, _SIDE // 2]
    scatter = np.maximum(*(each[:, -2] - each[:, 1] for each in (before, after)))
    across = level[_SIDE + 2 :][:count] - level[_SIDE - 1 :][:count]
    unbroken = times[2 * _SIDE + 1 :] - times[:count] < (2 * _SIDE + 3) * SLOT_S
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = (
            unbroken
            & (np.abs(size) >= least_db)
            & (scatter <= np.abs(size) / 3)
            & (across / size > 0.7)
        )
    for first, last in runs_of(steps):
        at = (first + last - 1) // 2
        middle = at + _SIDE + 1
        quiet = [
            quantile(part, 0.2)
            for part in (
                levels_db[max(middle - 13, 0) : middle - 1],
                levels_db[middle + 1 : middle + 13],
            )
        ]
        shares = ((quiet[1] - quiet[0]) / size[at])[~np.isnan(quiet[1] - quiet[0])]
        if np.mean((shares > 0.45) & (shares < 1.8)) >= 0.6:
            yield float(times[middle] + SLOT_S / 2), float(size[at])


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


def is_even(jump: Floats, shift: Floats, size: float) -> bool:
    """Whether a jump is that of a gain, given the whole day's `shift`.

    The microseism changes from day to day, but by under 1 dB within hours. The other octaves do
    the reverse. So the microseism's jump gives the size, and each octave must match it one way.
    """
    steady = jump[_MICROSEISM] if np.isfinite(jump[_MICROSEISM]).all() else jump
    middle = float(quantile(steady))
    apart = np.fmin(np.abs(jump - middle), np.abs(shift - middle))[~np.isnan(jump)]
    # A digitizer's own noise hides a large fall at the band's edges.
    least, slack = 0.65 if middle < -9 else 0.82, min(1 + 0.12 * abs(middle), 3)
    return bool(0.75 <= middle / size <= 1.5 and np.mean(apart <= slack) >= least)


def moment_of_step(times: Floats, sizes: Floats, near: float, db: float) -> float:
    """To the block: where the `sizes` within an hour and a half of `near` part best."""
    close = (np.abs(times - near) <= 1.5 * HOUR_S) & (sizes > 0)
    if close.sum() < 6:
        return near
    logs = np.log(sizes[close]) * np.sign(db)
    votes = np.sign(np.mean(np.percentile(logs, (15, 85))) - logs)
    return float(times[close][min(np.argmax(np.append(0, np.cumsum(votes))), logs.size - 1)])
