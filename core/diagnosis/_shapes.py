"""The shape of a spectrum in counts, which tells the ground from electronics without a response.

Electronic noise is a sum of power laws, so on logarithmic axes it is straight or sags. The ground,
seen through a seismometer, makes a hump: the microseism, the sensor's corner, the site's resonance.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from core.arrays import Floats, Integers
from core.diagnosis._sketch import Sketch, quantile
from core.diagnosis._steady import BANDS_S

HUMP_DB = 4.5
"""An hour of noise without a hump scatters by up to 3.5 dB about its line."""
_PLAIN_HUMP_DB, _FILTERED_HUMP_DB = 7.0, 12.0
_PEAK_DB = 3.0


@dataclass(frozen=True)
class View:
    """Where an instrument should see the ground, as ranges of period in s."""

    within: tuple[float, float]
    hump: tuple[float, float]
    level: tuple[float, float]


MICROSEISM = View(within=(0.6, 30), hump=(1.7, 15), level=(2.4, 5.1))
SHORT_PERIODS = View(within=(0, 7.5), hump=(0, 7.5), level=(0.1, 1.3))


def bands(periods_s: tuple[float, float]) -> np.ndarray:
    return (periods_s[0] <= BANDS_S) & (periods_s[1] >= BANDS_S)


def clear_spectra(sketch: Sketch) -> Floats:
    """Without the bands where the digitizer's filter may droop, if they can be spared."""
    drooping = (BANDS_S * sketch.rate_hz < 3.5) & (BANDS_S < 2)
    return np.where(drooping, np.nan, sketch.spectrum_db)


def hump_db(spectra: Floats, view: View) -> Floats:
    """The greatest height of a band over the line between two others. NaN without a spectrum."""
    left, middle, right = _triples(view)
    share = (middle - left) / (right - left)
    chord = (1 - share) * spectra[..., left] + share * spectra[..., right]
    humps = np.fmax.reduce(spectra[..., middle] - chord, axis=-1)
    if view is not SHORT_PERIODS:
        return humps
    # Noise that rises toward the shortest periods is the ground's too.
    seen = spectra[..., bands(view.within)]
    floor = np.fmin.accumulate(seen[..., ::-1], axis=-1)[..., ::-1]
    return np.fmax(humps, np.fmax.reduce(seen - floor, axis=-1))


def has_peak(spectra: Floats) -> np.ndarray:
    """Whether the microseism falls off toward long periods too, as no filtered noise does."""
    top = np.fmax.reduce(spectra[..., bands((2.4, 7.5))], axis=-1)
    return top - np.fmin.reduce(spectra[..., bands((9, 30))], axis=-1) >= _PEAK_DB


def level_db(spectra: Floats, view: View) -> Floats:
    return quantile(spectra[..., bands(view.level)].T)


def slope_db(spectra: Floats) -> Floats:
    """For each octave from 2.5 to 20 s."""
    ends = spectra[..., bands((2.4, 21))]
    return (ends[..., -1] - ends[..., 0]) / 3


def live_hours(spectra: Floats, view: View) -> np.ndarray:
    """With a plain hump, or a faint one in two hours running and in a good part of the day.

    Filtered electronic noise can have a low hump where the microseism should be, but no peak.
    """
    humps = hump_db(spectra, view)
    if view is MICROSEISM:
        humps = np.where(has_peak(spectra) | (humps > _FILTERED_HUMP_DB), humps, 0)
    faint = np.pad(humps >= HUMP_DB, 1)
    plain = humps >= _PLAIN_HUMP_DB
    live = plain | (faint[1:-1] & (faint[:-2] | faint[2:]))
    return live if 4 * live.sum() >= np.count_nonzero(~np.isnan(humps)) else plain


def is_featureless(spectra: Floats, view: View) -> bool:
    """Of several hours together, whose median shows a hump too faint for any one of them.

    Tilt and great earthquakes can bury the microseism too, but rise more steeply than electronics.
    """
    pooled, hours = quantile(spectra), np.count_nonzero(~np.isnan(spectra).all(axis=1))
    steep = view is MICROSEISM and slope_db(pooled) > 7
    return bool(hours and hump_db(pooled, view) < 1.8 + 2 / np.sqrt(hours) and not steep)


@cache
def _triples(view: View) -> Integers:
    humps = bands(view.hump)
    every = combinations(np.flatnonzero(bands(view.within)), 3)
    return np.array([triple for triple in every if humps[triple[1]]]).T
