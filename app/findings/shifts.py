"""Dating a shift of level to the hour, for the kinds that compare with normal days."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.findings.today import Today
from core.arrays import Floats
from core.diagnosis._sketch import SLOT_S
from core.diagnosis._steps import jump_db, shifted_run
from core.metrics.coverage import Interval

_EDGE = 3
"""Segments at the day's ends that noise may keep out of a run."""


@dataclass(frozen=True)
class Shifted:
    span: Interval
    series: Floats
    """Each of its segments' shift, in dB."""
    jump_db: Floats | None
    """At its start, in each octave. None where that lies in a pause of the record."""
    from_the_first: bool
    """No segment before it lacks the shift."""


def find_shifted(
    today: Today,
    size: float,
    measure: Callable[[Floats], Floats],
    against: Today | None = None,
    continued: bool = False,
) -> Shifted | None:
    """The hours whose shift, less that of `against`, is nearer `size` than 0.

    `measure` makes one figure of each segment's octaves. A shift that is not `continued` from the
    last day may have begun yesterday.
    """
    times, shifts = _segments(today, continued)
    if against:
        their_times, theirs = _segments(against, continued)
        times, own, other = np.intersect1d(times, their_times, return_indices=True)
        shifts = shifts[own] - theirs[other]
    series = measure(shifts) if times.size else times
    known = ~np.isnan(series)
    times, shifts, series = times[known], shifts[known], series[known]
    run = shifted_run(series, size)
    if run.stop - run.start < _EDGE or times[run.stop - 1] < today.start:
        return None
    first = run.start < _EDGE
    start = times[run.start] + SLOT_S
    if first:
        start = today.start if continued or times[0] >= today.start else times[0]
    end = today.end if run.stop > times.size - _EDGE else times[run.stop - 1] + SLOT_S
    return Shifted(
        (float(start), float(end)), series[run], jump_db(times, shifts, run.start), first
    )


def _segments(today: Today, only_today: bool) -> tuple[Floats, Floats]:
    parts = [today.hours] if only_today else [today.hours_before, today.hours]
    return np.concatenate([p.times for p in parts]), np.concatenate([p.shifts_db for p in parts])
