"""Site factors in one band, from a table of log amplitudes by event and station (Andrews 1986)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy

from core.activity.solver import Design, least_absolute, least_squares
from core.arrays import Booleans, Floats, Integers
from core.errors import NotComputable

FactorMethod = Literal["s-inversion", "coda-inversion", "s-ratio", "coda-ratio"]
LEAST_EVENTS = 3
_STEP = np.log(1.5)
_PATH_SHARE = 0.25
"""Of an amplitude's variance, which events of one region share at a station."""
_SAME_REGION = 0.15
"""Of the usual ray's length."""
_POOLED_AS = 4
"""Events, for which the error of all stations counts in that of one."""


@dataclass(frozen=True)
class Attenuation:
    x: Floats
    """−π·f·R/Vs, by event and station."""
    usual: float
    """The 1/Qs to hold to where the distances cannot resolve it."""


@dataclass(frozen=True)
class Factors:
    log_factor: Floats
    """By station. NaN where it has none."""
    half_width: Floats
    """Of the 95% interval of the logarithm."""
    events: Integers
    residuals: Floats
    """By event and station."""
    qs: float | None = None
    qs_resolved: bool = False
    least_squares: Floats | None = None
    """`log_factor` by least squares, which wild amplitudes pull."""


def invert(
    table: Floats,
    reference: Sequence[int],
    trials: int,
    attenuation: Attenuation | None = None,
    weights: Floats | None = None,
    regions: Integers | None = None,
) -> Factors:
    """By least absolute residuals. An empty `reference` is the geometric mean of all stations.

    Events with the same number in `regions` reach a station by one path, and so err alike.
    """
    used = _connected(np.isfinite(table), reference)
    stations, rows = np.flatnonzero(used.any(axis=0)), np.nonzero(used)
    design = Design(
        np.flatnonzero(np.diff(rows[0], prepend=-1, append=-1)),
        np.searchsorted(stations, rows[1]),
        np.zeros(rows[0].size),
        np.ones(rows[0].size) if weights is None else weights[rows],
    )
    y, inverse_q, scale = table[rows], 0.0, 0.0
    held: Floats = np.zeros(y.size)
    if attenuation:
        scale = float(np.abs(attenuation.x[rows]).mean())
        free = replace(design, x=attenuation.x[rows] / scale)
        terms, _, covariance = least_squares(free, y)
        q, sigma = terms[0] / scale, np.sqrt(abs(covariance[0, 0])) / scale
        if q > 2 * sigma and free.free > 2:
            design = free
        else:
            inverse_q = float(np.clip(q + 2 * sigma, 0, attenuation.usual))
            y = y - inverse_q * attenuation.x[rows]
            held = min(sigma, attenuation.usual / 2) * attenuation.x[rows]
    if design.free < 2:
        raise NotComputable("too few amplitudes to tell the factors' error")
    y = y - np.repeat(
        np.add.reduceat(y, design.edges[:-1]) / np.diff(design.edges), np.diff(design.edges)
    )
    plain, residuals, _ = least_squares(design, y)
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(trials, y.size))
    if regions is not None:
        _, path = np.unique(regions[rows[0]] * stations.size + design.station, return_inverse=True)
        shared = rng.normal(size=(trials, path.max() + 1))[:, path]
        noise = np.sqrt(1 - _PATH_SHARE) * noise + np.sqrt(_PATH_SHARE) * shared
    noise *= _station_errors(design, residuals, _usual_error(design, y, rows)) / design.weights
    noise += rng.normal(size=(trials, 1)) * held
    # The fit is linear in its terms, so noise alone scatters as the fit plus noise would.
    found = least_absolute(design, np.vstack([y, noise]))
    resolved = bool(design.x.any())
    inverse_q = float(found[0, 0] / scale) if resolved else inverse_q
    logs = np.full((trials + 2, table.shape[1]), np.nan)
    logs[:, stations] = np.c_[np.zeros(trials + 2), np.vstack([found, plain])[:, 1:]]
    logs -= logs[:, list(reference) or stations].mean(axis=1, keepdims=True)
    misfit = np.full(table.shape, np.nan)
    misfit[rows] = residuals
    freedom = np.minimum(used.sum(axis=0) - 1 + _POOLED_AS, design.free)
    half_width = scipy.stats.t.ppf(0.975, freedom) * logs[1:-1].std(axis=0)
    qs = 1 / inverse_q if inverse_q > 0 else None
    resolved = resolved and qs is not None
    return Factors(logs[0], half_width, used.sum(axis=0), misfit, qs, resolved, logs[-1])


def average_ratios(table: Floats, reference: Sequence[int], trials: int) -> Factors:
    """Geometric means of ratios to the best-recorded reference, with events drawn anew."""
    counts = np.isfinite(table).sum(axis=0)
    pivot = max(reference or range(counts.size), key=lambda station: counts[station])
    ratios = table - table[:, [pivot]]
    ratios[:, np.isfinite(ratios).sum(axis=0) < LEAST_EVENTS] = np.nan
    known = np.isfinite(ratios)
    events = known.sum(axis=0)
    if np.count_nonzero(events) < 2 or not events[list(reference)].all():
        raise NotComputable(_too_few(reference))
    draws = np.random.default_rng(0).exponential(size=(trials + 1, len(table)))
    draws[0] = 1
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = draws @ np.nan_to_num(ratios) / (draws @ known)
    misfit = ratios - logs[0]
    logs -= logs[:, list(reference) or events > 0].mean(axis=1, keepdims=True)
    few = np.maximum(events, LEAST_EVENTS)
    widen = scipy.stats.t.ppf(0.975, few - 1) * np.sqrt((few + 1) / (few - 1))
    return Factors(logs[0], widen * logs[1:].std(axis=0), events, misfit)


def find_step(residuals: Floats) -> tuple[int, float] | None:
    """From one station's residuals by event and band: the event from which all bands moved alike,
    and by what factor."""
    bands = residuals[:, np.isfinite(residuals).sum(axis=0) >= 2 * LEAST_EVENTS]
    events = np.flatnonzero(np.isfinite(bands).any(axis=1))
    if bands.shape[1] < 4 or events.size < 2 * LEAST_EVENTS + 2:
        return None
    level, size = np.nanmedian(bands[events], axis=1), events.size

    def strength(at: int) -> float:
        scatter = np.sqrt((at * level[:at].var() + (size - at) * level[at:].var()) / (size - 2))
        step = abs(level[at:].mean() - level[:at].mean())
        return float(step / max(scatter, 1e-9) * np.sqrt(at * (size - at) / size))

    at = max(range(LEAST_EVENTS, size - LEAST_EVENTS + 1), key=strength)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        steps = np.nanmean(bands[events[at:]], axis=0) - np.nanmean(bands[events[:at]], axis=0)
        low, high = (np.nanmedian(half) for half in np.array_split(steps, 2))
    step = (low + high) / 2
    if strength(at) > 6 and abs(step) > _STEP and abs(low - high) < 0.4 * abs(step):
        return int(events[at]), float(np.exp(step))
    return None


def _usual_error(design: Design, y: Floats, rows: tuple[Integers, ...]) -> float:
    """Of one amplitude, from a least-squares fit without those that the robust fit calls wild."""
    [terms] = least_absolute(design, y[None])
    left = np.full((rows[0].max() + 1, terms.size), np.nan)
    left[rows[0], design.station] = y - np.r_[0, terms[1:]][design.station] - terms[0] * design.x
    away = np.abs(left[rows[0], design.station] - np.nanmedian(left[rows[0]], axis=1))
    tame = away <= 5 * np.median(np.sort(away)[-design.free :]) + 1e-9
    weights = design.weights * np.where(tame, 1, 1e-3)
    residuals = (least_squares(replace(design, weights=weights), y)[1] * weights)[tame]
    wild = np.count_nonzero(~tame)
    # Each wild amplitude still casts its vote in a median, which costs a little precision.
    return float(
        np.sqrt(residuals @ residuals / max(design.free - wild, 1)) * (1 + 2 * wild / y.size)
    )


def _station_errors(design: Design, residuals: Floats, usual: float) -> Floats:
    """Of each amplitude. Some stations scatter far more than others."""
    squares = np.minimum((residuals * design.weights) ** 2, (3 * usual) ** 2)
    shares = squares / max(squares.mean(), 1e-300)
    own = (np.bincount(design.station, shares) + _POOLED_AS) / (
        np.bincount(design.station) + _POOLED_AS
    )
    return usual * np.sqrt(own)[design.station]


def _source_regions(rays_km: Floats) -> Integers:
    """From the rays' lengths by event and station, which are 0 where there is no record."""
    known = rays_km > 0
    regions, near_km = np.full(len(rays_km), -1), _SAME_REGION * np.median(rays_km[known])
    for at in range(regions.size):
        if regions[at] < 0:
            shared = known & known[at]
            apart = np.max(np.abs(rays_km - rays_km[at]), axis=1, where=shared, initial=0)
            regions[(regions < 0) & (shared.sum(axis=1) >= 2) & (apart < near_km)] = at
            regions[at] = at
    return regions


def _connected(known: Booleans, reference: Sequence[int]) -> Booleans:
    """The amplitudes that a chain of shared events ties to the reference."""
    while True:
        kept = known & (known.sum(axis=0) >= LEAST_EVENTS) & (known.sum(axis=1) >= 2)[:, None]
        if (kept == known).all():
            break
        known = kept
    _, labels = scipy.sparse.csgraph.connected_components(known.T.astype(int) @ known)
    wanted = set(labels[list(reference)]) or {np.bincount(labels).argmax()}
    known = known & (labels == min(wanted))
    if len(wanted) > 1 or not known.any():
        raise NotComputable(_too_few(reference))
    return known


def _too_few(reference: Sequence[int]) -> str:
    whom = "the reference" if reference else "another station"
    return f"no station shares {LEAST_EVENTS} events above the noise with {whom}"
