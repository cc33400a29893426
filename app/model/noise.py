"""Noise results: a channel's day as it is stored, and a span as it is served."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar, Literal, Self

import numpy as np

from app.model.rows import Row, Time, significant
from app.model.times import to_datetime
from core.arrays import Floats
from core.errors import NotComputable
from core.noise.spectra import Averaging
from core.noise.statistics import Spectra, percentiles_db, stack_spectra


@dataclass(frozen=True)
class ChannelDay:
    channel: str
    day: date
    averaging: Averaging
    reason: str | None = None
    """Why the day has no spectra."""
    segments: Spectra | None = None
    """Timed at their starts."""
    segment_s: float = 3600.0
    fine: Spectra | None = None
    """The day's median at 1/32 octave."""
    left_out: dict[str, int] = field(default_factory=dict)
    approximate: bool = False
    note: str | None = None
    responses: tuple[str, ...] = ()
    by_power: Spectra | None = None
    """Averaged as MUSTANG does, whatever `averaging` is."""


Units = Literal["acceleration", "velocity"]


def units_db(period_s: Floats, units: Units) -> Floats:
    """What to add to a power of acceleration."""
    return 20 * np.log10(period_s / (2 * np.pi)) * (units == "velocity")


class NoiseRow(Row):
    """A channel's noise over a span, in dB re 1 (m/s²)²/Hz unless `units` says (m/s)²/Hz."""

    parallel: ClassVar = ("period_s", "median_db", "p05_db", "p95_db")
    id: str
    start: Time
    end: Time
    segments: int
    period_s: list[float]
    median_db: list[float]
    p05_db: list[float]
    p95_db: list[float]
    averaging: Averaging
    left_out: dict[str, int]
    """Segments of the days with spectra that were not used, by cause."""
    approximate: bool
    """The response has no stages, so only its flat band is given."""
    notes: list[str]
    simulated: bool
    units: Units = "acceleration"

    def in_units(self, units: Units) -> Self:
        period_s = np.array(self.period_s)
        shift = units_db(period_s, units) - units_db(period_s, self.units)
        levels = {n: np.round(getattr(self, n) + shift, 2).tolist() for n in self.parallel[1:]}
        return self if units == self.units else self.model_copy(update=levels | {"units": units})


class NoiseDayRow(Row):
    id: str
    day: date
    segments: int
    reason: str | None
    """Why the day has no spectra."""
    left_out: dict[str, int]
    above_nhnm_percent: float | None
    """Of the periods of the day's median spectrum."""
    below_nlnm_percent: float | None
    simulated: bool


@dataclass(frozen=True)
class NoiseSpan:
    """The segments of a channel that lie within a span, and the days that they come from."""

    channel: str
    days: Sequence[ChannelDay]
    segments: Spectra
    segment_s: float

    @property
    def middles(self) -> Floats:
        return self.segments.time + self.segment_s / 2

    def row(self, simulated: bool) -> NoiseRow:
        low, median, high = np.round(percentiles_db(self.segments.db, (5, 50, 95)), 2).tolist()
        return NoiseRow(
            id=self.channel,
            start=to_datetime(self.segments.time.min()),
            end=to_datetime(self.segments.time.max() + self.segment_s),
            segments=self.segments.time.size,
            period_s=[significant(period, 7) for period in self.segments.period_s],
            median_db=median,
            p05_db=low,
            p95_db=high,
            averaging=next(day.averaging for day in self.days if day.segments),
            left_out=sum((Counter(day.left_out) for day in self.days if day.segments), Counter()),
            approximate=any(day.approximate for day in self.days),
            notes=sorted({day.note for day in self.days if day.note}),
            simulated=simulated,
        )


def gather_noise(
    channel: str, days: Sequence[ChannelDay], start: float = -np.inf, end: float = np.inf
) -> NoiseSpan:
    """Days averaged the other way than the latest are left out: the two differ by up to 10 dB."""
    computed = [day for day in days if day.segments]
    if not computed:
        reasons = Counter(day.reason or "" for day in days).most_common(1)
        raise NotComputable(reasons[0][0] if reasons else "no data in this span")
    latest = computed[-1]
    days = [day for day in days if day.averaging == latest.averaging]
    parts = [
        day.segments.select(
            (day.segments.time >= start) & (day.segments.time + day.segment_s <= end)
        )
        for day in days
        if day.segments
    ]
    if not any(part.time.size for part in parts):
        raise NotComputable("no whole segment lies within this span")
    return NoiseSpan(channel, days, stack_spectra(parts), latest.segment_s)
