"""Densities, percentiles and splits of many segments' spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Booleans, Floats
from core.noise.periods import STEPS_PER_OCTAVE, grid_periods
from core.noise.peterson import high_noise_db, low_noise_db
from core.signal.trace import DAY_S

SEASONS = ("Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov")


@dataclass(frozen=True)
class Spectra:
    """Spectra on a stretch of the shared period grid, one row for each time."""

    time: Floats
    first_bin: int
    db: Floats
    """NaN only after stacking, at periods that a row's sampling rate did not reach."""
    steps_per_octave: int = STEPS_PER_OCTAVE

    @property
    def period_s(self) -> Floats:
        return grid_periods(self.first_bin, self.db.shape[1], self.steps_per_octave)

    def select(self, rows: Booleans) -> "Spectra":
        return Spectra(self.time[rows], self.first_bin, self.db[rows], self.steps_per_octave)


@dataclass(frozen=True)
class Density:
    db: Floats
    """Centres of 1 dB bins."""
    percent: Floats
    """By level, then period. Each period's column sums to 100."""

    @property
    def mode_db(self) -> Floats:
        return self.db[np.argmax(self.percent, axis=0)]


@dataclass(frozen=True)
class ModelShares:
    above_high_percent: float
    below_low_percent: float


def stack_spectra(parts: Sequence[Spectra]) -> Spectra:
    first = min(part.first_bin for part in parts)
    width = max(part.first_bin + part.db.shape[1] for part in parts) - first
    time = np.concatenate([part.time for part in parts])
    db = np.full((time.size, width), np.nan, dtype=np.float32)
    row = 0
    for part in parts:
        count, bins = part.db.shape
        db[row : row + count, part.first_bin - first : part.first_bin - first + bins] = part.db
        row += count
    reached = np.flatnonzero(~np.isnan(db).all(axis=0))
    if reached.size:
        first, db = first + int(reached[0]), db[:, reached[0] : reached[-1] + 1]
    return Spectra(time, first, db, parts[0].steps_per_octave)


def percentiles_db(db: Floats, percents: Sequence[float]) -> Floats:
    """One row for each percent, over the first axis. Like `nanpercentile`, from a single sort."""
    ordered = np.sort(np.ascontiguousarray(db.T), axis=1)
    last = np.maximum(np.sum(~np.isnan(ordered), axis=1) - 1, 0)
    rank = np.asarray(percents)[:, None] / 100 * last
    below = np.floor(rank).astype(int)
    column = np.arange(ordered.shape[0])
    low, high = ordered[column, below], ordered[column, np.minimum(below + 1, last)]
    return low + (high - low) * (rank - below)


def median_db(db: Floats) -> Floats:
    return percentiles_db(db, (50,))[0]


def probability_density(spectra: Spectra) -> Density:
    """Over the levels that occur, so that nothing is clipped into an edge bin."""
    width = spectra.db.shape[1]
    low, high = int(np.floor(np.nanmin(spectra.db))), int(np.floor(np.nanmax(spectra.db)))
    levels = high - low + 1
    level = np.nan_to_num(np.floor(spectra.db) - low, nan=levels).astype(np.int32)
    hits = np.bincount((level * width + np.arange(width)).ravel(), minlength=(levels + 1) * width)
    hits = hits.reshape(levels + 1, width)[:levels]
    return Density(np.arange(low, high + 1) + 0.5, 100 * hits / np.maximum(hits.sum(axis=0), 1))


def solar_hour(time: Floats, longitude: float) -> Floats:
    """Local mean solar time, 0–24."""
    return (time % DAY_S / 3600 + longitude / 15) % 24


def is_daytime(time: Floats, longitude: float) -> Booleans:
    """08–18 h. Dawn and dusk belong to neither day nor night."""
    hour = solar_hour(time, longitude)
    return (hour >= 8) & (hour < 18)


def is_night(time: Floats, longitude: float) -> Booleans:
    """22–05 h."""
    hour = solar_hour(time, longitude)
    return (hour >= 22) | (hour < 5)


def in_season(time: Floats, season: str) -> Booleans:
    month = time.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    return (month + 1) % 12 // 3 == SEASONS.index(season)


def shares_beyond_models(period_s: Floats, db: Floats) -> ModelShares | None:
    """Shares of the values outside Peterson's models, where those are defined."""
    low, high = low_noise_db(period_s), high_noise_db(period_s)
    count = np.sum(~np.isnan(db + low))
    if not count:
        return None
    return ModelShares(
        float(100 * np.sum(db > high) / count), float(100 * np.sum(db < low) / count)
    )
