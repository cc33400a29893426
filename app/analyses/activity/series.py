"""A group's energy in one band, and its index, from hourly power."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from app.model.activity import ActivityRow, ActivitySettings, EnergyDay, FactorRow, Period
from app.model.rows import significant
from app.model.times import to_datetime, to_seconds
from core.activity.energy import FREQUENCIES_HZ
from core.activity.index import (
    LEAST_FOR_BASE,
    Combined,
    _accumulate,
    base_level,
    combine,
    find_local,
)
from core.arrays import Booleans, Floats
from core.errors import BadInput, NotComputable
from core.signal.trace import DAY_S

IN_COUNTS = "no response, so its energy is in counts"
_YEAR_S = 365 * DAY_S
_LONGEST_S = 20 * _YEAR_S
_LENGTHS_S = {"hour": 3600.0, "day": DAY_S, "week": 7 * DAY_S, "15-days": 15 * DAY_S}
_FIRST_MONDAY = 4 * DAY_S


@dataclass(frozen=True)
class Energies:
    """Where a group's hourly power comes from."""

    sensors: Sequence[str]
    days: Callable[[str, float, float], Iterable[EnergyDay]]
    start: float
    end: float
    simulated: bool
    factors: Sequence[FactorRow] = ()
    settings: ActivitySettings = field(default_factory=ActivitySettings)


@dataclass(frozen=True)
class Series:
    """Arrays are by sensor and interval."""

    source: Energies
    starts: Floats
    ends: Floats
    raw: Floats
    corrected: Floats
    index: Floats
    shares: Floats
    local: Booleans
    combined: Combined
    notes: list[tuple[str, str]]
    """Each is a sensor and what a reader should know of it."""

    def rows(self) -> list[ActivityRow]:
        sensors, mean, factored = (
            self.source.sensors,
            self.combined.mean,
            {r.id for r in self.source.factors},
        )
        rows = []
        for at in np.flatnonzero(np.isfinite(mean)):
            known = np.isfinite(self.index[:, at])
            present = {
                sensors[i]: significant(self.index[i, at]) for i in np.flatnonzero(known).tolist()
            }
            rows.append(
                ActivityRow(
                    start=to_datetime(self.starts[at]),
                    end=to_datetime(self.ends[at]),
                    index=significant(mean[at]),
                    low=significant(self.combined.low[at]),
                    high=significant(self.combined.high[at]),
                    stations=present,
                    partial=bool(self.shares[known, at].min() < 0.9),
                    local=[sensors[i] for i in np.flatnonzero(self.local[:, at]).tolist()],
                    site_corrected=factored >= present.keys(),
                    simulated=self.source.simulated,
                )
            )
        return rows


def activity_series(
    source: Energies, band_hz: tuple[float, float], period: Period, span: tuple[float, float]
) -> Series:
    """The base level does not depend on the span that is asked for."""
    if not FREQUENCIES_HZ[0] <= band_hz[0] <= band_hz[1] - 0.0999 or band_hz[1] > 20:
        raise BadInput("the band must lie within 0.1–20 Hz, and be 0.1 Hz wide or more")
    settings = source.settings
    start, end = max(span[0], source.start, source.end - _LONGEST_S), min(span[1], source.end)
    if end <= start:
        raise NotComputable("there is no hourly energy in that span")
    quiet = (max(source.end - _YEAR_S, source.start), source.end)
    if settings.base_from and settings.base_to:
        days = (to_seconds(settings.base_from), to_seconds(settings.base_to) + DAY_S)
        quiet = (max(days[0], source.start), min(days[1], source.end))
        if quiet[1] <= quiet[0]:
            raise NotComputable("there is no hourly energy in the base level's span")
    times = _interval_edges(period, min(start, quiet[0]), max(end, quiet[1]))
    first, last, starts, ends = times[0], times[-1], times[:-1], times[1:]
    edges = np.rint((times - first) / 3600).astype(int)
    notes: list[tuple[str, str]] = []
    raw, hourly = np.stack(
        [_hourly(source, s, band_hz, first, last, notes) for s in source.sensors], axis=1
    )

    def bases(values: Floats, times: Floats) -> Floats:
        return np.array(
            [[base_level(row[(times >= quiet[0]) & (times < quiet[1])])] for row in values]
        )

    base = bases(hourly, np.arange(first, last, 3600))
    # Hour by hour, since a mudflow's hour would lift its whole day.
    local = find_local(hourly / base)
    corrected, shares = _accumulate(np.where(local & (period != "hour"), np.nan, hourly), edges)
    own = bases(corrected, starts)
    for sensor, theirs, by_hour in zip(source.sensors, own[:, 0], base[:, 0], strict=True):
        if np.isnan(by_hour):
            notes.append((sensor, f"a base level needs {LEAST_FOR_BASE} hours of data in the band"))
        elif np.isnan(theirs):
            notes.append(
                (sensor, "too few intervals for a base level, so that of its hours is used")
            )
    index = corrected / np.where(np.isnan(own), base, own)
    shown = (ends > start) & (starts < end)
    combined = combine(index[:, shown])
    marked = (np.logical_or.reduceat(local, edges[:-1], axis=1)[:, shown]) | combined.local
    arrays = (each[:, shown] for each in (_accumulate(raw, edges)[0], corrected, index, shares))
    return Series(
        source,
        starts[shown],
        ends[shown],
        next(arrays),
        next(arrays),
        next(arrays),
        next(arrays),
        marked,
        combined,
        notes,
    )


def _interval_edges(period: Period, start: float, end: float) -> Floats:
    """Of whole days that cover the span. Weeks begin on Monday, and months on their first."""
    if period == "month":
        first, last = (np.datetime64(int(time), "s").astype("M8[M]") for time in (start, end - 1))
        return np.arange(first, last + 2).astype("M8[s]").astype(float)
    length_s, origin = _LENGTHS_S[period], _FIRST_MONDAY * (period == "week")
    step = max(length_s, DAY_S)
    first, last = np.floor((start - origin) / step) * step, np.ceil((end - origin) / step) * step
    return origin + np.arange(first, last + 1, length_s)


def _hourly(
    source: Energies,
    sensor: str,
    band_hz: tuple[float, float],
    first: float,
    last: float,
    notes: list[tuple[str, str]],
) -> Floats:
    """Before and after the site's correction. An hour needs all the usual channels."""
    inside = (band_hz[0] - 1e-6 < FREQUENCIES_HZ) & (band_hz[1] - 1e-6 > FREQUENCIES_HZ)
    gains = {
        vertical: _site(source.factors, sensor, vertical) ** -2.0 for vertical in (False, True)
    }
    size, top_hz = round((last - first) / 3600), 0.0
    channels: dict[tuple[bool, str], Floats] = {}
    for day in source.days(sensor, first, last):
        used, at = inside & np.isfinite(day.power).any(axis=0), round((day.start - first) / 3600)
        if used.any():
            values = channels.setdefault(
                (day.with_response, day.channel), np.full((2, size), np.nan)
            )
            values[0, at : at + 24] = day.power[:, used].sum(axis=1)
            values[1, at : at + 24] = day.power[:, used] @ gains[day.vertical][used]
            top_hz = max(top_hz, FREQUENCIES_HZ[used][-1])
    if not channels:
        return np.full((2, size), np.nan)
    # Counts and m/s do not mix, so the units that most hours have are kept.
    hours = {key: int(np.isfinite(values[0]).sum()) for key, values in channels.items()}
    main = max(hours, key=lambda key: (hours[key], key))
    notes += [(sensor, IN_COUNTS)] * (not main[0])
    notes += [(sensor, "no site factors, so 1 is used")] * all(
        r.id != sensor for r in source.factors
    )
    notes += [(sensor, f"it reaches only {top_hz:g} Hz")] * int(top_hz < band_hz[1] - 0.15)
    kept = [key for key in channels if key[0] == main[0] and 2 * hours[key] >= hours[main]]
    return np.sum([channels[key] for key in kept], axis=0)


def _site(factors: Sequence[FactorRow], sensor: str, vertical: bool) -> Floats:
    curves = [
        np.exp(np.interp(FREQUENCIES_HZ, row.frequency_hz, np.log(row.factor)))
        for row in factors
        if row.id == sensor and (row.component == "Z") == vertical
    ]
    return np.mean(curves, axis=0) if curves else np.ones(FREQUENCIES_HZ.size)
