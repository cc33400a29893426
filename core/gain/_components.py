"""A sensor's components against each other, in the minutes around a distant P wave.

The noise before it comes from all sides, so it moves both horizontals alike however the sensor is
turned. The P wave itself arrives at an angle that its slowness fixes, which ties the horizontals
to the vertical.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.signal.components import Motion, MotionSpectrum

_BANDS_HZ = ((0.05, 0.1), (0.1, 0.2), (0.2, 0.4), (0.4, 0.8))
_NOISE_S, _CODA_S, _WAVE_S = (-400.0, -25.0), (25.0, 130.0), (-5.0, 25.0)
_HEARD_S, _HEARD = (0.0, 60.0), 1.5
_LEAST_S, _TAPERED_S = 30.0, 20.0
_GREATEST_SPREAD = 0.25
_PLAIN_IN_CODA = 0.42
"""The coda moves mostly toward the source, which favours one horizontal by up to 0.3."""
_CRUST_VS_KM_S = 3.6
_LEAST_SNR, _LEAST_CORRELATION = 2.5, 0.8


@dataclass(frozen=True)
class Components:
    """As log10 of recorded over expected."""

    second_over_first: float
    first_over_vertical: float | None
    """None unless P stands out on the horizontals, and moves them in step with the vertical."""
    rough: bool = False
    """The record has no noise before P, so the coda was used."""


def compare_components(
    spectrum: MotionSpectrum, p_time: float, slowness_s_km: float | None
) -> Components | None:
    """None unless the earthquake shows on both horizontals: dead ones have a steady ratio too."""
    bands = [spectrum.band(*band) for band in _BANDS_HZ if band[1] <= 0.41 * spectrum.rate_hz]
    if spectrum.clipped or len(bands) < 3:
        return None
    noise, wave, coda = (
        np.array([_horizontal_power(motion, p_time, span) for motion in bands])
        for span in (_NOISE_S, _HEARD_S, _CODA_S)
    )
    balance, in_coda = _balance(noise), _balance(coda)
    if np.isnan(noise).all():
        return Components(in_coda, None, True) if abs(in_coda) >= _PLAIN_IN_CODA else None
    heard = np.all(wave > _HEARD**2 * noise, axis=1).any()
    if not heard or np.isnan(balance) or abs(in_coda - balance) > _PLAIN_IN_CODA:
        return None
    radial = slowness_s_km and _first_over_vertical(spectrum, p_time, slowness_s_km, balance)
    return Components(balance, radial or None)


def _balance(powers: Floats) -> float:
    """NaN unless it is much the same in every band, as a gain is and a fault or a tilt is not."""
    low, middle, high = np.percentile(np.log10(powers[:, 1] / powers[:, 0]) / 2, (25, 50, 75))
    return float(middle) if high - low <= _GREATEST_SPREAD else np.nan


def _horizontal_power(motion: Motion, p_time: float, span_s: tuple[float, float]) -> Floats:
    """NaN where the record holds too little of the span."""
    start = max(p_time + span_s[0], motion.start + _TAPERED_S)
    end = min(p_time + span_s[1], motion.times[-1] - _TAPERED_S / 2)
    if end - start < _LEAST_S:
        return np.full(2, np.nan)
    return np.asarray(np.mean(motion.values[1:, motion.between(start, end)] ** 2, axis=1))


def _first_over_vertical(
    spectrum: MotionSpectrum, p_time: float, slowness_s_km: float, balance: float
) -> float | None:
    """At a free surface, radial over vertical is tan(2·asin(Vs·p)) (Wiechert 1907)."""
    motion = spectrum.band(0.02, 0.1)
    values = motion.values * np.array([[1], [1], [10**-balance]])
    wave = values[:, motion.between(p_time + _WAVE_S[0], p_time + _WAVE_S[1])]
    noise = values[1:, motion.between(motion.start + _TAPERED_S, p_time + _NOISE_S[1])]
    vertical, level = wave[0], wave[1:]
    if not noise.size or np.mean(level**2) < _LEAST_SNR**2 * np.mean(noise**2):
        return None
    radial = float(np.hypot(*(level @ vertical)) / (vertical @ vertical))
    if radial**2 * (vertical @ vertical) < _LEAST_CORRELATION**2 * np.sum(level**2):
        return None
    return float(np.log10(radial / np.tan(2 * np.arcsin(_CRUST_VS_KM_S * slowness_s_km))))
