"""Spells in which a clock was wrong, their shape, and the usual cause of an error of their size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from core.arrays import Booleans, Floats
from core.signal.trace import DAY_S

Cause = Literal["second", "gps_time", "time_zone"]
ROLLOVER_S = 1024 * 7 * DAY_S
GROUND_S = 1.5
"""The most by which the ground under a station delays P against its neighbours."""
SURE = 5.0
"""Standard deviations."""
_AT_ONCE_S = 0.5
_DRIFT_DAYS, _FITTED = 5, 200
_USUAL_EVENTS, _LEAST_USUAL_EVENTS = 7, 3
_GPS_AHEAD_S = ((1483228800, 18), (1435708800, 17), (1341100800, 16), (1230768000, 15),
                (1136073600, 14), (915148800, 13))  # fmt: skip
"""Of UTC, each with the time from which it holds."""


@dataclass(frozen=True)
class Spell:
    first: int
    stop: int
    """The index after its last."""
    offset_s: float
    """At its end."""
    sigma_s: float
    s_per_day: float | None = None
    """Where a line fits better than a step."""


def noise_spells(
    times: Floats, offset_s: Floats, sigma_s: Floats, pairs: Floats, least_s: float
) -> Iterator[Spell]:
    """Beyond `least_s` and 5σ on two days running, or at once if large and seen by two pairs.

    A spell lasts while the offset keeps half of that, so that one fault is one spell.
    """
    limit_s = np.maximum(least_s, SURE * sigma_s)
    for sign in (1, -1):
        beyond, earlier = sign * offset_s > limit_s, 0
        at_once = beyond & (sign * offset_s > _AT_ONCE_S) & (pairs > 1)
        # A vague day does not show that the clock was mended.
        telling = np.flatnonzero(_telling(sign * offset_s, limit_s, beyond))
        for first, stop in runs(sign * offset_s[telling] > limit_s[telling] / 2):
            own = telling[first:stop]
            if at_once[own].any() or (beyond[own[1:]] & beyond[own[:-1]]).any():
                last = own[beyond[own]][-1]
                sound = np.flatnonzero(sign * offset_s[: own[0]] <= sigma_s[: own[0]])
                ramp = slice(max([0, *sound[-1:], earlier]), last + 1)
                slope = _drift(times[ramp] / DAY_S, offset_s[ramp], sigma_s[ramp])
                start = min(ramp.start + 1, own[0]) if slope else own[0]
                earlier = int(telling[stop]) if stop < telling.size else times.size
                yield Spell(int(start), earlier, float(offset_s[last]), float(sigma_s[last]), slope)


def usual_residual_s(residual_s: Floats) -> float | None:
    """What the ground gives, by the first events that it could explain."""
    possible = residual_s[np.abs(residual_s) <= GROUND_S][:_USUAL_EVENTS]
    return float(np.median(possible)) if possible.size >= _LEAST_USUAL_EVENTS else None


def event_spells(delay_s: Floats, least_s: float) -> Iterator[Spell]:
    """Two events running beyond `least_s`. A spell lasts while they keep half of that."""
    for sign in (1, -1):
        for first, stop in runs(sign * delay_s >= least_s / 2):
            own = sign * delay_s[first:stop]
            if ((own[1:] >= least_s) & (own[:-1] >= least_s)).any():
                plain = np.flatnonzero(
                    own >= max(least_s / 2, min(least_s, float(np.median(own)) / 2))
                )
                size_s = sign * float(np.median(own[plain][-3:]))
                yield Spell(first + int(plain[0]), first + int(plain[-1]) + 1, size_s, 0.3)


def likely_cause(offset_s: float, sigma_s: float, time: float) -> Cause | None:
    """Only where the offset is known well enough for the match to mean something."""
    size_s, slack_s = abs(offset_s), max(3 * sigma_s, 0.02)
    ahead_s = next((seconds for since, seconds in _GPS_AHEAD_S if time >= since), np.inf)
    if size_s > 900 and abs(size_s - 900 * round(size_s / 900)) <= max(slack_s, 2):
        return "time_zone"
    if abs(offset_s - ahead_s) <= slack_s <= 1:
        return "gps_time"
    whole = round(size_s) in (1, 2, 3) and abs(size_s - round(size_s)) <= slack_s <= 0.15
    return "second" if whole else None


def runs(chosen: Booleans) -> list[list[int]]:
    """The first index of each, and that after its last."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def rollover(covered: Sequence[tuple[float, float]]) -> tuple[float, float] | None:
    """The true span of data that are dated 1,024 weeks before the time when the others stop."""
    for at in range(1, len(covered)):
        if covered[at][0] - covered[at - 1][1] > ROLLOVER_S / 2:
            start, end = covered[0][0] + ROLLOVER_S, covered[at - 1][1] + ROLLOVER_S
            follows = any(-1 <= start - stop <= 7 * DAY_S for _, stop in covered[at:])
            shared_s = sum(max(min(b, end) - max(a, start), 0) for a, b in covered[at:])
            return (start, end) if follows and shared_s < 0.1 * (end - start) else None
    return None


def _telling(offset_s: Floats, limit_s: Floats, beyond: Booleans) -> Booleans:
    """Not a day that could not have shown the error which was last seen."""
    latest = np.maximum.accumulate(np.where(beyond, np.arange(beyond.size), -1))
    return (latest < 0) | (offset_s > limit_s / 2) | (offset_s[latest] - offset_s > limit_s / 2)


def _drift(days: Floats, offset_s: Floats, sigma_s: Floats) -> float | None:
    """Theil and Sen's slope, if it is 5 standard errors and leaves less than the best step does."""
    every = days.size // _FITTED + 1
    days, offset_s, sigma_s = (each[::every] for each in (days - days[0], offset_s, sigma_s))
    if days.size < _DRIFT_DAYS:
        return None
    slope = float(scipy.stats.theilslopes(offset_s, days).slope)
    rest = offset_s - slope * days
    by_line = np.abs(rest - np.median(rest))
    by_step = min(
        sum(np.abs(side - np.median(side)).sum() for side in np.split(offset_s, [at]))
        for at in range(1, days.size)
    )
    error = max(1.4826 * np.median(by_line), np.median(sigma_s)) / (days.std() * days.size**0.5)
    return slope if by_line.sum() < by_step and abs(slope) > SURE * error else None
