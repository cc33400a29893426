"""A channel's day, an hour to a line, with the spans that are excused or unfit for use."""

import math
from dataclasses import dataclass

import numpy as np

from app.analyses.base import Context
from app.findings import excuses
from app.findings.kinds import KINDS
from app.model.channels import ChannelRow
from app.model.codes import station_of
from app.model.times import to_seconds
from app.reports.health_channels import stored_station
from app.reports.waveforms import filtered_traces
from app.store.bad_spans import list_bad_spans
from app.store.database import Connection
from core.arrays import Floats
from core.diagnosis._sketch import HOUR_S
from core.metrics.coverage import subtract, union
from core.signal._thinning import thin
from core.signal.trace import DAY_S, cut_traces

_COLUMNS = 600
_SPACING = 1.8
"""Between lines, in units of the range that most hours keep to."""


@dataclass(frozen=True)
class Run:
    """Unbroken, and within one hour."""

    hour: int
    time_s: Floats
    """From the hour's start."""
    counts: Floats
    """Less the hour's median."""


@dataclass(frozen=True)
class MarkedSpan:
    start: float
    end: float
    name: str
    is_bad: bool
    """Else it is excused: levels and spikes are not judged in it."""
    finding: int | None = None


def day_runs(
    context: Context, channel: ChannelRow, start: float, band_hz: tuple[float, float] | None
) -> list[Run]:
    traces = filtered_traces(context.holdings, channel, start, start + DAY_S, band_hz)
    runs = []
    for hour in range(24):
        begin = start + hour * HOUR_S
        own = []
        for part in cut_traces(traces, begin, begin + HOUR_S):
            places, values = thin(part.samples, math.ceil(HOUR_S * part.rate_hz / _COLUMNS))
            own.append((part.start - begin + places / part.rate_hz, values.astype(float)))
        finite = np.concatenate([[], *(values[np.isfinite(values)] for _, values in own)])
        if finite.size:
            runs += [Run(hour, time_s, values - np.median(finite)) for time_s, values in own]
    return runs


def counts_a_line(runs: list[Run]) -> float:
    """From the hours that move, so that a day that is half dead still shows its other half."""
    counts = [run.counts[np.isfinite(run.counts)] for run in runs]
    ranges = [np.ptp(np.percentile(each, (5, 95))) for each in counts if each.size > 10]
    moving = [each for each in ranges if each > 0]
    return _SPACING * float(np.percentile(moving, 75)) if moving else 1.0


def marked_spans(
    connection: Connection, context: Context, channel: str, start: float
) -> list[MarkedSpan]:
    """As the rules saw the day."""
    station = stored_station(connection, context, station_of(channel))
    number, end = round(start / DAY_S), start + DAY_S
    spans = [
        MarkedSpan(
            to_seconds(row.start),
            to_seconds(row.end) if row.end else end,
            KINDS[row.kind].title,
            True,
            row.finding,
        )
        for row in list_bad_spans(connection, channel, start, end, False)
        if row.finding
    ]
    if channel in station.channels:
        quakes = station.quakes(number)
        for quake in quakes:
            name = f"M {quake.event.magnitude:.1f} at {quake.distance_km:,.0f} km"
            spans.append(MarkedSpan(*quake.span, name, False))
        if sketch := station.sketch(channel, number):
            seen = union(excuses.seen_quakes(station, channel, sketch), 0)
            unlisted = subtract(seen, union(((each.start, each.end) for each in spans), 0))
            spans += [MarkedSpan(*span, "Like an earthquake", False) for span in unlisted]
        worked = union(excuses.maintenance(station, channel, number), 0)
        spans += [MarkedSpan(*span, "Maintenance", False) for span in worked]
    return sorted((s for s in spans if s.start < end and s.end > start), key=lambda s: s.start)
