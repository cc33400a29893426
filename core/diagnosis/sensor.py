"""A sensor's days, judged in order. Each channel's day gets one cause at most, the deepest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from core.arrays import Floats
from core.diagnosis import counts, levels
from core.diagnosis.history import Day, Episode, Symptom, find_episodes
from core.diagnosis.limits import Limits

BASELINE_DAYS = 14
_LEAST_PERCENT = 10.0
"""Of a day. Less may be a cut around an earthquake."""
_SPOILS_ONLY_A_MOMENT = ("spikes", "clipping")

Neighbours = Callable[[str, int, Sequence[int]], Sequence[Floats]]
"""For a channel, a day and its normal days: the same shift at nearby stations."""


@dataclass(frozen=True)
class Channel:
    days: Sequence[Day]
    limits: Limits
    broadband: bool
    strong_motion: bool


def diagnose_sensor(
    channels: Mapping[str, Channel], neighbours: Neighbours, fresh_starts: Sequence[int] = ()
) -> list[Episode]:
    """`fresh_starts` are the days on which the sensor was moved or replaced."""
    days = {
        name: {
            d.number: d for d in channel.days if d.metrics["percent_availability"] >= _LEAST_PERCENT
        }
        for name, channel in channels.items()
    }
    drifts = {
        name: counts.find_drift(
            [d for d in days[name].values() if "sample_mean" in d.metrics], channel.limits
        )
        for name, channel in channels.items()
    }
    normal: dict[str, list[Day]] = {name: [] for name in channels}
    verdicts: dict[str, list[tuple[int, list[Symptom]]]] = {name: [] for name in channels}
    previous = -np.inf
    for number in sorted({number for own in days.values() for number in own}):
        if any(previous < start <= number for start in fresh_starts):
            normal = {name: [] for name in channels}
        previous = number
        today = {name: own[number] for name, own in days.items() if number in own}
        recent = {name: normal[name][-BASELINE_DAYS:] for name in today}
        shifts = {name: levels.shift_from(day, recent[name]) for name, day in today.items()}
        for name, day in today.items():
            now = levels.Comparison(
                day,
                recent[name],
                shifts[name],
                [shift for other, shift in shifts.items() if other != name],
                cache(partial(neighbours, name, number, [each.number for each in recent[name]])),
            )
            siblings = [each for other, each in today.items() if other != name]
            cause = _deepest_cause(now, siblings, channels[name], drifts[name].get(number))
            has_levels = not np.isnan(day.levels_db).all()
            if has_levels and (not cause or cause.kind in _SPOILS_ONLY_A_MOMENT):
                normal[name].append(day)
            clock = counts.poor_clock(day, channels[name].limits)
            if cause or clock or has_levels or not _had_levels(verdicts[name]):
                verdicts[name].append((number, [each for each in (cause, clock) if each]))
    return [episode for name, own in verdicts.items() for episode in find_episodes(name, own)]


def _deepest_cause(
    now: levels.Comparison, siblings: Sequence[Day], channel: Channel, drift: Symptom | None
) -> Symptom | None:
    day, limits = now.day, channel.limits
    dead = counts.dead_samples(day, siblings, channel.broadband, limits)
    if dead or np.isnan(day.levels_db).all():
        return dead or drift or counts.corrupt_samples(day, limits)
    corrupt = counts.corrupt_samples(day, limits)
    # Spikes by the hundred lift the spectrum. One bad moment leaves the day's median as it was.
    pervasive = (
        corrupt
        if corrupt
        and max(corrupt.figures.get("count", 0), corrupt.figures.get("samples", 0) / 10) >= 20
        else None
    )
    return (
        levels.dead_spectrum(now, [each.levels_db for each in siblings], channel.broadband)
        or pervasive
        or levels.gain_step(now, limits)
        or drift
        or levels.wrong_response(day, channel.strong_motion, limits)
        or levels.noise_increase(now, limits)
        or levels.new_line(now, limits)
        or corrupt
    )


def _had_levels(verdicts: Sequence[tuple[int, Sequence[Symptom]]]) -> bool:
    """Whether the latest verdict needed spectra, which a short day cannot overturn."""
    spectral = ("gain_step", "wrong_response", "noise_increase", "new_line")
    return bool(verdicts) and any(symptom.kind in spectral for symptom in verdicts[-1][1])
