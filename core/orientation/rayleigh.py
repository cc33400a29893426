"""Back azimuth from the Rayleigh wave's retrograde ellipse (Stachnik et al. 2012)."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import NotComputable
from core.orientation.measurement import Measurement, Source, too_weak
from core.orientation.p_wave import noise_before
from core.orientation.settings import EventSettings, Method, RayleighBand
from core.signal.angles import circular_mean, wrap_360
from core.signal.components import Motion, MotionSpectrum, Recording, common_cut, motion_spectrum
from core.signal.windows import cosine_taper

FASTEST_KM_S, MUST_PASS_KM_S, SLOWEST_KM_S = 4.5, 3.5, 2.5
MARGIN_S = 400.0
_ENERGY_WINDOW_S = 100.0
_ELLIPTICITY = (0.2, 6.0)
"""Radial over vertical amplitude. Outside this the motion is no Rayleigh wave."""


@dataclass(frozen=True)
class _BandFit:
    band: RayleighBand
    start: float
    end: float
    apparent_deg: dict[Method, float]
    sigma_deg: dict[Method, float]
    correlation: float
    ellipticity: float
    snr: float | None


def rayleigh_spectrum(recording: Recording, source: Source) -> MotionSpectrum:
    """What precedes the 3.5 km/s arrival can correlate well and point anywhere, so it is needed."""
    cuts = common_cut(
        recording,
        needed=(source.arrival(4.2), source.arrival(MUST_PASS_KM_S)),
        wanted=(source.arrival(FASTEST_KM_S) - MARGIN_S, source.arrival(SLOWEST_KM_S) + MARGIN_S),
    )
    if cuts[0].rate_hz < 0.5:
        raise NotComputable(f"{cuts[0].rate_hz:g} samples/s is too slow")
    return motion_spectrum(recording, cuts, 1.0)


def measure_rayleigh(
    spectrum: MotionSpectrum, before: MotionSpectrum | None, source: Source, settings: EventSettings
) -> list[Measurement]:
    """Both estimators, each a weighted mean over the bands that pass. `before` holds the noise."""
    fits = [_fit_band(spectrum, before, source, band, settings) for band in settings.rayleigh_bands]
    passed = [fit for fit in fits if not settings.gated or not _poor(fit, settings)]
    used = passed or [max(fits, key=lambda fit: fit.correlation)]
    ratios = [fit.snr for fit in used if fit.snr is not None]
    measurements = []
    for method in ("rayleigh1", "rayleigh2"):
        sigma = np.array([fit.sigma_deg[method] for fit in used])
        weights = 1 / (sigma**2 + np.array([fit.band.bend_deg for fit in used]) ** 2)
        weights /= weights.sum()
        measurements.append(
            Measurement(
                method=method,
                reason=None if passed else _poor(used[0], settings),
                apparent_deg=circular_mean(
                    np.array([fit.apparent_deg[method] for fit in used]), weights
                ),
                # The bands overlap, so their errors are not taken to average down.
                sigma_deg=float(weights @ sigma),
                correlation=float(weights @ [fit.correlation for fit in used]),
                snr=max(ratios, default=None),
                window_start=min(fit.start for fit in used),
                window_end=max(fit.end for fit in used),
                band_hz=(min(f.band.low_hz for f in used), max(f.band.high_hz for f in used)),
            )
        )
    return measurements


def correlation_curves(window: Floats, apparent_deg: Floats) -> tuple[Floats, Floats]:
    """S_zr/√(S_zz·S_rr) and S_zr/S_zz at trial back azimuths, for a window of rows z, 1, 2."""
    products = window @ window.T
    away = -np.array([np.cos(np.radians(apparent_deg)), np.sin(np.radians(apparent_deg))])
    zr = products[0, 1:] @ away
    rr = np.sum(away * (products[1:, 1:] @ away), axis=0)
    return zr / np.sqrt(products[0, 0] * rr), zr / products[0, 0]


def _fit_band(
    spectrum: MotionSpectrum,
    before: MotionSpectrum | None,
    source: Source,
    band: RayleighBand,
    settings: EventSettings,
) -> _BandFit:
    """With s = (S_z1, S_z2) and C the horizontals' products, R lies along C⁻¹s for Rayleigh 1 and
    along s for Rayleigh 2."""
    thin = 2 if spectrum.rate_hz > 0.9 else 1
    motion = spectrum.band(band.low_hz, band.high_hz, thin=thin, shift_vertical=True)
    peak = _energy_peak(motion, source)
    start = max(peak - settings.rayleigh_window_s / 2, spectrum.start)
    end = min(peak + settings.rayleigh_window_s / 2, spectrum.end)
    window = motion.values[:, motion.between(start, end)]
    taper = cosine_taper(window.shape[1], 0.1)
    window = window * taper
    (zz, z1, z2), (_, h11, h12), (_, _, h22) = (window @ window.T / (taper @ taper)).tolist()
    shared = math.hypot(z1, z2)
    if not shared > 0:
        raise NotComputable("no motion in the window")

    # A trace of damping keeps C invertible when nothing at all moves across the path.
    h11, h22 = (h + 1e-9 * (h11 + h22) for h in (h11, h22))
    determinant = h11 * h22 - h12 * h12
    u1, u2 = (h22 * z1 - h12 * z2) / determinant, (h11 * z2 - h12 * z1) / determinant
    explained = min((u1 * z1 + u2 * z2) / zz, 1.0)
    across = (h11 * z2 * z2 - 2 * h12 * z1 * z2 + h22 * z1 * z1) / shared**2
    freedom = (end - start) * (band.high_hz - band.low_hz)
    # Motion across the path is noise to Rayleigh 2, but the lever that steadies Rayleigh 1.
    variance_1 = zz * (1 - explained) / (freedom * across * (u1 * u1 + u2 * u2))
    variance_2 = across * zz / (freedom * shared**2)

    snr = None
    if before is not None:
        noise = noise_before(before.band(band.low_hz, band.high_hz, thin=2 * thin), source)
        snr = None if noise is None else math.sqrt(zz / max(float(noise[0]), zz * 1e-12))
    return _BandFit(
        band,
        start,
        end,
        {"rayleigh1": _toward_source(u1, u2), "rayleigh2": _toward_source(z1, z2)},
        {
            "rayleigh1": min(math.degrees(math.sqrt(variance_1)), 90.0),
            "rayleigh2": min(math.degrees(math.sqrt(variance_2)), 90.0),
        },
        correlation=math.sqrt(explained),
        ellipticity=shared / zz,
        snr=snr,
    )


def _toward_source(first: float, second: float) -> float:
    return wrap_360(math.degrees(math.atan2(-second, -first)))


def _energy_peak(motion: Motion, source: Source) -> float:
    """The time of the vertical's greatest energy among the possible group velocities."""
    search = motion.between(source.arrival(FASTEST_KM_S), source.arrival(SLOWEST_KM_S))
    kernel = cosine_taper(2 * round(_ENERGY_WINDOW_S * motion.rate_hz / 2) + 1, 0.5)
    energy = np.convolve(motion.values[0] ** 2, kernel, mode="same")[search]
    return motion.start + (search.start + int(np.argmax(energy))) / motion.rate_hz


def _poor(fit: _BandFit, settings: EventSettings) -> str | None:
    reason = too_weak(fit.snr, fit.correlation, settings)
    if not reason and not _ELLIPTICITY[0] <= fit.ellipticity <= _ELLIPTICITY[1]:
        return f"radial over vertical amplitude of {fit.ellipticity:.2g} is no Rayleigh wave's"
    return reason
