"""An earthquake's spectral amplitudes in narrow bands: of its S wave, and along its coda."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Complexes, Floats
from core.errors import NotComputable
from core.signal.components import Motion
from core.signal.windows import cosine_taper, detrend

BANDS_HZ = np.arange(0.25, 20, 0.5)
DECAY_WINDOW_S = 6.0
DECAY_STARTS_S = 0.7 * DECAY_WINDOW_S * np.arange(11)
_NOISE_S, _LEAST_NOISE_S = 8.0, 4.0
_BINS_A_BAND = 10

Transfer = Callable[[Floats], Complexes]


@dataclass(frozen=True)
class Windows:
    s_length_s: float = 10.0
    coda_length_s: float = 15.0


@dataclass(frozen=True)
class Amplitudes:
    """Root mean power density by component and band. NaN where there is no window or no band."""

    noise: Floats
    s: Floats
    coda: Floats
    decay: Floats
    """With the windows of `DECAY_STARTS_S` as the first axis."""


def measure_amplitudes(
    motion: Motion,
    transfer: Transfer | None,
    origin: float,
    arrivals: tuple[float, float],
    coda_start: float,
    windows: Windows,
) -> Amplitudes:
    """`arrivals` are the times of P and S."""
    first, last = motion.times[[0, -1]]
    p_time, s_time = arrivals
    if first <= origin - _NOISE_S:
        quiet = (origin - _NOISE_S, _NOISE_S)
    elif first <= p_time - 2 - _LEAST_NOISE_S:
        start = max(first, p_time - 2 - _NOISE_S)
        quiet = (start, p_time - 2 - start)
    elif last - _NOISE_S >= coda_start + windows.coda_length_s:
        quiet = (last - _NOISE_S, _NOISE_S)
    else:
        raise NotComputable("the record holds no noise, before P or after the coda")

    def of(start: float, length_s: float) -> Floats:
        return band_amplitudes(motion, transfer, start, length_s)

    return Amplitudes(
        of(*quiet),
        of(s_time - 1, windows.s_length_s),
        of(coda_start, windows.coda_length_s),
        np.array([of(coda_start + later, DECAY_WINDOW_S) for later in DECAY_STARTS_S]),
    )


def band_amplitudes(
    motion: Motion, transfer: Transfer | None, start: float, length_s: float
) -> Floats:
    """The median within each band. As a density, it does not depend on the window's length."""
    found = np.full((len(motion.values), BANDS_HZ.size), np.nan)
    values, rate_hz = motion.cut(start, start + length_s).values, motion.rate_hz
    if start < motion.start - 1 / rate_hz or values.shape[1] < max(length_s * rate_hz - 2, 4):
        return found
    taper = cosine_taper(values.shape[1], 0.1)
    size = scipy.fft.next_fast_len(max(round(20 * rate_hz), taper.size), real=True)
    # Differences are whiter, so the microseism leaks less into the bands above it.
    rough = np.diff(detrend(values), prepend=values[:, :1] * 0)
    rough[:, 0] = 0
    spectrum = np.abs(scipy.fft.rfft(rough * taper, size)) / np.sqrt(rate_hz * (taper @ taper))
    bands = BANDS_HZ[0.4 * rate_hz >= BANDS_HZ]
    at_hz = (bands[:, None] + np.linspace(-0.225, 0.225, _BINS_A_BAND)).ravel()
    scale = 2 * np.sin(np.pi * at_hz / rate_hz) * (np.abs(transfer(at_hz)) if transfer else 1)
    levels = spectrum[:, np.rint(at_hz * size / rate_hz).astype(int)] / scale
    found[:, : bands.size] = np.median(levels.reshape(len(found), -1, _BINS_A_BAND), axis=2)
    return np.where(found > 0, found, np.nan)


def above_noise(signal: Floats, noise: Floats, min_snr: float) -> Floats:
    """The logarithm of what is left. Noise adds to power, so it comes off the square."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(signal > min_snr * noise, 0.5 * np.log(signal**2 - noise**2), np.nan)
