"""The activity index: energy over its base level, combined across stations."""

import warnings
from dataclasses import dataclass

import numpy as np

from core.arrays import Booleans, Floats, Integers

LEAST_FOR_BASE = 5
_LEAST_SHARE = 1 / 3
_LOCAL_RATIO = 3.0


@dataclass(frozen=True)
class Combined:
    mean: Floats
    low: Floats
    high: Floats
    local: Booleans
    """By station and interval: raised by a source that the others do not feel, and left out."""


def base_level(values: Floats) -> float:
    """The 99th percentile of the values within two scaled MADs of their median, or NaN."""
    known = values[values > 0]
    if known.size < LEAST_FOR_BASE:
        return np.nan
    away = np.abs(known - np.median(known))
    return float(np.percentile(known[away <= 2 * 1.4826 * np.median(away)], 99))


def accumulate(hourly: Floats, hours: int) -> tuple[Floats, Floats]:
    """Each interval's mean hour, so that missing hours lower nothing, and its share of hours."""
    return _accumulate(hourly, np.arange(0, hourly.shape[1] + 1, hours))


def _accumulate(hourly: Floats, edges: Integers) -> tuple[Floats, Floats]:
    """The same between the hours `edges`, as for months."""
    hours, known = np.diff(edges), np.isfinite(hourly)
    counts = np.add.reduceat(known.astype(int), edges[:-1], axis=1)
    means = np.add.reduceat(np.where(known, hourly, 0), edges[:-1], axis=1) / np.maximum(counts, 1)
    return np.where(counts >= _LEAST_SHARE * hours, means, np.nan), counts / hours


def find_local(index: Floats) -> Booleans:
    """One or two stations, and at most half, far above the others while those stay near base."""
    ordered = -np.sort(-index, axis=0)
    count, local = np.isfinite(index).sum(axis=0), np.zeros(index.shape, bool)
    for few in range(1, min(3, len(index))):
        rest = ordered[few]
        apart = (rest < _LOCAL_RATIO) & (ordered[few - 1] > _LOCAL_RATIO * np.maximum(rest, 1))
        local |= apart & (2 * few <= count) & (index >= ordered[few - 1])
    return local


def combine(index: Floats) -> Combined:
    """`index` is by station and interval."""
    local = find_local(index)
    kept = np.where(local, np.nan, index)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return Combined(np.nanmean(kept, 0), np.nanmin(kept, 0), np.nanmax(kept, 0), local)


def lagged_correlation(first: Floats, second: Floats, most: int) -> tuple[Integers, Floats]:
    """Of log10(1 + index). At a positive lag, `second` follows `first`."""
    a, b = np.log10(1 + first), np.log10(1 + second)
    lags, found = np.arange(-most, most + 1), []
    for lag in range(-most, most + 1):
        pairs = np.array(
            [a[max(-lag, 0) : a.size - max(lag, 0)], b[max(lag, 0) : b.size + min(lag, 0)]]
        )
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        enough = pairs.shape[1] >= 8 and pairs.std(axis=1).all()
        found.append(np.corrcoef(pairs)[0, 1] if enough else np.nan)
    return lags, np.array(found)


def find_unrest(index: Floats, limit: float, hours: int) -> list[tuple[int, int, int | None]]:
    """Each spell's first and last hour above the limit, and the hour at which it was over.

    It takes `hours` in a row above the limit to start, and as many below it to end.
    """
    known = np.flatnonzero(np.isfinite(index))
    runs = np.flatnonzero(np.diff(index[known] > limit, prepend=False, append=False)).reshape(-1, 2)
    spells: list[list[int]] = []
    for first, end in runs.tolist():
        if spells and first - spells[-1][1] < hours:
            spells[-1][1] = end
        elif end - first >= hours:
            spells.append([first, end])
    return [
        (
            int(known[first]),
            int(known[end - 1]),
            int(known[end]) if known.size - end >= hours else None,
        )
        for first, end in spells
    ]
