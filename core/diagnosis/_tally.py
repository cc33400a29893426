"""The rule "beyond a limit in so many of the last hours or days"."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Integers


@dataclass(frozen=True)
class Stretch:
    """Its first and last breach, by the numbers of their periods."""

    first: int
    last: int
    lasts: bool


def find_stretches(
    periods: Integers, breached: np.ndarray, count: int, window: int, since: int, apart: int
) -> list[Stretch]:
    """Where at least `count` of the last `window` periods were breached, from `since` on.

    `periods` are those with a value, in order. The rule is tried at each of them, so one without a
    value is no breach, and no recovery either. Stretches up to `apart` periods apart are one.
    """
    breaches = periods[breached]
    behind = np.searchsorted(breaches, periods - window, "right")
    reached = np.searchsorted(breaches, periods, "right")
    stretches: list[Stretch] = []
    for at in np.flatnonzero((reached - behind >= count) & (periods >= since)).tolist():
        first, last = int(breaches[behind[at]]), int(breaches[reached[at] - 1])
        goes_on = at > 0 and reached[at - 1] - behind[at - 1] >= count
        if stretches and (goes_on or first - stretches[-1].last - 1 <= apart):
            first = stretches.pop().first
        stretches.append(Stretch(first, last, at == periods.size - 1))
    return stretches
