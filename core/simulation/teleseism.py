"""A distant earthquake's P wave and dispersed surface waves."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Complexes, Floats
from core.orientation.measurement import Source

_PERIOD_S = (8.0, 15.0, 20.0, 30.0, 50.0, 80.0, 200.0)
_RAYLEIGH_KM_S = (2.9, 3.0, 3.2, 3.55, 3.78, 3.78, 3.6)
_LOVE_KM_S = (3.3, 3.4, 3.55, 3.85, 4.15, 4.3, 4.35)
_CRUST = ((0.0, 0.5), (4.2, 0.15), (14.0, 0.06), (18.4, -0.05))
"""The radial receiver function, as delays in s and heights: P, Ps and two multiples."""
_ELLIPTICITY = 0.75


@dataclass(frozen=True)
class Bends:
    """How far each wave arrives clockwise of the great circle, in degrees."""

    p_deg: float = 0.0
    rayleigh_deg: float = 0.0


def simulate_teleseism(
    source: Source,
    bends: Bends,
    event_seed: int,
    rng: np.random.Generator,
    start: float,
    size: int,
    rate_hz: float,
) -> Floats:
    """Rows: up, north and east, in m/s. Stations that share `event_seed` see the same source.

    Surface waves have the size that Ms = log(A/T) + 1.66 log Δ + 3.3 gives them.
    """
    mechanism = np.random.default_rng(event_seed)
    magnitude, depth_km = source.magnitude or 6.0, source.depth_km or 15.0
    peak = 2e-6 * np.pi * 10 ** (magnitude - 1.66 * np.log10(source.path.distance_deg) - 3.3)
    padded = scipy.fft.next_fast_len(size + round(2000 * rate_hz), real=True)
    # A teleseism has nothing above 2.5 Hz, so the work is done at 5 samples/s.
    reduced = min(padded, scipy.fft.next_fast_len(round(padded * 5 / rate_hz), real=True))
    reduced_hz = rate_hz * reduced / padded
    frequency_hz = scipy.fft.rfftfreq(reduced, 1 / reduced_hz)
    toward = source.path.back_azimuth_deg

    def scaled(spectrum: Complexes, height: float) -> Complexes:
        return spectrum * (height / np.abs(scipy.fft.irfft(spectrum, reduced)).max())

    def delayed(seconds: float) -> Complexes:
        return np.exp(-2j * np.pi * frequency_hz * seconds)

    def scattering(decay_s: float, strength: float) -> Complexes:
        """Random late arrivals on all three components."""
        lapse_s = np.arange(round(5 * decay_s * reduced_hz)) / reduced_hz
        envelope = np.exp(-lapse_s / decay_s) * -np.expm1(-lapse_s / 6)
        arrivals = rng.normal(0, strength / np.sqrt(reduced_hz), (3, lapse_s.size)) * envelope
        return scipy.fft.rfft(arrivals, reduced)

    rise_s = 0.8 * 10 ** (0.4 * (magnitude - 6))
    s = 2j * np.pi * frequency_hz
    pulse = s / ((1 + s * rise_s) ** 2 * (1 + s * 0.35) ** 2)
    depth_phase = 1 + mechanism.uniform(-0.7, 0.7) * delayed(depth_km / 3.6 + 2)
    pulse = scaled(pulse * depth_phase * delayed(source.p_time - start), peak / 4)
    pulse *= mechanism.choice([-1, 1])
    crust = sum(height * delayed(seconds) for seconds, height in _CRUST)
    motion = _to_compass(pulse, pulse * crust, 0 * pulse, toward + bends.p_deg)
    motion += pulse * scattering(80, 0.05)

    excitation = (
        frequency_hz**2 / (1 + (frequency_hz / 0.04) ** 6) / (1 + (frequency_hz * rise_s * 4) ** 2)
    )
    excitation = excitation * np.exp(-frequency_hz * depth_km / 4) * delayed(source.time - start)
    height = peak * np.exp(-depth_km / 120)
    rayleigh, love = (
        scaled(
            excitation * _dispersion(frequency_hz, source, speeds),
            height * mechanism.uniform(0.4, 1.2),
        )
        for speeds in (_RAYLEIGH_KM_S, _LOVE_KM_S)
    )
    # Retrograde: the radial leads the vertical by a quarter of a cycle.
    motion += _to_compass(rayleigh, 1j * _ELLIPTICITY * rayleigh, love, toward + bends.rayleigh_deg)
    motion += rayleigh * scattering(250, 0.035)
    return scipy.fft.irfft((motion * (padded / reduced)).astype(np.complex64), padded)[:, :size]


def as_recorded(
    ground: Floats, azimuth_deg: float, second_deg: float | None = None, vertical_sign: float = 1.0
) -> Floats:
    """Rows up, north, east as a sensor's vertical, first and second horizontal record them."""
    angles = np.radians([azimuth_deg, azimuth_deg + 90 if second_deg is None else second_deg])
    turn = [[vertical_sign, 0, 0], *([0, np.cos(angle), np.sin(angle)] for angle in angles)]
    return np.array(turn, dtype=ground.dtype) @ ground


def _dispersion(frequency_hz: Floats, source: Source, speeds: tuple[float, ...]) -> Complexes:
    """The phase whose slope is the group delay."""
    group = np.interp(1 / np.maximum(frequency_hz, 1e-6), _PERIOD_S, speeds)
    return np.exp(-2j * np.pi * np.cumsum(source.path.distance_km / group) * frequency_hz[1])


def _to_compass(
    up: Complexes, radial: Complexes, transverse: Complexes, back_azimuth_deg: float
) -> Complexes:
    cos, sin = np.cos(np.radians(back_azimuth_deg)), np.sin(np.radians(back_azimuth_deg))
    return np.array([up, -cos * radial + sin * transverse, -sin * radial - cos * transverse])
