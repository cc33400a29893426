"""Where a waveform is held at the end of its range.

An instrument seldom clips to one value. The digitizer's filter follows the limit and rings about
it, an amplifier gives way softly, and some digitizers wrap round to the other rail. What they share
is a pile of samples at one level that no round crest would leave.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from core._compiled import njit
from core.arrays import Floats, Integers, Samples
from core.signal.trace import Trace

_BINS = 400
_WIDTHS = (1, 3, 9, 24, 48)
"""Of the pile, in bins: from a hard limit to a soft one."""
_OVERSHOOT = 80
"""A filter rings up to a fifth beyond the limit."""
_LEAST_LEVELS = 1000
"""A signal of fewer steps of the digitizer repeats its extremes without being clipped."""
_PILE, _LONE_PILE = 2.2, 6.0
"""Time within a depth d of a round crest grows as √d, so a crest's top holds as many samples as
the three equal layers under it. Two waves can flatten one crest by chance, but hardly several."""
_LEAST_SAMPLES, _LEAST_CRESTS = 8, 3
_SMOOTHER = 0.4
"""A held signal stops moving. One that has only stepped to a new offset goes on as before."""
_CROWDS = (0.003, 0.015, 0.05, 0.1, 0.2)
"""Of the height: from a soft limit to a ringing one."""
_CHANCE = 1e-4
_FOOT, _LOWEST_CREST = 0.25, 0.4
_BLUNT = 0.77
"""A crest's mean over its height, above its foot. A sine wave has 0.73."""
_WRAP = 2.0**23
_NEAR_FULL_SCALE = 2.0**20
_LONGEST_CREST_S = 90.0
_OFF_REST = 0.05
SHAKING_SWINGS = 6.0
"""A swing to the rail and back crosses the range two to four times, and an earthquake dozens."""
_APART_S = 300.0
_STRIDE = 16
"""So many samples under the foot are passed over at once."""


@dataclass(frozen=True)
class Hold:
    """A stretch in which the signal keeps reaching one rail."""

    start: float
    end: float
    level: float
    samples: int
    longest_s: float
    """Without leaving the rail."""
    swings: float
    """How often the signal crosses its whole range from a minute before to a minute after."""
    wrapped: bool = False


def find_holds(trace: Trace) -> list[Hold]:
    """Of up to an hour of finite samples."""
    samples = trace.samples
    if samples.size < 50:
        return []
    low, high = float(samples.min()), float(samples.max())
    if high - low < (_LEAST_LEVELS if samples.dtype.kind == "i" else 1e-30):
        return []
    full = 0.9 * _WRAP < max(high, -low) <= _WRAP and high - low > 1.5 * _WRAP
    holds = list(_wraps(trace)) if full else []
    some = np.sort(samples[:: samples.size // 500 + 1])
    rest = (float(some[(some.size - 1) // 2]) + float(some[some.size // 2])) / 2
    for top in (high, low):
        apart = abs(top - rest) >= _OFF_REST * (high - low)
        # Far from full scale, a level is a rail only where waves run into it. Otherwise it is the
        # rest between one-sided pulses, or a new offset.
        if abs(top) >= _NEAR_FULL_SCALE:
            holds += _at_one_rail(trace, top, top - (rest if apart else low + high - top))
        elif apart:
            found = _at_one_rail(trace, top, top - rest)
            if found and _is_in_waves(max(found, key=lambda hold: hold.samples)):
                holds += [hold for hold in found if _is_in_waves(hold)]
    return sorted(holds, key=lambda hold: hold.start)


def _is_in_waves(hold: Hold) -> bool:
    return hold.longest_s <= _LONGEST_CREST_S and hold.swings >= SHAKING_SWINGS


def _at_one_rail(trace: Trace, top: float, reach: float) -> list[Hold]:
    layers, crests = _survey(trace.samples, top, reach)
    tall = crests[crests[:, 0] > 0.6]
    if len(tall) >= 20 and _evenness(tall) > 0.9 and not _is_blunt(tall):
        return []  # A tone whose period is a few whole samples keeps to a few values.
    depth = _flat_tops(trace, top, reach, layers, crests) or _crowded_crests(
        crests, _doubt(top, reach)
    )
    if not depth:
        return []
    steps = np.abs(np.diff(trace.samples.astype(float)))
    if steps[steps > 0].min() > 2 * abs(reach) / _LEAST_LEVELS:
        return []
    held = np.flatnonzero((top - trace.samples.astype(float)) / reach < depth)
    return list(_stretches(trace, held, wrapped=False))


def _flat_tops(trace: Trace, top: float, reach: float, layers: Integers, crests: Floats) -> float:
    """How far under the extreme a pile of still samples reaches, or 0 without one."""
    above, first = np.concatenate([[0], layers.cumsum()]), np.arange(_OVERSHOOT)
    doubt, widths = _doubt(top, reach), np.array(_WIDTHS)[:, None]
    over, down_to = above[:_OVERSHOOT], above[first + widths]
    inside, under = down_to - over, above[first + 4 * widths] - down_to
    # A standard deviation of the count is given to chance.
    piles = (over <= 2 * inside) * inside / (under + 1 + np.sqrt(under))
    for row in np.flatnonzero(piles.max(axis=1) >= _PILE * doubt):
        width, best = _WIDTHS[row], int(np.argmax(piles[row]))
        if inside[row, best] < _LEAST_SAMPLES * doubt:
            continue
        depth = (best + width) / _BINS
        lone = piles[row, best] >= _LONE_PILE * doubt and width * doubt <= _WIDTHS[2]
        several = np.count_nonzero(crests[:, 0] > 1 - depth) >= _LEAST_CRESTS
        if (lone or several) and _is_still((top - trace.samples.astype(float)) / reach, depth):
            return depth
    return 0.0


def _doubt(top: float, reach: float) -> float:
    """A rail is expected where waves reach toward full scale. Elsewhere it takes more to show one,
    and so it does for a small signal on a large offset."""
    return 1.0 if min(abs(top), abs(reach)) >= _NEAR_FULL_SCALE else 1.6


def _is_still(depths: Floats, within: float) -> bool:
    steps, on_rail = np.abs(np.diff(depths)), depths < within
    staying = on_rail[1:] & on_rail[:-1]
    moving = steps[(np.convolve(on_rail[1:], np.ones(9), "same") > 0) & ~staying]
    return bool(
        staying.sum() >= _LEAST_CRESTS
        and moving.size
        and np.median(steps[staying]) <= _SMOOTHER * np.median(moving)
    )


def _crowded_crests(crests: Floats, doubt: float) -> float:
    """Soft or short clipping leaves no flat top, but too many crests of nearly one height.

    Natural crests get rarer with height, at least as 1/h². A steady tone's do not, but they are
    round and evenly spaced. Returns how far under the extreme the crowd reaches, or 0.
    """
    heights = crests[:, 0]
    for width in _CROWDS:
        crowd, floor = crests[heights > 1 - width], max(1 - 4 * width, _LOWEST_CREST)
        natural = (1 / (1 - width) - 1) / (1 / floor - 1)
        among = np.count_nonzero(heights > floor)
        if len(crowd) < 5 or scipy.special.bdtrc(len(crowd) - 1, among, natural) > _CHANCE**doubt:
            continue
        if _is_blunt(crowd) or (doubt == 1 and _evenness(crests[heights > 0.6]) < 0.6):
            return width
    return 0.0


def _is_blunt(crests: Floats) -> bool:
    height, samples, area, _ = crests.T
    return bool(np.median(samples) >= 6 and area.sum() >= _BLUNT * (height @ samples))


def _evenness(crests: Floats) -> float:
    """The share of them that follow the one before at the usual interval."""
    spacing = np.diff(crests[:, 3])
    return float(np.mean(np.abs(spacing / np.median(spacing) - 1) < 0.25))


def _wraps(trace: Trace) -> Iterator[Hold]:
    """A 24-bit value that overflows comes back at the other rail, in a single sample."""
    steps = np.abs(np.diff(trace.samples.astype(float)))
    jumps = np.flatnonzero(steps > _WRAP)
    # Waves near the Nyquist frequency take such steps too, but among others as large.
    sudden = (
        steps[at] > max(1.5 * _WRAP, 4 * np.median(steps[max(at - 25, 0) : at + 25]))
        for at in jumps
    )
    if jumps.size >= 2 and any(sudden):
        yield from _stretches(trace, np.union1d(jumps, jumps + 1), wrapped=True)


def _stretches(trace: Trace, held: Integers, wrapped: bool) -> Iterator[Hold]:
    for part in np.split(held, np.flatnonzero(np.diff(held) > _APART_S * trace.rate_hz) + 1):
        breaks = np.flatnonzero(np.diff(part, prepend=-9, append=part[-1] + 9) > 3)
        start, end = trace.start + np.array([part[0], part[-1] + 1]) / trace.rate_hz
        first = max(part[0] - round(60 * trace.rate_hz), 0)
        around = trace.samples[first : part[-1] + round(60 * trace.rate_hz) + 2].astype(float)
        steps = np.abs(np.diff(around))
        steps[part[:-1][np.diff(part) == 1] - first] = 0
        values = trace.samples[part].astype(float)
        yield Hold(
            float(start),
            float(end),
            float(np.sign(values[0]) * _WRAP if wrapped else np.median(values)),
            int(part.size),
            float(np.diff(breaks).max() / trace.rate_hz),
            float(steps.sum() / max(np.ptp(around), 1e-300)),
            wrapped,
        )


@njit(cache=True, nogil=True, fastmath=True)
def _survey(samples: Samples, top: float, reach: float) -> tuple[Integers, Floats]:
    """The samples in each layer under the extreme, and each crest's height, samples, area and
    place. Heights run from 0 at rest to 1 at the extreme."""
    layers = np.zeros(_BINS + 1, dtype=np.int64)
    crests = np.empty((samples.size // 2 + 1, 4))
    count = length = 0
    peak = area = 0.0
    scale = 1 / reach
    for first in range(0, samples.size + 1, _STRIDE):
        last = min(first + _STRIDE, samples.size + 1)
        if not length and last <= samples.size:
            reached = False
            for i in range(_STRIDE):
                reached |= 1 - (top - samples[np.uint64(first + i)]) * scale > _FOOT
            if not reached:
                continue
        for at in range(first, last):
            height = 1 - (top - samples[np.uint64(at)]) * scale if at < samples.size else 0.0
            if height > _FOOT:
                height = height if height < 1 else 1.0
                layers[np.uint64(np.int64((1 - height) * _BINS))] += 1
                peak, area, length = height if height > peak else peak, area + height, length + 1
            elif length:
                if peak > _LOWEST_CREST:
                    crests[count, 0], crests[count, 1] = peak, length
                    crests[count, 2], crests[count, 3] = area, at
                    count += 1
                peak, area, length = 0.0, 0.0, 0
    return layers, crests[:count]
