"""A channel's noise over a span, seen in several ways."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

import numpy as np

from app.model.noise import NoiseRow, NoiseSpan, gather_noise
from app.model.rows import Row, Time, significant
from app.model.times import to_datetime, to_day
from app.store.database import Connection
from app.store.spectra import channels_with_spectra, load_days
from core.arrays import Floats
from core.errors import NotComputable
from core.noise.lines import find_lines
from core.noise.statistics import (
    SEASONS,
    Spectra,
    in_season,
    is_daytime,
    is_night,
    median_db,
    probability_density,
    stack_spectra,
)
from core.signal.trace import DAY_S

_LEAST_SEGMENTS = 3
_MOST_COLUMNS = 800


class DensityRow(Row):
    """How often each period lay within one 1 dB bin."""

    parallel: ClassVar = ("period_s", "percent")
    db: float
    period_s: list[float]
    percent: list[float]


class CurveRow(Row):
    """The median of a part of the segments: day, night or a season."""

    parallel: ClassVar = ("period_s", "median_db")
    part: str
    segments: int
    period_s: list[float]
    median_db: list[float | None]


class SpectrumRow(Row):
    """One segment or, over a long span, the median of a day or more."""

    parallel: ClassVar = ("period_s", "db")
    start: Time
    step_s: float
    period_s: list[float]
    db: list[float | None]


class LineRow(Row):
    """A narrow line that persists, as machinery makes."""

    frequency_hz: float
    height_db: float
    """Over the spectrum beside it."""
    share_of_days: float


@dataclass(frozen=True)
class Interval:
    start: float = -math.inf
    end: float = math.inf

    @property
    def days(self) -> tuple[date, date]:
        first = to_day(self.start) if math.isfinite(self.start) else date.min
        return first, to_day(self.end - 1e-3) if math.isfinite(self.end) else date.max


def load_noise(connection: Connection, channel: str, span: Interval) -> NoiseSpan:
    return gather_noise(channel, load_days(connection, channel, *span.days), span.start, span.end)


def noise_rows(
    connection: Connection, channels: Mapping[str, bool], span: Interval
) -> list[NoiseRow]:
    """Of those that have spectra. `channels` says of each whether it is simulated."""
    rows = []
    for channel, simulated in channels.items():
        with suppress(NotComputable):
            rows.append(load_noise(connection, channel, span).row(simulated))
    return rows


@dataclass(frozen=True)
class StationSpectrogram:
    channels: list[str]
    """That could be shown."""
    channel: str
    rows: list[SpectrumRow]


def station_spectrogram(
    connection: Connection, station: str, channel: str, span: Interval
) -> StationSpectrogram:
    """Of `channel`, or else of the first vertical."""
    names = [name for name, _ in channels_with_spectra(connection, station, *span.days)]
    for chosen in sorted(names, key=lambda name: (name != channel, not name.endswith("Z"), name)):
        with suppress(NotComputable):
            rows = spectrogram_rows(load_noise(connection, chosen, span))
            return StationSpectrogram(names, chosen, rows)
    return StationSpectrogram(names, "", [])


def density_rows(noise: NoiseSpan) -> list[DensityRow]:
    density = probability_density(noise.segments)
    periods = listed(noise.segments.period_s, 5)
    return [
        DensityRow(db=level, period_s=periods, percent=percent)
        for level, percent in zip(
            density.db.tolist(), density.percent.round(2).tolist(), strict=True
        )
    ]


def curve_rows(noise: NoiseSpan, longitude: float | None) -> list[CurveRow]:
    """Day and night need the longitude, for local solar time, and segments short enough."""
    parts = {season: in_season(noise.middles, season) for season in SEASONS}
    if longitude is not None and noise.segment_s <= 3600:
        parts = {
            "day": is_daytime(noise.middles, longitude),
            "night": is_night(noise.middles, longitude),
        } | parts
    periods = listed(noise.segments.period_s, 5)
    return [
        CurveRow(
            part=part,
            segments=int(rows.sum()),
            period_s=periods,
            median_db=listed(median_db(noise.segments.db[rows])),
        )
        for part, rows in parts.items()
        if rows.sum() >= _LEAST_SEGMENTS
    ]


def spectrogram_rows(noise: NoiseSpan) -> list[SpectrumRow]:
    time, db = noise.segments.time, noise.segments.db
    length_s, step_s = time.max() - time.min(), noise.segment_s / 2
    if length_s / step_s > _MOST_COLUMNS:
        step_s = DAY_S * math.ceil(length_s / DAY_S / _MOST_COLUMNS)
    columns, first = np.unique(time // step_s, return_index=True)
    if columns.size < time.size:
        db = np.array([median_db(part) for part in np.split(db, first[1:])])
    periods = listed(noise.segments.period_s, 5)
    # A segment stands for the time until the next, or before a gap for its whole length.
    widths = np.minimum(np.diff(columns, append=np.inf) * step_s, max(step_s, noise.segment_s))
    return [
        SpectrumRow.model_construct(
            start=to_datetime(column * step_s), step_s=width, period_s=periods, db=listed(row, 1)
        )
        for column, width, row in zip(columns.tolist(), widths.tolist(), db, strict=True)
    ]


def fine_spectra(noise: NoiseSpan) -> Spectra:
    return stack_spectra([day.fine for day in noise.days if day.fine])


def line_rows(noise: NoiseSpan) -> list[LineRow]:
    return [
        LineRow(
            frequency_hz=significant(line.frequency_hz, 3),
            height_db=round(line.height_db, 1),
            share_of_days=round(line.share_of_days, 2),
        )
        for line in find_lines(fine_spectra(noise))
    ]


def listed(values: Floats, digits: int = 2) -> list[Any]:
    """Rounded, with None for NaN."""
    numbers = np.round(values.astype(float), digits).tolist()
    return [None if math.isnan(n) else n for n in numbers] if np.isnan(values).any() else numbers
