"""C(τ) = Σ a(t)·b(t + τ) of two stations' noise. It moves by b's clock error less a's."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats, Integers
from core.clock._whitening import HIGHEST_HZ, LOWEST_HZ, RATE_HZ, Whitened, band_gain
from core.signal.trace import DAY_S

BLOCK_S = 900.0
PART_S = DAY_S / 4
"""Of a day, within which a jump is dated."""
FARTHEST_KM = 200.0
NEAR_KM = 30.0
"""Farther apart, only the microseisms are shared."""
_FAR_TOP_HZ, _THINNING = 0.8, 4
_BLOCK = round(BLOCK_S * RATE_HZ)
_KEPT_S, _SEARCHED_S, _USUAL_S = 75.0, 160.0, 15.0
"""Lags, each beyond the time that a wave of 1 km/s takes."""
_LONGEST_JUMP_S = 14.5 * 3600
_CLEAR, _CLEAR_OF_ALL = 5.0, 7.0
"""Standard deviations that chance does not reach among thousands of lags, and among a million."""
_LEAST_SHARED_S = 600.0


@dataclass(frozen=True)
class Correlation:
    start: float
    shared_s: float
    """For which both stations had data."""
    rate_hz: float
    top_hz: float
    centre_s: float
    """The lag of the middle value. It follows the arrivals where a clock has moved them far."""
    values: Floats

    @property
    def grid(self) -> tuple[float, float, int]:
        """What two must share to be compared."""
        return self.rate_hz, self.top_hz, self.values.size

    @property
    def clear(self) -> bool:
        """Something stands out of the noise."""
        return _peak(self.values)[1] >= _CLEAR

    @property
    def lag_s(self) -> Floats:
        return self.centre_s + (np.arange(self.values.size) - self.values.size // 2) / self.rate_hz


def top_for(distance_km: float, top_hz: float = HIGHEST_HZ) -> float:
    return min(top_hz, HIGHEST_HZ if distance_km <= NEAR_KM else _FAR_TOP_HZ)


def kept_lag_s(distance_km: float) -> float:
    return 2.0 * round((distance_km + _KEPT_S) / 2)


def correlate_day(
    first: Whitened, second: Whitened, distance_km: float, edges: Sequence[float]
) -> list[Correlation]:
    """One between each two `edges`, which are times within the day at multiples of `BLOCK_S`.

    Where no arrival is near, it is looked for at all lags up to the widest time zone's.
    """
    spans = list(pairwise(round((edge - first.start) / BLOCK_S) for edge in edges))
    found = _correlate(first, second, distance_km, spans, 0.0)
    if lost := [span for span, each in found.items() if not each.clear]:
        levels = np.zeros_like(first.levels)
        for begin, end in lost:
            levels[begin * _BLOCK : end * _BLOCK] = first.levels[begin * _BLOCK : end * _BLOCK]
        top_hz = top_for(distance_km, min(first.top_hz, second.top_hz))
        lag_s = _far_lag_s(levels, second.levels, top_hz)
        if abs(lag_s) > _SEARCHED_S:
            again = _correlate(first, second, distance_km, lost, lag_s)
            found |= {span: each for span, each in again.items() if each.clear}
    return list(found.values())


def stack(correlations: Sequence[Correlation]) -> Correlation:
    """Lag by lag, without those that lie far from the usual lags."""
    places = [(each.grid, each.centre_s) for each in correlations]
    usual = correlations[places.index(Counter(places).most_common(1)[0][0])]
    alike = [
        each
        for each in correlations
        if each.grid == usual.grid and abs(each.centre_s - usual.centre_s) <= _USUAL_S
    ]
    rows = [np.roll(e.values, round((e.centre_s - usual.centre_s) * e.rate_hz)) for e in alike]
    weights = [each.shared_s for each in alike]
    values = np.average(rows, axis=0, weights=weights)
    return replace(usual, start=correlations[0].start, shared_s=sum(weights), values=values)


def without_phase(correlation: Correlation, phase: Callable[[Floats], Floats]) -> Correlation:
    """`phase` is that of the second instrument less that of the first, in radians."""
    count = correlation.values.size
    size = scipy.fft.next_fast_len(2 * count, real=True)
    turn = np.exp(-1j * phase(scipy.fft.rfftfreq(size, 1 / correlation.rate_hz)))
    values = scipy.fft.irfft(scipy.fft.rfft(correlation.values, size) * turn, size)
    return replace(correlation, values=values[:count])


def _correlate(
    first: Whitened,
    second: Whitened,
    distance_km: float,
    spans: Sequence[tuple[int, int]],
    around_s: float,
) -> dict[tuple[int, int], Correlation]:
    top_hz = top_for(distance_km, min(first.top_hz, second.top_hz))
    thinning = 1 if top_hz > _FAR_TOP_HZ else _THINNING
    rate_hz, kept_s = RATE_HZ / thinning, kept_lag_s(distance_km)
    reach = round((kept_s + _SEARCHED_S) * RATE_HZ)
    size = 8 * scipy.fft.next_fast_len((_BLOCK + 2 * reach) // 8 + 1, real=True)
    ours = first.levels.reshape(-1, _BLOCK)
    moved = _moved(second.levels, round(around_s * RATE_HZ), reach)
    theirs = sliding_window_view(moved, _BLOCK + 2 * reach)[::_BLOCK]
    bins = size // thinning // 2 + 1
    cross = scipy.fft.rfft(ours.astype(np.float32), size)[:, :bins].conj()
    cross *= scipy.fft.rfft(theirs.astype(np.float32), size)[:, :bins]
    weight = _weight(np.arange(bins) * RATE_HZ / size, top_hz)
    minutes = [rows.reshape(len(ours), 15, -1).any(axis=2) for rows in (ours, moved[reach:-reach])]
    shared_s = 60.0 * (minutes[0] & minutes[1]).sum(axis=1)
    lag_s = np.arange(2 * reach // thinning + 1) / rate_hz - reach / RATE_HZ
    found = {}
    for begin, end in spans:
        if (seconds := float(shared_s[begin:end].sum())) >= _LEAST_SHARED_S:
            values = scipy.fft.irfft(cross[begin:end].sum(axis=0) * weight)[: lag_s.size]
            at, height = _peak(values)
            strayed = height >= _CLEAR and abs(lag_s[at]) > distance_km + _USUAL_S
            centre_s = float(np.clip(_even(lag_s[at]), -_SEARCHED_S, _SEARCHED_S)) * strayed
            found[begin, end] = Correlation(
                first.start + begin * BLOCK_S,
                seconds,
                rate_hz,
                top_hz,
                around_s + centre_s,
                values[np.abs(lag_s - centre_s) < kept_s + 0.01] / (seconds * RATE_HZ),
            )
    return found


def _far_lag_s(ours: Integers, theirs: Integers, top_hz: float) -> float:
    """0 where nothing stands out. Waves below 1 Hz are enough to tell."""
    rate_hz = RATE_HZ / _THINNING
    reach = round(_LONGEST_JUMP_S * rate_hz)
    size = scipy.fft.next_fast_len(round(DAY_S * rate_hz) + reach, real=True)
    thinned = (
        np.sum([each[at::_THINNING] for at in range(_THINNING)], axis=0, dtype=np.float32)
        for each in (ours, theirs)
    )
    first, second = (scipy.fft.rfft(each, size) for each in thinned)
    coarse = _weight(np.arange(0, first.size, 64) * rate_hz / size, top_hz).astype(np.float32)
    cross = first.conj() * second * np.repeat(coarse, 64)[: first.size]
    values = np.roll(scipy.fft.irfft(cross, size), reach)[: 2 * reach]
    at = int(np.argmax(np.abs(values)))
    # The noise varies with the lag, as the two days' overlap does.
    height = _peak(values[max(at - 2000, 0) : at + 2000])[1]
    return _even((at - reach) / rate_hz) if height >= _CLEAR_OF_ALL else 0.0


def _moved(levels: Integers, by: int, margin: int) -> Integers:
    padded = np.pad(levels, abs(by) + margin)
    return padded[abs(by) + by :][: levels.size + 2 * margin]


def _weight(frequency_hz: Floats, top_hz: float) -> Floats:
    """Each octave gets the same power."""
    gain = band_gain(frequency_hz, LOWEST_HZ, 1.2 * top_hz)
    return gain / np.sqrt(np.maximum(frequency_hz, 2 * LOWEST_HZ))


def _peak(values: Floats) -> tuple[int, float]:
    """Its place, and its height in standard deviations of the rest."""
    size = np.abs(values)
    return int(size.argmax()), float(size.max() / (1.4826 * np.median(size) + 1e-30))


def _even(lag_s: float) -> float:
    """A whole number of samples at either rate."""
    return 2.0 * round(lag_s / 2)
