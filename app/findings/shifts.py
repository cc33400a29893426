"""Dating a shift of level to the hour, for the kinds that compare with normal days."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from app.findings.today import Today
from core.arrays import Floats
from core.diagnosis._sketch import HOUR_S, SLOT_S, quantile
from core.diagnosis._steps import find_jumps, jump_db, moment_of_step, shifted_run, steadiest_db
from core.diagnosis.history import OCTAVES_S
from core.metrics.coverage import Interval

_EDGE = 3
"""Segments at the day's ends that noise may keep out of a run."""
_UNSETTLED_S, _SEAM_S = 4 * HOUR_S, 1.3 * HOUR_S


@dataclass(frozen=True)
class LevelShift:
    span: Interval
    series: Floats
    """Each of its segments' shift, in dB."""
    shift_db: Floats
    """Their median, in each octave."""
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
) -> LevelShift | None:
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
    # A segment counts from its middle, unless none overlaps it from before, as at midnight.
    start = times[run.start] + SLOT_S * (times[run.start] - times[run.start - 1] <= SLOT_S)
    if first:
        start = today.start if continued or times[0] >= today.start else times[0]
    end = today.end if run.stop > times.size - _EDGE else times[run.stop - 1] + SLOT_S
    return LevelShift(
        (float(start), float(end)),
        series[run],
        quantile(shifts[run]),
        jump_db(times, shifts, run.start),
        first,
    )


def _segments(today: Today, only_today: bool) -> tuple[Floats, Floats]:
    parts = [today.hours] if only_today else [today.hours_before, today.hours]
    return np.concatenate([p.times for p in parts]), np.concatenate([p.shifts_db for p in parts])


def jumps(today: Today, least_db: float) -> list[tuple[float, float, bool]]:
    """Sudden changes of a broadband's gain: each one's time and size, and whether all components
    share it. What one component shows clearly counts for another that moved as far then."""
    found: list[tuple[float, float, bool]] = []
    for time, db in (
        jump for each in (today, *today.siblings) for jump in _own_jumps(each, least_db)
    ):
        own = _step_db(today, time)
        if (
            own / db >= 0.7
            and abs(own) >= least_db
            and all(abs(time - at) > 2 * HOUR_S for at, _, _ in found)
        ):
            steady = [step for each in today.siblings if (step := _step_db(each, time)) / own < 0.5]
            found.append((time, own - (min(steady, key=abs) if steady else 0), not steady))
    return sorted(found)


def _own_jumps(today: Today, least_db: float) -> Iterator[tuple[float, float]]:
    """One in the day's last hours is left to the next day, which shows that it held. One at
    midnight is not told from a seam between files that were processed apart."""
    if today.instrument.sort == "broadband":
        for near, db in find_jumps(*today.two_days, least_db):
            due = today.start - _UNSETTLED_S <= near < today.end - _UNSETTLED_S
            if due and abs(near - today.start) > _SEAM_S:
                sketches = today.two_sketches
                blocks, swell = (
                    np.concatenate([getattr(s, name) for s in sketches])
                    for name in ("times", "swell")
                )
                yield moment_of_step(blocks, swell, near, db), db


def _step_db(today: Today, time: float) -> float:
    times, levels = today.two_days
    before = (times + HOUR_S <= time) & (times >= time - 3.5 * HOUR_S)
    after = (times >= time) & (times < time + 2.5 * HOUR_S)
    return float(quantile(steadiest_db(levels[after])) - quantile(steadiest_db(levels[before])))


def jump_overnight(today: Today) -> float:
    """In the microseism, from yesterday's last hours to today's first. NaN after a longer pause."""
    sketches = today.station.sketch(today.channel, today.number - 1), today.sketch
    before, after = (
        steadiest_db(s.octaves_db if s else np.full((1, OCTAVES_S.size), np.nan)) for s in sketches
    )
    return float(quantile(after[:6]) - quantile(before[-6:]))


def step_back(today: Today, db: float) -> float | None:
    """When a step of `db` was undone, where an earthquake has blurred the jump."""
    times, levels = today.two_days
    level = steadiest_db(levels) / -db
    found = []
    for time in times[(times >= today.start - _UNSETTLED_S) & (times < today.end - _UNSETTLED_S)]:
        before = quantile(level[(times >= time - 4 * HOUR_S) & (times <= time - HOUR_S)])
        soon, later = (
            quantile(level[(times >= time + a * HOUR_S) & (times < time + b * HOUR_S)])
            for a, b in ((0, 3), (3, 8))
        )
        if soon - before >= 0.75 and later - before >= 0.75:
            found.append(float(time))
    return found[len(found) // 2] if found else None
