"""An error as old as a pair's reference, which no comparison with the reference can show."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.clock._matching import Octaves

_FASTEST_KM_S, _SLOWEST_KM_S, _USUAL_KM_S = 4.5, 1.5, 3.0
_SYMMETRIC = 0.7
_OVER_NOISE = 3.0
_SOURCES_S = 0.15
"""By which uneven sources move the middle of two arrivals."""
_BEYOND_ANY_PATH_S = 150.0


@dataclass(frozen=True)
class Standing:
    shift_s: float
    sigma_s: float


def standing_shift(reference: Octaves, known_phase: bool = True) -> Standing | None:
    """None where the correlation does not tell. An instrument's phase would pass for a delay."""
    return (_by_symmetry(reference) if known_phase else None) or _by_causality(reference)


def _by_symmetry(reference: Octaves) -> Standing | None:
    """Waves that cross the pair both ways arrive at ±t, so their middle is the clocks' shift.

    It takes two octaves with arrivals on both sides, each over two wavelengths long.
    """
    own, distance_km = reference.correlation, reference.distance_km
    used = reference.usable & (distance_km * 1.5 * reference.low_hz >= 2 * _USUAL_KM_S)
    if used.sum() < 2:
        return None
    finer, fits = 4, []
    rate_hz, size = finer * own.rate_hz, finer * own.values.size
    waves = finer * scipy.fft.irfft(reference.spectra[used], finer * reference.size)[:, :size]
    first = round(rate_hz * distance_km / _FASTEST_KM_S)
    last = round(rate_hz * (distance_km / _SLOWEST_KM_S + 1 / reference.low_hz[used][0]))
    if size <= 2 * last + 1:
        return None
    for wave, noise in zip(waves, reference.noise[used] / 2, strict=True):
        around = sliding_window_view(wave, 2 * last + 1)
        sides = around[:, last + first :: finer], around[:, last - first :: -finer]
        between = around[:, last - first // 2 : last + first // 2 + 1 : finer]
        late, early, middle = (np.einsum("ij,ij->i", e, e) / e.shape[1] for e in (*sides, between))
        fit = np.einsum("ij,ij->i", *sides) / sides[0].shape[1] / np.sqrt(late * early + 1e-30)
        # One train of waves is symmetric too, about its own middle.
        two = np.minimum(late, early) > np.maximum(_OVER_NOISE * noise, middle)
        fits.append(fit * two)
    score = np.sort(fits, axis=0)[-2:].mean(axis=0)
    best = int(score.argmax())
    rivals = np.abs(np.arange(score.size) - best) > 2 * _SOURCES_S * rate_hz
    rivals[1:-1] &= (score[1:-1] >= score[:-2]) & (score[1:-1] >= score[2:])
    if score[best] < max(_SYMMETRIC, score[rivals].max(initial=0) + 0.1):
        return None
    return Standing(float(own.lag_s[0] + (last + best) / rate_hz), _SOURCES_S)


def _by_causality(reference: Octaves) -> Standing | None:
    """The strongest arrival comes later than any wave could. That gives the shift only roughly."""
    low_hz, distance_km = reference.low_hz[reference.usable], reference.distance_km
    if low_hz.size < 2:
        return None
    lag_s = float(reference.correlation.lag_s[reference.power[reference.usable][0].argmax()])
    # As in the mud of a basin, or on the sea floor.
    slowest_km_s = 0.25 if low_hz[0] < 0.3 else 0.1
    latest_s = distance_km / slowest_km_s + 6
    # Only short waves prove that the two are as near as their coordinates say.
    if abs(lag_s) <= latest_s + _BEYOND_ANY_PATH_S * (low_hz[-1] < 0.7):
        return None
    return Standing(lag_s, latest_s / 5)
