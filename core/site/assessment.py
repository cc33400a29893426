"""What a curve says: its peak, the SESAME (2004) criteria, and the kind of site."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Booleans, Floats
from core.signal._peaks import prominent_peaks
from core.site._liveness import why_not_ground
from core.site.machinery import LINE_REACH
from core.site.peaks import highest_peaks_hz, within
from core.site.ratio import Ratios
from core.site.settings import RatioSettings

SiteKind = Literal[
    "no_strong_contrast", "moderate", "deep_contrast", "soft_layer", "shallow_amplification",
    "unclear", "hard_rock",
]  # fmt: skip
"""`hard_rock` is only in stored results: a flat curve does not show that the ground is hard."""
Doubt = Literal["machinery", "wind or tilt", "weak"]
_WIND_BELOW_HZ = 1.5
_IN_CALM = 1.4
"""The least height of a peak one standard deviation down. Wind comes and goes."""
_FALLS_TO, _THEN_FALLS_TO = 1 / 2, 1 / 1.5
"""Within two octaves: on one side or the other, and on the high side."""
_LEAST_PROMINENCE = 1.25
_PROMINENCE_IN_ERRORS = 4.0
_LIMITS_FROM_HZ = (0.2, 0.5, 1.0, 2.0)
_EPSILON = (0.25, 0.20, 0.15, 0.10, 0.05)
_THETA = (3.0, 2.5, 2.0, 1.78, 1.58)


@dataclass(frozen=True)
class Peak:
    frequency_hz: float
    amplitude: float
    machinery: bool
    doubt: Doubt | None = None
    """Why it is not taken for a resonance of the ground."""


@dataclass(frozen=True)
class Criterion:
    group: Literal["reliable", "clear"]
    name: str
    value: float | None
    relation: Literal[">", "<"]
    limit: float

    @property
    def passed(self) -> bool:
        if self.value is None:
            return False
        return self.value > self.limit if self.relation == ">" else self.value < self.limit


@dataclass(frozen=True)
class Assessment:
    peaks: list[Peak]
    main: Peak | None
    """The lowest credible peak."""
    criteria: list[Criterion]
    kind: SiteKind

    @property
    def reliable(self) -> bool:
        return sum(c.passed for c in self.criteria if c.group == "reliable") == 3

    @property
    def clear(self) -> bool:
        return sum(c.passed for c in self.criteria if c.group == "clear") >= 5


def assess(ratios: Ratios, settings: RatioSettings) -> Assessment:
    peaks = _find_peaks(ratios, settings)
    main = next((peak for peak in peaks if not peak.doubt), None)
    criteria = _sesame(ratios, main, settings) if main else []
    return Assessment(peaks, main, criteria, _kind(ratios, main, settings))


def away_from_machinery(
    frequency_hz: Floats, lines_hz: tuple[float, ...] | list[float]
) -> Booleans:
    """Smoothing spreads a line over some 12% to each side."""
    return np.all(np.abs(np.log(frequency_hz[:, None] / np.array(lines_hz))) > 0.12, axis=1)


def _find_peaks(ratios: Ratios, settings: RatioSettings) -> list[Peak]:
    """Over 2, and standing out by more than the mean's own error could make it."""
    frequency_hz = ratios.frequency_hz
    error = ratios.std / np.sqrt(ratios.count)
    needed = np.maximum(np.log(_LEAST_PROMINENCE), _PROMINENCE_IN_ERRORS * error)
    tops, prominence = prominent_peaks(ratios.mean, np.log(2 * settings.flat_level))
    tops = tops[prominence >= needed[tops]]
    tops = tops[within(frequency_hz[tops], settings.peak_range_hz)]
    found = []
    for top in tops:
        only = np.arange(frequency_hz.size) == top
        at_hz = float(highest_peaks_hz(frequency_hz, ratios.mean[None], only)[0])
        found.append((top, at_hz, _doubt(ratios, top, at_hz, np.log(settings.flat_level))))
    heights = ratios.mean - np.log(settings.flat_level)
    greatest = max((heights[top] for top, _, doubt in found if not doubt), default=0)
    return [
        Peak(
            at_hz,
            float(np.exp(ratios.mean[top])),
            doubt == "machinery",
            doubt or ("weak" if heights[top] < greatest / 2 else None),
        )
        for top, at_hz, doubt in found
    ]


def _doubt(ratios: Ratios, top: int, at_hz: float, ln_flat: float) -> Doubt | None:
    if any(abs(line / at_hz - 1) < LINE_REACH for line in ratios.machinery_hz):
        return "machinery"
    frequency_hz, shares = ratios.frequency_hz, np.exp(ratios.mean - ratios.mean[top])
    natural = away_from_machinery(frequency_hz, ratios.machinery_hz)
    on_a_ramp = (shares[natural & within(frequency_hz, (at_hz / 1.8, at_hz / 1.2))] > 1).any()
    gusty = ratios.mean[top] - ratios.std[top] - ln_flat < np.log(_IN_CALM)
    if at_hz < _WIND_BELOW_HZ and (on_a_ramp or gusty):
        return "wind or tilt"
    below, above = (
        shares[within(frequency_hz, span)].min(initial=1)
        for span in ((at_hz / 4, at_hz), (at_hz, 4 * at_hz))
    )
    cut_off = frequency_hz[-1] < 2 * at_hz
    return (
        "weak"
        if min(below, above) > _FALLS_TO or (above > _THEN_FALLS_TO and not cut_off)
        else None
    )


def _own_band(ratios: Ratios, peak: Peak, settings: RatioSettings) -> Booleans | None:
    """The octave to each side of a peak that is not the curve's highest point."""
    frequency_hz, f0 = ratios.frequency_hz, peak.frequency_hz
    sought = within(frequency_hz, settings.peak_range_hz)
    if ratios.mean[sought].max() <= np.log(peak.amplitude) + 1e-9:
        return None
    return sought & within(frequency_hz, (f0 / 2, 2 * f0))


def _window_peaks_hz(ratios: Ratios, peak: Peak, settings: RatioSettings) -> Floats:
    """Of every window. Where a higher point would draw them off, of the sample that is kept."""
    if (own := _own_band(ratios, peak, settings)) is None:
        return ratios.peaks_hz
    peaks_hz = highest_peaks_hz(ratios.frequency_hz, ratios.windows, own)
    return peaks_hz[np.isfinite(peaks_hz)]


def _sesame(ratios: Ratios, peak: Peak, settings: RatioSettings) -> list[Criterion]:
    frequency_hz, f0, a0 = ratios.frequency_hz, peak.frequency_hz, peak.amplitude
    curve, sigma = np.exp(ratios.mean), np.exp(ratios.std)
    own, peaks_hz = _own_band(ratios, peak, settings), _window_peaks_hz(ratios, peak, settings)
    allowed = within(frequency_hz, settings.peak_range_hz) if own is None else own
    allowed &= away_from_machinery(frequency_hz, ratios.machinery_hz) | (
        np.abs(np.log(frequency_hz / f0)) < 0.3
    )
    bounds = highest_peaks_hz(
        frequency_hz, ratios.mean + np.array([[1], [-1]]) * ratios.std, allowed
    )
    shift = float(100 * np.abs(bounds / f0 - 1).max())
    scatter = float(peaks_hz.std(ddof=1)) if peaks_hz.size > 1 else None
    row = bisect_right(_LIMITS_FROM_HZ, f0)

    def between(values: Floats, low: float, high: float) -> Floats:
        return values[within(frequency_hz, (low * f0, high * f0))]

    cycles = settings.window_s * ratios.count * f0
    widest = float(between(sigma, 0.5, 2).max())
    return [
        Criterion(
            "reliable", "f0, Hz, against 10 cycles a window", f0, ">", 10 / settings.window_s
        ),
        Criterion("reliable", "Cycles in all windows", cycles, ">", 200),
        Criterion("reliable", "Greatest σA from f0/2 to 2·f0", widest, "<", 2 if f0 > 0.5 else 3),
        Criterion(
            "clear",
            "Least ratio from f0/4 to f0",
            float(between(curve, 0.25, 1).min()),
            "<",
            a0 / 2,
        ),
        Criterion(
            "clear", "Least ratio from f0 to 4·f0", float(between(curve, 1, 4).min()), "<", a0 / 2
        ),
        Criterion("clear", "A0", a0, ">", 2),
        Criterion(
            "clear", "Shift of the ±1σ curves' peaks, %", None if np.isnan(shift) else shift, "<", 5
        ),
        Criterion("clear", "σf of the windows' peaks, Hz", scatter, "<", _EPSILON[row] * f0),
        Criterion("clear", "σA at f0", float(np.interp(f0, frequency_hz, sigma)), "<", _THETA[row]),
    ]


def _kind(ratios: Ratios, main: Peak | None, settings: RatioSettings) -> SiteKind:
    """From the whole curve: a search range that hides a peak does not make it flat."""
    natural = away_from_machinery(ratios.frequency_hz, ratios.machinery_hz)
    frequency_hz, curve = (
        ratios.frequency_hz[natural],
        np.exp(ratios.mean[natural]) / settings.flat_level,
    )
    if why_not_ground(ratios.live, ratios.mean - np.log(settings.flat_level)):
        return "unclear"
    if main and main.frequency_hz < 1:
        return "deep_contrast"
    if np.median(curve) < 0.55:
        return "unclear"
    if curve.max() < 2 and np.median(curve) < 1.5:
        return "no_strong_contrast"
    if curve.max() < 3:
        return "moderate"
    if (main.frequency_hz if main else frequency_hz[np.argmax(curve)]) >= 3:
        return "shallow_amplification"
    return "soft_layer" if main else "unclear"
