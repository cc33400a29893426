"""A vertical's gain from the Earth's tide, which the Moon and the Sun fix to a few percent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import erfa
import numpy as np
import scipy

from core.arrays import Booleans, Complexes, Floats
from core.diagnosis._sketch import HOUR_S, HOURS, Sketch
from core.errors import NotComputable
from core.signal.geodesy import Place
from core.signal.trace import DAY_S
from core.signal.windows import cosine_taper

LEAST_HOURS = 44
"""Two days, less the hours that their ends and a short gap cost."""
_GM_MOON, _GM_SUN = 4.9028e12, 1.32712e20
_GRAVIMETRIC_FACTOR = 1.16
_POSIX_JULIAN_DAY, _TT_AHEAD_S = 2440587.5, 69.0
_PAD_HOURS = 96
_SOLAR_HARMONICS = 3
_LEAST_EXPLAINED, _GREATEST_PHASE_DEG, _GREATEST_ERROR = 0.9, 15.0, 0.1
_LEAST_LUNAR = 0.6
_OUTLIER_SIGMAS, _MOST_OUTLIERS = 5.0, 0.2


@dataclass(frozen=True)
class TideFit:
    gain: float
    """Recorded over expected, and positive."""
    error: float
    """The standard error, as a share of the gain."""
    phase_deg: float
    """By which the record leads. 180° is a reversed vertical."""
    explained: float
    """The share of the variance."""
    times: Floats
    """Of the hour-to-hour changes that were fitted."""
    recorded: Floats
    """Those changes in counts, less what repeats with the solar day."""
    expected: Floats
    """What the stated response makes of the tide."""

    @property
    def quarter_turns(self) -> int:
        """Odd where the record is the derivative or the integral of what the response says."""
        return round(self.phase_deg / 90) % 4


def tidal_pull(place: Place, times: Floats) -> Floats:
    """Upward, in m/s²: a = Σ GM·u·[(b − s)/|b − s|³ − b/|b|³] over the Moon and the Sun."""
    days = times / DAY_S
    terrestrial = days + _TT_AHEAD_S / DAY_S
    moon = erfa.moon98(_POSIX_JULIAN_DAY, terrestrial)["p"]
    knots = np.arange(np.floor(days.min()), days.max() + 2)
    earth = erfa.epv00(_POSIX_JULIAN_DAY, knots)[0]["p"]  # Slow, and the Sun moves 1° a day.
    sun = -np.column_stack([np.interp(terrestrial, knots, axis) for axis in earth.T])
    to_fixed = erfa.c2t00b(_POSIX_JULIAN_DAY, terrestrial, _POSIX_JULIAN_DAY, days, 0, 0)
    latitude, longitude = np.radians([place.latitude, place.longitude])
    station, up = erfa.gd2gc(erfa.WGS84, longitude, latitude, 0), erfa.s2c(longitude, latitude)
    pull = np.zeros(times.size)
    for mass, celestial in ((_GM_MOON, moon), (_GM_SUN, sun)):
        body = np.einsum("tij,tj->ti", to_fixed, celestial) * erfa.DAU
        for sign, toward in ((1, body - station), (-1, body)):
            pull += sign * mass * (toward @ up) / np.linalg.norm(toward, axis=1) ** 3
    return pull


def hourly_means(sketches: Sequence[Sketch]) -> tuple[float, Floats]:
    """From the first day's start, in counts. NaN where an hour is broken, flat or on a rail."""
    start = sketches[0].start
    means = np.full((round((sketches[-1].start - start) / DAY_S) + 1, HOURS), np.nan)
    for sketch in sketches:
        spoilt = [*sketch.flagged, *((hold.start, hold.end) for hold in sketch.holds)]
        blocks = np.where(
            sketch.touching(spoilt) | ~(sketch.high > sketch.low), np.nan, sketch.mean
        )
        means[round((sketch.start - start) / DAY_S)] = blocks.reshape(HOURS, -1).mean(axis=1)
    return start, means.ravel()


def fit_tide(
    start: float, means: Floats, place: Place, transfer: Callable[[Floats], Complexes]
) -> TideFit:
    """`transfer` gives counts per m/s², up positive.

    The tide is passed forward through the response, since a water level would erase it from
    deconvolved data. Changes from hour to hour are fitted, which removes drift. A vault's daily
    warmth and the air's tide repeat with the solar day and get terms of their own, so the gain
    rests on the Moon's part.
    """
    changes = np.diff(means)
    known = np.isfinite(changes)
    if known.sum() < LEAST_HOURS:
        raise NotComputable("the tide takes two days of unbroken hours")
    times = start + HOUR_S * np.arange(1, means.size)
    in_phase, quadrature = np.diff(_expected(start, means.size, place, transfer))
    angles = np.outer(2 * np.pi * (times % DAY_S) / DAY_S, np.arange(1, _SOLAR_HARMONICS + 1))
    scale = in_phase.std()
    terms = np.column_stack(
        [in_phase / scale, quadrature / scale, np.ones(times.size), np.cos(angles), np.sin(angles)]
    )
    used, weights = _robust_fit(terms, changes, known)
    terms, changes = terms[used], changes[used]
    misfit = changes - terms @ weights
    solar = terms[:, 2:]
    lunar = changes - solar @ np.linalg.lstsq(solar, changes)[0]
    if not lunar.var() > 1e-12 * changes.var() > 0:
        raise NotComputable("the record shows no tide")
    size = float(np.hypot(*weights[:2]))
    fit = TideFit(
        gain=size / scale,
        error=_standard_error(terms, misfit) / size,
        phase_deg=float(np.degrees(np.arctan2(weights[1], weights[0]))),
        explained=float(1 - misfit.var() / changes.var()),
        times=times[used],
        recorded=changes - solar @ weights[2:],
        expected=in_phase[used],
    )
    _require_tide(fit, float(1 - misfit.var() / lunar.var()), used.sum() / known.sum())
    return fit


def _expected(
    start: float, hours: int, place: Place, transfer: Callable[[Floats], Complexes]
) -> Floats:
    """Hourly means in counts, and the same a quarter of a cycle ahead."""
    size = hours + 2 * _PAD_HOURS
    times = start + HOUR_S * (np.arange(size) - _PAD_HOURS + 0.5)
    ground = -_GRAVIMETRIC_FACTOR * tidal_pull(place, times)
    spectrum = scipy.fft.rfft((ground - ground.mean()) * cosine_taper(size, _PAD_HOURS / size / 2))
    frequency_hz = scipy.fft.rfftfreq(size, HOUR_S)[1:]
    spectrum[0] = 0
    spectrum[1:] *= transfer(frequency_hz) * np.sinc(frequency_hz * HOUR_S)
    return scipy.fft.irfft([spectrum, 1j * spectrum], size)[:, _PAD_HOURS:-_PAD_HOURS]


def _robust_fit(terms: Floats, changes: Floats, known: Booleans) -> tuple[Booleans, Floats]:
    """Without the hours of recentrings, pulses and great earthquakes."""

    def tame(values: Floats) -> Booleans:
        away = np.abs(values - np.median(values[known]))
        return known & (away <= _OUTLIER_SIGMAS * 1.4826 * np.median(away[known]))

    used = tame(changes)
    for _ in range(2):
        used = tame(changes - terms @ np.linalg.lstsq(terms[used], changes[used])[0])
    return used, np.linalg.lstsq(terms[used], changes[used])[0]


def _standard_error(terms: Floats, misfit: Floats) -> float:
    """Of the tide's weight. A misfit that lasts for hours counts as fewer samples."""
    variance = misfit @ misfit / max(misfit.size - terms.shape[1], 1)
    memory = np.clip(float(misfit[1:] @ misfit[:-1]) / (float(misfit @ misfit) or 1), 0, 0.9)
    spread = np.linalg.pinv(terms.T @ terms)[0, 0]
    return float(np.sqrt(variance * spread * (1 + memory) / (1 - memory)))


def _require_tide(fit: TideFit, lunar_share: float, kept: float) -> None:
    if kept < 1 - _MOST_OUTLIERS:
        raise NotComputable("jumps and pulses spoil too many hours for the tide")
    if fit.explained < _LEAST_EXPLAINED or lunar_share < _LEAST_LUNAR:
        share = np.floor(100 * max(min(fit.explained, lunar_share), 0))
        raise NotComputable(f"the tide explains only {share:.0f}% of the slow drift")
    if fit.error > _GREATEST_ERROR:
        raise NotComputable("the days are too few to part the tide from the daily warmth")
    if (off := abs((fit.phase_deg + 45) % 90 - 45)) > _GREATEST_PHASE_DEG:
        raise NotComputable(f"the tide is {off:.0f}° out of phase, by ocean loading or the poles")
