"""Background ground velocity with a chosen spectrum."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Complexes, Floats
from core.noise.peterson import high_noise_db, low_noise_db
from core.noise.statistics import solar_hour
from core.site.forward import resonance


@dataclass(frozen=True)
class SiteNoise:
    level: float = 0.3
    """0 is Peterson's low model, and 1 the high one."""
    cultural_db: float = 2.0
    """How much louder the working day is than the night, above 1 Hz."""
    line_hz: float | None = None
    """A machine that never stops."""
    soil: tuple[tuple[float, float], ...] = ()
    """Each layer's thickness in m and Vs in m/s, over rock of 1,100 m/s."""


def gaussian_spectrum(rng: np.random.Generator, size: int, rate_hz: float, db: Floats) -> Complexes:
    """The transforms of three independent velocity series, from acceleration power in dB.

    `db` has a value for each frequency of a real transform of `size`, in one row or three.
    """
    frequency_hz = np.maximum(scipy.fft.rfftfreq(size, 1 / rate_hz), 1e-3).astype(np.float32)
    amplitude = np.exp(db.astype(np.float32) * np.float32(np.log(10) / 20))
    amplitude *= np.float32(np.sqrt(size * rate_hz / 4) / (2 * np.pi)) / frequency_hz
    pairs = rng.standard_normal((3, 2 * frequency_hz.size), dtype=np.float32)
    return pairs.view(np.complex64) * amplitude


def background_db(site: SiteNoise, frequency_hz: Floats, storm_db: float) -> Floats:
    """Rows: up, north, east. Tilt makes the horizontals louder at long periods."""
    period_s = np.geomspace(0.02, 2000, 1200)
    within = np.clip(period_s, 0.1, None)
    vertical = (1 - site.level) * low_noise_db(within) + site.level * high_noise_db(within)
    vertical = np.convolve(np.pad(vertical, 24, "edge"), np.hanning(49) / 24, "valid")
    vertical += storm_db * np.exp(-(np.log2(period_s / 6.5) ** 2))
    horizontal = vertical + 8 / (1 + (25 / period_s) ** 3)
    if site.soil:
        thickness, vs = np.array(site.soil, dtype=float).T.copy()
        gain = resonance(1 / period_s, thickness, np.append(vs, 1100.0), 0.04, 1.0)
        horizontal += gain * 20 / np.log(10)
    at = -np.log(np.maximum(frequency_hz, 1e-6))
    rows = [np.interp(at, np.log(period_s), curve) for curve in (vertical, horizontal)]
    if site.line_hz:
        humming = np.abs(frequency_hz - site.line_hz) < 0.02
        rows = [row + db * humming for row, db in zip(rows, (18, 34), strict=True)]
    return np.array([rows[0], rows[1], rows[1]], dtype=np.float32)


def simulate_noise(
    site: SiteNoise,
    rng: np.random.Generator,
    start: float,
    size: int,
    rate_hz: float,
    longitude: float,
    storm_db: float = 0.0,
) -> Floats:
    """Rows: up, north and east, in m/s."""
    frequency_hz = scipy.fft.rfftfreq(size, 1 / rate_hz)
    spectrum = gaussian_spectrum(rng, size, rate_hz, background_db(site, frequency_hz, storm_db))
    high = (frequency_hz**4 / (frequency_hz**4 + 0.8**4)).astype(np.float32)
    knots = np.linspace(0, size, 98)
    hour = solar_hour(start + knots / rate_hz, longitude)
    activity = 1 / (1 + np.exp(2 * (np.abs(hour - 13) - 6.5)))
    gain = 10 ** ((site.cultural_db * activity + rng.normal(0, 0.8, knots.size)) / 20)
    swell = 10 ** (rng.normal(0, 0.9, knots.size) / 20)
    samples = np.arange(size)
    low_part = scipy.fft.irfft(spectrum * (1 - high), size)
    low_part *= np.interp(samples, knots, swell).astype(np.float32)
    high_part = scipy.fft.irfft(spectrum * high, size)
    high_part *= np.interp(samples, knots, gain).astype(np.float32)
    return low_part + high_part
