"""Minutes or hours in which the signal is gone, and after which it is back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.diagnosis import _shapes as shapes
from core.diagnosis._liveness import DIGITIZER_STEP
from core.diagnosis._sketch import BLOCKS, Sketch, quantile, runs_of
from core.metrics.coverage import Interval

_LOST = 1 / 6
"""Of the day's quiet level. The microseism's quietest minute keeps a third of it."""
_BACK = 1 / 3
_EDGE_BLOCKS = 12
"""Tapers and filters empty the ends of a file for up to an hour."""


@dataclass(frozen=True)
class Loss:
    span: Interval
    returns: int
    """0 if it lasts to the end of the record. Over 1 where the signal flickers within it."""


def find_losses(
    sketch: Sketch,
    normal: Sequence[Sketch],
    view: shapes.View | None,
    dead: np.ndarray,
    blind: np.ndarray,
) -> Iterator[Loss]:
    """`dead` are the blocks already known to lack a signal, and `blind` those to pass over."""
    broadband, days = view is shapes.MICROSEISM, (sketch, *normal[-1:])
    usual, least = (
        (sketch.swell, sketch.least_swell) if broadband else (sketch.step, sketch.least_step)
    )
    quiet_step = np.fmin.reduce([_quiet_level(each, each.least_step, view) for each in days])
    if sketch.whole and quiet_step < 1:  # So weak a signal is constant now and then.
        return
    if broadband:
        quiet = np.fmin.reduce([_quiet_level(each, each.swell, view) for each in days])
        # At a low gain the usual step of a live minute can be 0 counts.
        lost = (least <= _LOST * quiet) & ((least > 0) | (sketch.least_step <= _BACK * quiet_step))
    else:  # A machine that stops takes much of the signal with it, but leaves more than this.
        quiet = quiet_step
        lost = least <= min(_LOST * quiet, DIGITIZER_STEP)
    back = usual >= _BACK * quiet
    lost = (lost | (dead & ~(least >= _BACK * quiet))) & ~blind
    for first, last in runs_of(lost):
        at_an_edge = first == 0 or last == BLOCKS
        if not (at_an_edge and last - first <= _EDGE_BLOCKS):
            flickers = np.count_nonzero((back & ~dead)[first + 1 : last - 1])
            returned = (least[last : last + 3] >= _BACK * quiet).any()
            yield Loss(sketch.span(first, last), int(returned * (1 + flickers)))


def _quiet_level(sketch: Sketch, values: Floats, view: shapes.View | None) -> Floats:
    """That of the quietest hour which shows the ground, by its better blocks. NaN without one."""
    hourly = quantile(values.reshape(-1, 12).T, 0.75)
    if view is None:  # An accelerometer's own noise is signal enough.
        return quantile(hourly[hourly > 0], 0.3)
    return quantile(hourly[shapes.live_hours(shapes.clear_spectra(sketch), view)], 0)
