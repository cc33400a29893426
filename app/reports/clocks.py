"""A sensor's correlations with each neighbour, side by side in time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.analyses.clock.jobs import step_of
from app.analyses.clock.neighbours import NEIGHBOURS, neighbourhood
from app.analyses.clock.pairs import corrected, epochs_of
from app.model.clocks import Pair
from app.model.holdings import Holdings
from app.store import clocks as store
from app.store.database import Connection
from core.arrays import Floats
from core.clock._correlation import PART_S, Correlation, stack
from core.clock._reference import Shift, agree
from core.signal.trace import DAY_S

_DAYS_IN_PARTS, _MOST_DAYS, _MOST_LAGS = 31, 120, 900
_WAVE_KM_S, _MARGIN_S = 2.0, 4.0


@dataclass(frozen=True)
class Gather:
    """Later lags mean that the sensor is late against this neighbour."""

    neighbour: str
    distance_km: float
    edges: Floats
    """Of the columns, in time."""
    lag_s: Floats
    values: Floats
    """A row for each lag. Each column's peak is 1, and NaN stands where there is nothing."""
    track: list[tuple[float, float]]
    """The time and the lag of the strongest arrival, as its shift was measured."""
    reason: str | None
    """Why its last day gave no shift."""


def gathers(
    connection: Connection, holdings: Holdings, sensor: str, start: float, end: float
) -> Iterator[Gather]:
    """With the nearest neighbours first."""
    around = neighbourhood(holdings)
    pairs = sorted(
        filter(around.has, store.pairs_with(connection, [sensor])), key=around.distance_km
    )
    found = (_gather(connection, holdings, sensor, pair, (start, end)) for pair in pairs)
    for _, each in zip(range(NEIGHBOURS), filter(None, found), strict=False):
        yield each


def _gather(
    connection: Connection, holdings: Holdings, sensor: str, pair: Pair, span: tuple[float, float]
) -> Gather | None:
    """Of a long span, a sample of the days."""
    if not (days := store.pair_days(connection, [pair], *span)):
        return None
    first, count = days[0].start, round((days[-1].start - days[0].start) / DAY_S) + 1
    width_s = PART_S if count <= _DAYS_IN_PARTS else DAY_S * -(-count // _MOST_DAYS)
    sampled = {(day.start - first) // width_s: day for day in days}.values()
    columns: dict[int, Correlation] = {}
    for day in sampled:
        parts = store.load_correlations(connection, pair, day.start)
        parts = parts if width_s == PART_S else [stack(parts)]
        epochs = epochs_of(holdings, step_of(day))
        for part in corrected(holdings, epochs, parts) if epochs else parts:
            columns[int((part.start - first) // width_s)] = part
    peaks = {
        each.name: each.correlation.lag_s[np.abs(each.correlation.values).argmax()]
        for _, each in store.load_references(connection, [pair])
        if each.correlation
    }
    track = [
        (time, float(peaks[day.series]) + shift_s)
        for day in sampled
        if day.series in peaks and (shift := store.shift_of(day))
        for time, shift_s in _points(shift)
    ]
    km, sign = neighbourhood(holdings).distance_km(pair), 1 if sensor == pair[1] else -1
    lag_s = _lags([lag for _, lag in track], km, next(iter(columns.values())).rate_hz)
    values = np.full((lag_s.size, int(np.ceil(count * DAY_S / width_s))), np.nan)
    for at, each in columns.items():
        scaled = each.values / np.abs(each.values).max()
        values[:, at] = np.interp(lag_s, each.lag_s, scaled, np.nan, np.nan)
    return Gather(
        pair[sensor == pair[0]],
        km,
        first + width_s * np.arange(values.shape[1] + 1),
        sign * lag_s[::sign],
        values[::sign],
        [(time, sign * lag) for time, lag in track],
        days[-1].reason,
    )


def _points(shift: Shift) -> Iterator[tuple[float, float]]:
    """Of a day with a jump, each side that is known."""
    start, end = shift.start, shift.start + DAY_S
    if shift.jump:
        yield (start + shift.jump.time) / 2, shift.jump.before.shift_s
        start = shift.jump.time
    if not shift.jump or not agree(shift.jump.before, shift.match):
        yield (start + end) / 2, shift.match.shift_s


def _lags(peaks_s: Sequence[float], distance_km: float, rate_hz: float) -> Floats:
    """Around the arrivals, before and after any jump that is not too long to be drawn."""
    reach_s = distance_km / _WAVE_KM_S + _MARGIN_S
    near = [each for each in peaks_s if abs(each - peaks_s[0]) < _MOST_LAGS / rate_hz] or [0.0]
    low_s, high_s = min(near) - reach_s, max(near) + reach_s
    return np.arange(round(low_s * rate_hz), round(high_s * rate_hz) + 1) / rate_hz
