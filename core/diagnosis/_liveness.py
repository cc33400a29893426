"""The hours in which a channel records no ground motion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.diagnosis import _shapes as shapes
from core.diagnosis._sketch import BLOCKS, Sketch, quantile, runs_of
from core.diagnosis._steady import BANDS_S
from core.diagnosis._transients import loudness
from core.metrics.coverage import Interval
from core.noise.peterson import low_noise_db

LEAST_HOURS = 3
"""Of shapeless noise. Two are enough where the level has fallen too."""
_USUAL_DB, _FALLEN_DB = 5.0, 10.0
_OUTDONE_DB = 20.0
"""A soft site makes the horizontals up to ten times the vertical, and no more."""
_SHAKEN, _PLAIN_QUAKE = 10.0, 100.0
"""Over the noise: shaking on the other components, and a peak that the catalogue predicts."""
DIGITIZER_STEP = 4.0
"""Counts. An open input wanders by one or two."""


@dataclass(frozen=True)
class Lull:
    span: Interval
    why: Literal["constant", "featureless", "fallen", "outdone"]
    below_db: float = 0.0


def live_level_db(sketches: Sequence[Sketch], view: shapes.View) -> float:
    """The quiet level of the hours that show the ground. NaN without three such hours."""
    levels = [
        level
        for spectra in map(shapes.clear_spectra, sketches)
        for level in shapes.level_db(spectra, view)[shapes.live_hours(spectra, view)]
    ]
    return float(quantile(np.array(levels), 0.2)) if len(levels) >= LEAST_HOURS else np.nan


def find_constant(sketch: Sketch, blind: np.ndarray, continued: bool) -> Iterator[Lull]:
    """`blind` are the blocks to pass over, and `continued` says that the day began dead."""
    blocks = np.flatnonzero(sketch.recorded & ~blind)
    for first, last in runs_of((sketch.low == sketch.high)[blocks]):
        if last - first >= 24 or (continued and first == 0):
            yield Lull(sketch.span(blocks[first], blocks[last - 1] + 1), "constant")


def find_lulls(
    sketch: Sketch, blind: np.ndarray, view: shapes.View, live_db: float, continued: bool
) -> Iterator[Lull]:
    """Of a seismometer. `live_db` is the level that it should have, where that is known."""
    spectra = seen_spectra(sketch, blind)
    levels, hours = shapes.level_db(spectra, view), known_hours(spectra)
    live = shapes.live_hours(spectra, view)
    if np.count_nonzero(live) >= LEAST_HOURS:  # It may be alive at a new gain.
        live_db = min(live_db, float(levels[live].min()))
    below_db = live_db - levels
    if view is shapes.MICROSEISM:  # At its usual level, the microseism may only be under tilt.
        live |= (np.abs(below_db) <= _USUAL_DB) & (shapes.slope_db(spectra) > 2)
        below_db = np.fmax(below_db, _under_the_low_model(sketch))
    for first, last in runs_of(~live[hours]):
        own, goes_on = hours[first:last], continued and not first
        fallen = own[below_db[own] >= _FALLEN_DB]
        span = _refined(sketch, blind, own[0], own[-1] + 1)
        if 2 * fallen.size >= own.size and (fallen.size >= 2 or last == hours.size or goes_on):
            yield Lull(span, "fallen", float(np.median(below_db[fallen])))
        elif goes_on or (own.size >= LEAST_HOURS and shapes.is_featureless(spectra[own], view)):
            yield Lull(span, "featureless")


def _under_the_low_model(sketch: Sketch) -> Floats:
    """Each hour's microseism, in dB. NaN without a response."""
    own = shapes.bands(shapes.MICROSEISM.level)
    return quantile((low_noise_db(BANDS_S[own]) - sketch.noise_db[::2, own]).T)


def find_quiet_accelerometer(
    sketch: Sketch, blind: np.ndarray, usual_db: Floats, others: Sequence[Floats], continued: bool
) -> Iterator[Lull]:
    """A sound one may show only its own noise, so it takes a fall or another component to tell.

    `usual_db` is its own quiet spectrum, and `others` are the other components' hourly spectra.
    """
    spectra = seen_spectra(sketch, blind)
    hours = known_hours(spectra)
    plain = ~shapes.live_hours(spectra, shapes.SHORT_PERIODS)
    bare = plain & (quantile(sketch.step.reshape(-1, 12).T) <= DIGITIZER_STEP)
    excesses = {
        "fallen": np.where(bare, quantile((usual_db - spectra).T, 0.75) - _FALLEN_DB, np.nan)
    }
    if others:
        short = shapes.bands((0, 1))
        ground = [quantile((other - spectra)[:, short].T, 0.8) for other in others]
        noise = np.min([quantile((other - spectra).T) for other in others], axis=0) + 5
        louder = np.fmax(np.fmax.reduce(ground), np.where(bare & (len(others) > 1), noise, np.nan))
        excesses["outdone"] = np.where(plain, louder - _OUTDONE_DB, np.nan)
    for why, excess in excesses.items():
        for first, last in runs_of(excess[hours] >= -_USUAL_DB):  # The others' noise varies.
            plain_hours = np.count_nonzero(excess[hours[first:last]] >= 0)
            if plain_hours >= LEAST_HOURS - (last == hours.size) or (continued and not first):
                own = hours[first:last]
                db = float(np.median(excess[own])) + (
                    _FALLEN_DB if why == "fallen" else _OUTDONE_DB
                )
                span = _refined(sketch, blind, own[0], own[-1] + 1)
                yield Lull(span, "fallen" if why == "fallen" else "outdone", db)


def under_the_ground_db(sketch: Sketch, beside: Sequence[Floats]) -> float:
    """How far two of its bands lie under the noise that seismometers `beside` it show.

    Where it holds no more than a digitizer's noise, the quietest place on Earth serves too.
    """
    low = low_noise_db(np.maximum(BANDS_S, 0.1))
    grounds = [*beside, *[low] * bool(quantile(sketch.step) <= DIGITIZER_STEP)]
    excess = np.fmax.reduce([quantile(db - sketch.noise_db) for db in grounds], initial=np.nan)
    known = np.sort(excess[~np.isnan(excess)]) if grounds else np.zeros(0)
    return float(known[-2]) if len(known) > 1 else 0.0


def missed_shaking(
    sketch: Sketch, others: Sequence[Sketch], quakes: Sequence[tuple[float, float]]
) -> bool:
    """Whether nothing stands out of its noise when both other components shook, or at one of the
    `quakes`, each a time and a least peak in m/s²."""
    both = np.min([loudness(each) for each in others], axis=0) if len(others) > 1 else np.zeros(0)
    spans = [sketch.span(first, last) for first, last in runs_of(both >= _SHAKEN)]
    noise = np.sqrt(20 * 10 ** (np.fmax.reduce(quantile(sketch.noise_db)[BANDS_S < 1]) / 10))
    spans += [(time - 600, time + 600) for time, peak in quakes if peak >= _PLAIN_QUAKE * noise]
    width = sketch.high - sketch.low
    widest = (np.fmax.reduce(width[sketch.touching([span])], initial=np.nan) for span in spans)
    return any(each < 1.6 * quantile(width) for each in widest)


def is_as_quiet(one: Sketch, other: Sketch) -> bool:
    low, high = sorted(float(quantile(each.step)) for each in (one, other))
    return high <= 1.4 * low


def has_shaken(sketch: Sketch, blind: np.ndarray) -> bool:
    return bool((loudness(sketch)[~blind] >= 2).any())


def seen_spectra(sketch: Sketch, blind: np.ndarray) -> Floats:
    covered = (blind & sketch.recorded).reshape(-1, 12).sum(axis=1)
    spoilt = 2 * covered > sketch.recorded.reshape(-1, 12).sum(axis=1)
    return np.where(spoilt[:, None], np.nan, shapes.clear_spectra(sketch))


def known_hours(spectra: Floats) -> np.ndarray:
    return np.flatnonzero(~np.isnan(spectra).all(axis=1))


def _refined(sketch: Sketch, blind: np.ndarray, first_hour: int, last_hour: int) -> Interval:
    """From whole hours to the blocks at which the level changed."""
    first, last = 12 * first_hour, 12 * last_hour
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum([sketch.swell, sketch.step], 1e-30))
    start = BLOCKS - _edge(logs[:, ::-1], BLOCKS - first)
    end = _edge(logs, last)
    inside = np.flatnonzero((sketch.recorded & ~blind)[start:end]) + start
    return sketch.span(inside[0], inside[-1] + 1) if inside.size else sketch.span(first, last)


def _edge(logs: Floats, near: int) -> int:
    """The block within an hour of `near` that best parts what comes before from what follows."""
    begin = max(near - 12, 0)
    before, after = (
        quantile(logs[:, max(near - 24, 0) : near].T),
        quantile(logs[:, near + 6 : near + 24].T),
    )
    contrast = np.nan_to_num(np.abs(after - before))
    row = int(contrast[0] < np.log(2))
    if contrast[row] < np.log(2):
        return near if np.isfinite(after).any() else min(near + 12, BLOCKS)
    values = logs[row, begin : near + 12]
    votes = np.nan_to_num(np.sign(np.abs(values - after[row]) - min(contrast[row] / 2, np.log(4))))
    return begin + int(np.argmax(np.append(0, np.cumsum(votes))))
