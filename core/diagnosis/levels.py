"""Faults that show in a day's noise, against the models, its history and its neighbours.

Weather and earthquakes change some periods, at all stations. A gain changes all periods alike, at
one. What the other components or the neighbours did on the same day is therefore taken out first.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.diagnosis.history import OCTAVES_S, Day, Symptom
from core.diagnosis.limits import Limits

BANDS = {
    "above 1 Hz": OCTAVES_S < 1,
    "at 1–10 s": (OCTAVES_S > 1) & (OCTAVES_S < 15),
    "beyond 20 s": OCTAVES_S > 15,
}
_MICROSEISM = (OCTAVES_S > 2) & (OCTAVES_S < 15)
_STRAIGHT_DB = 2.0
"""A live broadband spectrum scatters by 8–13 dB about a line, and a digitizer's alone by 1."""
_LOST_DB = 10.0
_SAME_LINE = 0.04


@dataclass(frozen=True)
class Comparison:
    day: Day
    normal: Sequence[Day]
    """The channel's latest days without a fault."""
    shift: Floats
    """From those days, in dB."""
    siblings: Sequence[Floats]
    """The other components' shifts from their own normal days, in dB."""
    neighbours: Callable[[], Sequence[Floats]]
    """The same of nearby stations. It is costly, and asked only when something has moved."""


def median(values: Floats | Sequence[Floats], axis: int | None = None) -> Floats:
    """NaN where there is nothing to take it of."""
    if not np.isnan(values).any() and np.size(values):
        return np.asarray(np.median(values, axis=axis))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanmedian(values, axis=axis))


def shift_from(day: Day, normal: Sequence[Day]) -> Floats:
    if not normal:
        return np.full(OCTAVES_S.size, np.nan)
    return day.levels_db - median([each.levels_db for each in normal], axis=0)


def dead_spectrum(now: Comparison, others_db: Sequence[Floats], broadband: bool) -> Symptom | None:
    """The microseism is gone, and with it the spectrum's shape."""
    metrics, level = now.day.metrics, now.day.levels_db[_MICROSEISM]
    drops = [
        -median(now.shift[_MICROSEISM]),
        *(median(db[_MICROSEISM] - level) for db in others_db),
    ]
    below = max((float(drop) for drop in drops if not np.isnan(drop)), default=0.0)
    silent = bool(metrics.get("dead_channel_gsn"))
    shapeless = broadband and metrics.get("dead_channel_lin", np.inf) < _STRAIGHT_DB
    collapsed = (
        below >= 2 * _LOST_DB and bool(now.normal) and _uniform(now.shift) is None and silent
    )
    if (shapeless and (silent or below >= _LOST_DB)) or collapsed:
        figures = {
            "unique": metrics["sample_unique"],
            "flat_percent": 0,
            "quieter": 0,
            "below_db": below,
        }
        return Symptom("dead", figures=figures)
    return None


def gain_step(now: Comparison, limits: Limits) -> Symptom | None:
    shift = now.shift
    if not abs(median(shift)) >= limits.gain_db / 2:
        return None
    steadiest = min(
        now.siblings,
        key=lambda other: float(np.nan_to_num(abs(median(other)), nan=np.inf)),
        default=None,
    )
    if steadiest is not None:
        size = _uniform(shift - steadiest)
        if (
            size
            and abs(size) >= limits.gain_db
            and size * median(shift) > 0
            and abs(median(steadiest)) < abs(size)
        ):
            return Symptom("gain_step", figures={"db": size, "against_siblings": 1})
    if len(now.normal) < 2 or not abs(median(shift)) >= limits.gain_db:
        return None
    around = now.neighbours()
    size = _uniform(shift - median(around, axis=0)) if around else _uniform(shift)
    # Alone, a station must allow for a stormy or a calm day.
    least = limits.gain_db * (1.3 if around else 1.5)
    if size and abs(size) >= least and size * median(shift) > 0:
        return Symptom(
            "gain_step", figures={"db": size, "against_siblings": 0}, least_days=1 if around else 2
        )
    return None


def wrong_response(day: Day, strong_motion: bool, limits: Limits) -> Symptom | None:
    """An accelerometer's own noise lies above the high model."""
    above, below = (day.metrics.get(name, 0) for name in ("pct_above_nhnm", "pct_below_nlnm"))
    if below > limits.below_nlnm_percent:
        return Symptom("wrong_response", "low", {"percent": below})
    if above > limits.above_nhnm_percent and not strong_motion:
        return Symptom("wrong_response", "high", {"percent": above})
    return None


def noise_increase(now: Comparison, limits: Limits) -> Symptom | None:
    """Of the band that rose most, so that one cause gives one finding."""
    if len(now.normal) < 2:
        return None
    loudest = np.fmax.reduce([day.levels_db for day in now.normal])
    found = []
    for index, band in enumerate(BANDS.values()):
        rise = _band_rise(now.shift[band])
        if not (rise >= limits.noise_db and _band_rise((now.day.levels_db - loudest)[band]) >= 3):
            continue
        around = [
            value for other in now.neighbours() if not np.isnan(value := _band_rise(other[band]))
        ]
        alone = any(
            _band_rise((now.shift - other)[band]) >= limits.noise_db for other in now.siblings
        )
        excess = rise - max(float(np.median(around)), 0) if around else rise
        if alone or (around and excess >= limits.noise_db):
            found.append((rise, index, 1 if excess >= limits.noise_db + 5 else 2))
        elif not around and index != 1:  # Only a neighbour can tell a storm at sea from a fault.
            found.append((rise, index, 2 if index == 0 else 3))
    if not found:
        return None
    rise, index, least_days = max(found)
    return Symptom("noise_increase", figures={"db": rise, "band": index}, least_days=least_days)


def new_line(now: Comparison, limits: Limits) -> Symptom | None:
    """The tallest one: a machine's harmonics come with it."""
    known = np.array([frequency for day in now.normal for frequency, _ in day.lines])
    new = [
        (height, frequency)
        for frequency, height in now.day.lines
        if height >= limits.line_db and not np.any(np.abs(known / frequency - 1) < _SAME_LINE)
    ]
    if not new or len(now.normal) < 2:
        return None
    height, frequency = max(new)
    return Symptom("new_line", figures={"frequency_hz": frequency, "db": height})


def _band_rise(shift: Floats) -> float:
    """What two octaves of the band reach. One alone is not enough."""
    ordered = np.sort(shift[~np.isnan(shift)])
    return float(ordered[-2:][0]) if ordered.size else np.nan


def _uniform(shift: Floats) -> float | None:
    """The size of a shift that all bands share. A digitizer's own noise may hide a band's edge."""
    size = float(median(shift))
    known = shift[~np.isnan(shift)]
    slack = 1 + 0.25 * abs(size)
    if known.size < 4 or np.mean(np.abs(known - size) <= slack) < 0.7:
        return None
    shared = (median(shift[band]) / size for band in BANDS.values()) if size else ()
    return None if any(share < 0.35 for share in shared) else size
