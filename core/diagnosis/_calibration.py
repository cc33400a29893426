"""Calibrations that no header announces, by their shape."""

from collections.abc import Iterator

import numpy as np

from core.diagnosis._shapes import bands, has_peak
from core.diagnosis._sketch import BLOCKS, Sketch, quantile, runs_of
from core.diagnosis._steady import BANDS_S
from core.metrics.coverage import Interval

_OVER_QUIET = 30.0
_OF_FULL_SCALE = 0.01
"""A calibration is made loud, so that the ground does not spoil it."""
_SWITCHED = 5.0
_PAIR_BLOCKS = 12


def find_steady(sketch: Sketch, quiet: Sketch | None, full_scale: float) -> Iterator[Interval]:
    """A sine or a random signal: switched on, level, and switched off. No earthquake ends so.

    It must be far louder than the `quiet` day, where one is given.
    """
    step, size = sketch.step, (sketch.high - sketch.low) / 2
    quiet_swell, quiet_step = (
        quantile(getattr(quiet, name), 0.1) if quiet else 0 for name in ("swell", "step")
    )
    loud = (sketch.swell >= _OVER_QUIET * quiet_swell) & (size >= _OF_FULL_SCALE * full_scale)
    # At short periods alone it could be a machine, unless it is louder still.
    loud |= (step >= _OVER_QUIET * quiet_step) & (size >= 4 * _OF_FULL_SCALE * full_scale)
    loud &= np.abs(sketch.mean) < np.maximum(2 * size, 0.1 * full_scale)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = np.abs(np.diff(np.log(step))) < np.log(1.6)
    for first, last in runs_of(loud[1:] & loud[:-1] & level):
        last += 1
        inside = step[first:last]
        usual, sides = np.median(inside), (step[max(first - 2, 0) : first], step[last : last + 2])
        known = [side[~np.isnan(side)] for side in sides]
        switched = all(
            side.min(initial=np.inf) * _SWITCHED <= usual for side in known if side.size > 1
        )
        least = 3 if all(side.size > 1 for side in known) else 8
        low, high = np.percentile(inside, (15, 85))
        steady = inside.size >= least and high < 1.7 * low
        if switched and steady and not _is_microseism(sketch, first, last):
            yield sketch.span(max(first - 1, 0), min(last + 1, BLOCKS))


def find_step_pairs(sketch: Sketch, full_scale: float) -> Iterator[Interval]:
    """A current switched on and off gives two smooth pulses, equal and opposite.

    Two that reach the rails are equal too, and prove nothing.
    """
    rest, quiet = quantile(sketch.mean), quantile(sketch.high - sketch.low, 0.25)
    least = max(_OVER_QUIET * float(quiet) / 2, _OF_FULL_SCALE * full_scale)
    travel = (sketch.step - quantile(sketch.step)) * sketch.rate_hz * 300
    saturated = sketch.touching([(hold.start, hold.end) for hold in sketch.holds])
    pulses = []
    for sign, reach in ((1, sketch.high - rest), (-1, rest - sketch.low)):
        for first, last in runs_of(reach >= least):
            peak = reach[first:last].max()
            # A spike has no area, and waves cross their range many times.
            area = sign * (sketch.mean[first:last] - rest).sum() * 300 / peak
            if (
                area >= 0.2
                and travel[first:last].sum() <= 6 * peak
                and not saturated[first:last].any()
            ):
                pulses.append((first, last, sign * peak))
    for first, _, size in pulses:
        for later, last, other in pulses:
            if 0 <= later - first <= _PAIR_BLOCKS and abs(other / size + 1) < 0.1:
                yield sketch.span(first, last)


def _is_microseism(sketch: Sketch, first: int, last: int) -> bool:
    """Ordinary signal at a high gain, or between two losses of it."""
    spectrum = quantile(sketch.spectrum_db[first // 12 : (last - 1) // 12 + 1])
    own = bands((2.4, 7.5))
    rms = np.sqrt(np.sum(10 ** (spectrum[own] / 10) * 0.35 / BANDS_S[own]))
    return bool(has_peak(spectrum) and np.median((sketch.high - sketch.low)[first:last]) < 20 * rms)
