"""Two sensors at one site feel the same ground, so where they cohere their ratio is a gain.

A horizontal is fitted to both of the other sensor's, so neither need point as declared.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Complexes, Floats
from core.errors import NotComputable
from core.metrics.coverage import Interval
from core.signal.bands import block_means
from core.signal.trace import Trace
from core.signal.windows import detrend

_RATE_HZ, _WINDOW_S, _LEAST_WINDOWS = 20.0, 64.0, 3
_CENTRES_HZ = 2.0 ** (np.arange(-9, 5) / 2)
_MICROSEISM_HZ = 1 / 6
_COHERENT, _LEAST_BANDS, _LEAST_CELLS = 0.99, 2, 12
_RIGHT_ANGLE = 0.06
"""The cosine that two fitted horizontals may have, if the other sensor's are equal."""


@dataclass(frozen=True)
class Spectrogram:
    """Ground velocity, by window and frequency. Only ratios between sensors mean anything."""

    values: Complexes
    band_hz: tuple[float, float]
    """Where the response is known, and nothing folds back."""


@dataclass(frozen=True)
class PairRatio:
    log_ratio: float
    """In the coherent band that is nearest to the microseism."""
    error: float
    """How far the coherent bands scatter about it."""
    slope: float | None
    """Of the ratio against frequency, where the coherent bands span an octave."""
    along: tuple[float, ...]
    """The unit vector of its shares of the other sensor's channels. −1 is a reversed vertical."""


def spectrogram(
    trace: Trace, span: Interval, transfer: Callable[[Floats], Complexes], from_hz: float = 0.0
) -> Spectrogram:
    """At the same times and frequencies for any sampling rate. `transfer` is counts per m/s."""
    start, end = span
    cut = trace.cut(start, end)
    whole = round(_WINDOW_S * cut.rate_hz)
    factors = range(max(int(cut.rate_hz / _RATE_HZ), 1), 0, -1)
    factor = next(each for each in factors if whole % each == 0)
    size, rate_hz = whole // factor, cut.rate_hz / factor
    values = block_means(cut.samples, factor)
    starts = np.arange(start, end - _WINDOW_S - 1, _WINDOW_S / 2)
    if starts.size < _LEAST_WINDOWS or size < 16 or not np.isfinite(values.sum()):
        raise NotComputable("the sensors share too little unbroken data")
    origin = cut.start + (factor - 1) / 2 / cut.rate_hz
    firsts = np.clip(np.round((starts - origin) * rate_hz), 0, values.size - size).astype(int)
    windows = detrend(sliding_window_view(values, size)[firsts]) * np.hanning(size + 1)[:-1]
    frequency_hz = scipy.fft.rfftfreq(size, 1 / rate_hz)[1:]
    late_s = origin + firsts / rate_hz - starts
    droop = np.sinc(frequency_hz / rate_hz) / np.sinc(frequency_hz / cut.rate_hz)
    spectra = scipy.fft.rfft(windows)[:, 1:] * np.exp(-2j * np.pi * np.outer(late_s, frequency_hz))
    spectra /= size * droop * transfer(frequency_hz)
    return Spectrogram(spectra, (from_hz, 0.25 * rate_hz))


def pair_ratio(ours: Spectrogram, theirs: Sequence[Spectrogram], apart_m: float) -> PairRatio:
    """`theirs` is the other sensor's vertical, or its two horizontals."""
    # Soft soil parts two sensors at wavelengths under some twenty times their distance.
    lows, highs = zip(*(each.band_hz for each in (ours, *theirs)), strict=True)
    top_hz = min(max(10 / max(apart_m, 1), 0.3), *highs)
    fits = {
        float(centre): fit
        for centre in _CENTRES_HZ
        if max(lows) <= centre <= top_hz and (fit := _fit_band(ours, theirs, centre)) is not None
    }
    if len(fits) < _LEAST_BANDS:
        raise NotComputable("the two sensors are not coherent")
    centres = np.array(list(fits))
    logs = np.log10([np.linalg.norm(fit) for fit in fits.values()])
    best = int(np.argmin(np.abs(np.log(centres / _MICROSEISM_HZ))))
    shares = fits[centres[best]].real
    wide = centres[-1] >= 1.99 * centres[0]
    return PairRatio(
        log_ratio=float(logs[best]),
        error=float(np.median(np.abs(logs - logs[best]))),
        slope=float(np.polyfit(np.log10(centres), logs, 1)[0]) if wide else None,
        along=tuple((shares / np.linalg.norm(shares)).tolist()),
    )


def at_right_angles(first: PairRatio, second: PairRatio) -> bool:
    """False where the other sensor is turned and its horizontals unequal: it is then no measure."""
    return bool(abs(np.dot(first.along, second.along)) <= _RIGHT_ANGLE)


def _fit_band(
    ours: Spectrogram, theirs: Sequence[Spectrogram], centre_hz: float
) -> Complexes | None:
    """Least squares over half an octave. None unless it explains nearly all of our power."""
    first, last = (max(round(centre_hz * _WINDOW_S * 2**edge), 2) - 1 for edge in (-0.25, 0.25))
    own = ours.values[:, first:last].ravel()
    others = np.column_stack([each.values[:, first:last].ravel() for each in theirs])
    power, sizes = np.vdot(own, own).real, np.linalg.norm(others, axis=0)
    if own.size < _LEAST_CELLS or not power > 0 or not sizes.all():
        return None
    shares, _, _, singular = np.linalg.lstsq(others / sizes, own)
    coherence = np.linalg.norm(others / sizes @ shares) ** 2 / power
    # Motion along one line cannot part the two horizontals.
    if coherence < _COHERENT or singular[-1] < 0.25 * singular[0]:
        return None
    return np.asarray(shares / sizes / np.sqrt(coherence))
