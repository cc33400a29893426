"""Back azimuth from the P wave's principal component (Niu & Li 2011)."""

import math

import numpy as np

from core.arrays import Floats
from core.errors import NotComputable
from core.orientation.measurement import Measurement, Source, too_weak
from core.orientation.settings import EventSettings, PBand
from core.signal.angles import wrap_360
from core.signal.components import Motion, MotionSpectrum, Recording, common_cut, motion_spectrum
from core.signal.kurtosis import kurtosis_onset
from core.signal.trace import Trace
from core.signal.windows import cosine_taper

BEFORE_S, AFTER_S = 420.0, 150.0
_PICK_WITHIN_S = 5.0
_NOISE_ENDS_S = 25.0
"""Before P, clear of the precursor that a zero-phase filter gives it."""
_DEAD_RATIO = 30.0


class DeadComponent(NotComputable):
    """Spoils every method, not only the one that noticed."""


def p_spectrum(recording: Recording, source: Source, rate_hz: float = 2.0) -> MotionSpectrum:
    """The stretch around P, with the noise before it."""
    time = source.p_time
    cuts = common_cut(recording, (time - 15, time + 25), (time - BEFORE_S, time + AFTER_S))
    if cuts[0].rate_hz < 0.5:
        raise NotComputable(f"{cuts[0].rate_hz:g} samples/s is too slow")
    _refuse_dead_horizontal([cut.cut(cut.start, time - 10) for cut in cuts[1:]])
    return motion_spectrum(recording, cuts, rate_hz)


def noise_before(motion: Motion, source: Source) -> Floats | None:
    """Each row's mean square before P, or None with under 30 s of it past the taper."""
    noise = motion.values[:, motion.between(motion.start + 20, source.p_time - _NOISE_ENDS_S)]
    return np.mean(noise * noise, axis=1) if noise.shape[1] >= 30 * motion.rate_hz else None


def measure_p(spectrum: MotionSpectrum, source: Source, settings: EventSettings) -> Measurement:
    arrival = _arrival(spectrum, source.p_time)
    tried = []
    for band in settings.p_bands:
        tried.append(_measure_band(spectrum, source, arrival, band, settings))
        if not tried[-1].reason:
            return tried[-1]
    return tried[0]


def _measure_band(
    spectrum: MotionSpectrum, source: Source, arrival: float, band: PBand, settings: EventSettings
) -> Measurement:
    """The main axis of the horizontals, signed so that motion away from the source goes with up."""
    motion = spectrum.band(band.low_hz, band.high_hz)
    start, end = arrival + band.window_s[0], arrival + band.window_s[1]
    window = motion.values[:, motion.between(start, end)]
    taper = cosine_taper(window.shape[1], 0.1)
    window = window * taper
    (zz, z1, z2), (_, h11, h12), (_, _, h22) = (window @ window.T / (taper @ taper)).tolist()

    axis = 0.5 * math.atan2(2 * h12, h11 - h22)
    radius = math.hypot((h11 - h22) / 2, h12)
    major, minor = (h11 + h22) / 2 + radius, max((h11 + h22) / 2 - radius, 0.0)
    if not major * zz > 0:
        raise NotComputable("no motion in the window")
    correlation = (z1 * math.cos(axis) + z2 * math.sin(axis)) / math.sqrt(zz * major)
    noise = noise_before(motion, source)
    horizontal_noise = None if noise is None else max(float(noise[1] + noise[2]), major * 1e-12)
    snr = None if horizontal_noise is None else math.sqrt((major + minor) / horizontal_noise)
    # The window holds about one cycle, so noise across the ray does not average out.
    variance = minor / major / 4 + (0.01 if snr is None else 1 / (2 * snr * snr))
    return Measurement(
        method="p",
        reason=_poor(snr, minor / major, abs(correlation), settings) if settings.gated else None,
        apparent_deg=wrap_360(math.degrees(axis) + 180 * (correlation > 0)),
        sigma_deg=math.degrees(math.sqrt(variance)),
        correlation=abs(correlation),
        snr=snr,
        eigenvalue_ratio=minor / major,
        window_start=start,
        window_end=end,
        band_hz=(band.low_hz, band.high_hz),
    )


def _arrival(spectrum: MotionSpectrum, predicted: float) -> float:
    motion = spectrum.causal_band(0.05, 0.35 * min(spectrum.rate_hz, 2.0))
    search = motion.between(predicted - 15, predicted + 15)
    sizes = [round(seconds * motion.rate_hz) for seconds in (15, 30, 60)]
    vertical = motion.values[0] / np.abs(motion.values[0]).max()
    pick = motion.start + kurtosis_onset(vertical, sizes, search) / motion.rate_hz
    return pick if abs(pick - predicted) <= _PICK_WITHIN_S else predicted


def _poor(
    snr: float | None, eigenvalue_ratio: float, correlation: float, settings: EventSettings
) -> str | None:
    reason = too_weak(snr, correlation, settings)
    if not reason and eigenvalue_ratio > settings.greatest_eigenvalue_ratio:
        return f"motion is not linear (eigenvalue ratio {eigenvalue_ratio:.2f})"
    return reason


def _refuse_dead_horizontal(horizontals: list[Trace]) -> None:
    """With one horizontal dead, every event would point neatly along the other."""
    first, second = (float(trace.samples.std()) for trace in horizontals)
    if max(first, second) > _DEAD_RATIO * min(first, second) > 0:
        quiet = "first" if first < second else "second"
        raise DeadComponent(f"the {quiet} horizontal is over {_DEAD_RATIO:g} times too quiet")
