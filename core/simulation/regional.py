"""A regional earthquake with known site factors, coda Q and Q of S, and volcanic tremor."""

from collections.abc import Callable

import numpy as np
import scipy

from core.arrays import Floats

VS_KM_S = 3.5
Site = Callable[[Floats], Floats]


def coda_q(frequency_hz: Floats) -> Floats:
    return 90 * frequency_hz**0.9


def s_q(frequency_hz: Floats) -> Floats:
    return 60 * frequency_hz**0.8


def simulate_regional(
    rng: np.random.Generator, size: int, rate_hz: float, origin_s: float, ray_km: float, site: Site
) -> Floats:
    """Three components, of unit size near the source, with the origin `origin_s` into them."""
    frequency_hz = np.maximum(scipy.fft.rfftfreq(size, 1 / rate_hz), 0.05)
    s_time = ray_km / VS_KM_S
    spectrum = np.exp(-np.pi * frequency_hz * s_time / s_q(frequency_hz)) / ray_km
    spectrum = spectrum * np.exp(
        -2j * np.pi * frequency_hz * (origin_s + s_time + 1 + frequency_hz / 8)
    )
    # The horizontals are in quadrature, so that every direction has the same amplitude.
    direct = scipy.fft.irfft(rng.lognormal(0, 0.1, (3, 1)) * np.c_[[1, 1, 1j]] * spectrum, size)
    slices = scipy.signal.ShortTimeFFT.from_window(
        "hann", rate_hz, 2 * round(rate_hz), round(1.5 * rate_hz)
    )
    lapse, hertz = np.maximum(slices.t(size) - origin_s, 1), np.maximum(slices.f, 0.05)[:, None]
    decay = np.exp(-np.pi * hertz * lapse / coda_q(hertz)) / lapse
    onset = np.clip((lapse - s_time - 2) / 12, 0, 1) ** 3
    coda = slices.istft(slices.stft(rng.normal(size=(3, size))) * decay * onset, k1=size)
    shape = site(frequency_hz) * frequency_hz / (1 + (frequency_hz / 3) ** 2)
    shape /= 1 + (frequency_hz / (0.42 * rate_hz)) ** 30
    return scipy.fft.irfft(scipy.fft.rfft(direct + 0.002 * coda) * shape, size)


def simulate_tremor(
    rng: np.random.Generator, size: int, rate_hz: float, centre_hz: float, site: Site
) -> Floats:
    """Three components of noise around one frequency, of unit size on rock."""
    frequency_hz = np.maximum(scipy.fft.rfftfreq(size, 1 / rate_hz), 0.01)
    shape = np.exp(-((np.log(frequency_hz / centre_hz) / 0.35) ** 2))
    shape = shape * site(frequency_hz) / np.sqrt(np.mean(shape**2))
    white = scipy.fft.rfft(rng.standard_normal((3, size), dtype=np.float32))
    return scipy.fft.irfft(white * shape.astype(np.float32), size)
