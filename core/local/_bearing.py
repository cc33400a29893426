"""The direction to a source from its P wave, in the bands and windows where that is clearest.

P moves the ground up and away from its source, so the horizontal motion that follows the vertical
points along the ray. Each cell of time and frequency gives such a direction, with a variance from
its noise, its coherence and its delay. Scattered or noisy motion gives directions at random, and
their sum is tested against that before it is believed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.errors import BadInput, NotComputable
from core.local.series import band_pass
from core.signal.angles import wrap_360
from core.signal.components import Motion

WIDEST_HZ = (0.25, 22.0)
_WIDTH = 2.8
"""Of a band. They are an octave apart."""
_PERIODS, _SHORTEST_S, _LONGEST_S, _NOISE_S = 1.5, 0.25, 4.0, 10.0
_BENT_DEG = 10.0
"""By which the ground turns one cell's direction at 1 Hz and below. Its square grows as f."""
_CODA_PERIODS = 5.0
"""After so many, scattering has doubled a cell's error."""
_SITE_DEG = 5.0
"""Shared by all cells, so that no sum lessens it."""
_SCATTER_SHARE = 0.2
_DIRECT_S = 1.0
"""After so long, a cell counts half as a witness of the direct wave."""
_OVERLAP = 1.3
"""Neighbouring cells share samples, which raises the variance of their sum in random motion."""
_BY_CHANCE = 0.15
_EVEN_ODDS = 0.02
"""The chance at which a direction is as likely to be an accident as the ray's."""
_RANDOM_DEG = 104.0
"""The deviation of an angle drawn at random."""
_EITHER_WAY_DEG = 45.0


@dataclass(frozen=True)
class Bearing:
    back_azimuth_deg: float
    sigma_deg: float
    band_hz: tuple[float, float]
    length_s: float
    """With the band, the cell at the onset that counts most."""

    @property
    def ambiguous(self) -> bool:
        return self.sigma_deg > _EITHER_WAY_DEG


@dataclass(frozen=True)
class _Cell:
    band_hz: tuple[float, float]
    delay_s: float
    length_s: float
    toward: complex
    """North + i·east. Its size is the coherence of the horizontals with the vertical."""
    vertical_snr: float
    horizontal_snr: float
    """In power."""

    @property
    def freedom(self) -> float:
        return min(2 * (self.band_hz[1] - self.band_hz[0]) * self.length_s, 8)

    @property
    def signal_share(self) -> float:
        return max(1 - 1 / self.vertical_snr, 0) * max(1 - 1 / self.horizontal_snr, 0)

    @property
    def variance(self) -> float:
        """In square radians."""
        centre_hz = np.sqrt(np.prod(self.band_hz))
        bent = np.radians(_BENT_DEG) ** 2 * max(centre_hz, 1)
        noisy = 1 / max(self.horizontal_snr - 1, 0.01)
        stray = (1 / max(abs(self.toward) ** 2, 1e-6) - 1) / 2
        late = (1 + self.delay_s * centre_hz / _CODA_PERIODS) ** 2
        return float((bent + (noisy + stray) / min(self.freedom, 4)) * late)


def find_bearing(
    motion: Motion, p_time: float, s_time: float | None, within_hz: tuple[float, float] = WIDEST_HZ
) -> Bearing:
    """`motion` has the rows up, north and east. It stops short of S."""
    if len(motion.values) < 3:
        raise NotComputable("polarization needs three components")
    around = motion.cut(p_time - _NOISE_S - 4, p_time + 2 * _LONGEST_S)
    if around.values.shape[1] < 12 or not np.isfinite(around.values).all():
        raise NotComputable("too few samples for polarization")
    if not np.ptp(around.values, axis=1).all():
        raise NotComputable("a component is constant")
    end = min(around.times[-1], p_time + 0.8 * (s_time - p_time) if s_time else np.inf)
    cells = [
        cell for band in _bands(within_hz, motion) for cell in _cells(around, band, p_time, end)
    ]
    if not cells:
        raise NotComputable("too few samples for polarization")
    toward, weights = np.array([c.toward for c in cells]), np.array([1 / c.variance for c in cells])
    direction = np.angle(weights @ np.exp(1j * np.angle(toward)))
    chance = _chance(cells, (toward * np.exp(-1j * direction)).real)
    if chance > _BY_CHANCE:
        raise NotComputable("the P wave's motion points nowhere")
    scatter = np.average(np.angle(toward * np.exp(-1j * direction)) ** 2, weights=weights)
    variance = np.degrees(1) ** 2 * (1 / weights.sum() + _SCATTER_SHARE**2 * scatter)
    variance += _SITE_DEG**2 + _RANDOM_DEG**2 * chance / (chance + _EVEN_ODDS)
    best = min((cell for cell in cells if not cell.delay_s), key=lambda cell: cell.variance)
    sigma_deg = min(float(np.sqrt(variance)), 90.0)
    return Bearing(wrap_360(np.degrees(direction)), sigma_deg, best.band_hz, best.length_s)


def _bands(within_hz: tuple[float, float], motion: Motion) -> list[tuple[float, float]]:
    low, high = within_hz[0], min(within_hz[1], 0.45 * motion.rate_hz)
    if not 0 < low < high:
        raise BadInput(f"{low:g}–{within_hz[1]:g} Hz is no band at {motion.rate_hz:g} samples/s")
    lows = low * 2.0 ** np.arange(max(np.log2(high / low / 1.5), 0) + 1e-9)
    return [(float(each), float(min(_WIDTH * each, high))) for each in lows]


def _cells(motion: Motion, band: tuple[float, float], start: float, end: float) -> Iterator[_Cell]:
    room_s = end - start
    length_s = max(_PERIODS / np.sqrt(np.prod(band)), min(_SHORTEST_S, room_s), 4 / motion.rate_hz)
    if length_s > room_s or start - motion.start < 0.3 + length_s:
        return
    # Forward only, so that nothing of S or the coda leaks back.
    waves = band_pass(motion.values, motion.rate_hz, band, causal=True)
    noise = np.mean(waves[:, motion.between(start - _NOISE_S, start - 0.3)] ** 2, axis=1) + 1e-300
    for delay_s in length_s * np.arange(max(min(room_s, _LONGEST_S) // length_s, 1)):
        wave = waves[:, motion.between(start + delay_s, start + delay_s + length_s)]
        power = np.mean(wave**2, axis=1) + 1e-300
        north, east = -np.mean(wave[1:] * wave[0], axis=1) / np.sqrt(power[0] * power[1:].sum())
        yield _Cell(
            band,
            float(delay_s),
            float(length_s),
            complex(north, east),
            power[0] / noise[0],
            power[1:].sum() / noise[1:].sum(),
        )


def _chance(cells: list[_Cell], agreement: np.ndarray) -> float:
    """That random motion would agree on some direction so well, by Rayleigh's test."""
    shares, freedom, delay_s = np.array([(c.signal_share, c.freedom, c.delay_s) for c in cells]).T
    weights = shares / (1 + delay_s / _DIRECT_S)
    # Fisher's transform makes a correlation near normal, and gives a very high one its due.
    normal = np.arctanh(np.clip(agreement, -0.98, 0.98)) * np.sqrt(np.maximum(freedom - 1.5, 0.5))
    return float(np.exp(-(max(weights @ normal, 0) ** 2) / (_OVERLAP * weights @ weights + 1e-9)))
