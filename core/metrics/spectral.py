"""MUSTANG's measures of a day's power-averaged spectra, and of the course of the daily mean."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats
from core.noise.peterson import low_noise_db
from core.noise.statistics import Spectra, median_db, shares_beyond_models

_LONGEST_S = 200.0
_DEAD_BELOW_DB = 5.0
_OFFSET_DAYS, _OFFSET_HISTORY_DAYS = 5, 60


def spectral_metrics(spectra: Spectra, rate_hz: float) -> dict[str, float]:
    period_s, db = spectra.period_s, spectra.db
    values: dict[str, float] = {}
    trusted = (period_s > 3 / rate_hz) & ((period_s <= _LONGEST_S) | (rate_hz < 0.99))
    if shares := shares_beyond_models(period_s[trusted], db[:, trusted]):
        values["pct_above_nhnm"] = shares.above_high_percent
        values["pct_below_nlnm"] = shares.below_low_percent
    fitted = (period_s > 4.001 / rate_hz) & (period_s < 100)
    if rate_hz >= 9.9 and period_s[-1] > 95:
        x, mean = np.log10(period_s[fitted]), np.nanmean(db[:, fitted], axis=0, dtype=float)
        values["dead_channel_lin"] = float(
            np.std(mean - np.polyval(np.polyfit(x, mean, 1), x), ddof=1)
        )
    microseism = (period_s >= 4) & (period_s <= 8)
    if rate_hz > 0.99 and microseism.any():
        deficit = np.mean(low_noise_db(period_s[microseism]) - median_db(db[:, microseism]))
        values["dead_channel_gsn"] = float(deficit > _DEAD_BELOW_DB)
    return values


def dc_offsets(daily_means: Floats) -> Floats:
    """Each day's jump from the five before it (their geometric mean), over the usual scatter of
    five days. NaN for the first five."""
    offsets = np.full(daily_means.size, np.nan)
    if daily_means.size > _OFFSET_DAYS:
        before = sliding_window_view(daily_means, _OFFSET_DAYS)[:-1]
        jumps = np.maximum(np.abs(daily_means[_OFFSET_DAYS:, None] - before), 1e-3)
        scatters = before.std(axis=1, ddof=1)
        begun = np.append(np.full(_OFFSET_HISTORY_DAYS, np.inf), scatters)
        ordered = np.sort(sliding_window_view(begun, _OFFSET_HISTORY_DAYS + 1))
        days = np.arange(scatters.size)
        last = np.minimum(days, _OFFSET_HISTORY_DAYS)
        usual = (ordered[days, last // 2] + ordered[days, (last + 1) // 2]) / 2
        known = (usual > 0) & ~np.isnan(ordered[:, -1])
        np.divide(np.exp(np.log(jumps).mean(axis=1)), usual, offsets[_OFFSET_DAYS:], where=known)
    return offsets
