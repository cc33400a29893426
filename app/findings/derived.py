"""Metrics that need other days or other stations."""

from __future__ import annotations

import marshal
import math
from collections import defaultdict
from collections.abc import Iterator
from hashlib import sha256
from itertools import chain
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from app.model.codes import sensor_of
from app.model.metrics import Arrival, SpanMetrics
from app.model.months import month_of, span_of
from app.model.times import ALWAYS
from core.diagnosis.holes import first_continuous
from core.metrics import arrivals
from core.metrics.coverage import Interval, coverage_metrics, subtract
from core.metrics.spectral import dc_offsets
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.findings.context import Station

_SILENT_FOR_DAYS = 30
"""A channel that has never had data is scored on this many of the network's latest days."""
_POLARITY_MAGNITUDE = 6.5


def silent_days(station: Station) -> Iterator[SpanMetrics]:
    """A channel that should record and has nothing scores 0."""
    began = station.archives.start
    for row in station.rows if np.isfinite([began, station.horizon]).all() else ():
        if row.last_data:
            since = first_continuous(station.covered(row.id))
        else:
            since = max(began, station.horizon - _SILENT_FOR_DAYS * DAY_S)
        if since is None:
            continue
        unseen = station.holdings.unseen(sensor_of(row.id))
        held, expected = (
            station.in_brief(row.id).numbers,
            subtract(station.expected(row.id), unseen),
        )
        # A file that spills over midnight does not make the others' next day due.
        last = int((station.due_until(row.id) - 3600) // DAY_S)
        for number in sorted(set(range(int(since // DAY_S), last + 1)).difference(held)):
            day = (number * DAY_S, (number + 1) * DAY_S)
            if any(start < day[1] and end > day[0] + 1 for start, end in expected):
                yield SpanMetrics(row.id, *day, coverage_metrics([], day, 1.0))


def offsets(station: Station) -> Iterator[SpanMetrics]:
    for channel in station.channels:
        days = station.in_brief(channel)
        for number, offset in zip(
            days.with_mean, dc_offsets(np.array(days.means)).tolist(), strict=True
        ):
            if math.isfinite(offset):
                yield SpanMetrics(
                    channel, number * DAY_S, (number + 1) * DAY_S, {"dc_offset": offset}
                )


def reports_timing(station: Station, channel: str) -> bool:
    """Whether any of its records has a timing quality above 0. Only then does 0 mean anything."""
    return bool(station.in_brief(channel).timed)


def zero_timing(station: Station) -> Iterator[SpanMetrics]:
    for channel in (each for each in station.channels if reports_timing(station, each)):
        for number in station.in_brief(channel).timing_zero:
            yield SpanMetrics(channel, number * DAY_S, (number + 1) * DAY_S, {"timing_quality": 0})


def compare_arrivals(station: Station) -> Iterator[tuple[SpanMetrics, list[float]]]:
    """Each with its polarity against every neighbour, of which the metric has only the nearest."""
    own, around = (
        [station.results.months(sensor, "event") for sensor in sensors]
        for sensors in (station.sensors, station.neighbours)
    )
    inputs = {
        month: (station.sensors, station.neighbours, [each.get(month) for each in (*own, *around)])
        for month in set[int]().union(*own)
    }
    months = station.memory.by_month("arrivals", inputs, lambda m: list(_compare(station, m)))
    for *measured, polarities in sorted(chain(*months), key=itemgetter(1)):
        yield SpanMetrics(*measured), polarities


def _compare(station: Station, month: int) -> Iterator[tuple[object, ...]]:
    own = [each for sensor in station.sensors for each in station.results.arrivals(sensor, month)]
    others: dict[str, list[Arrival]] = defaultdict(list)
    for sensor in station.neighbours if own else ():
        for arrival in station.results.arrivals(sensor, month):
            others[arrival.event_id].append(arrival)
    for ours in own:
        values, nearest = {}, ""
        residual = arrivals.p_residual(ours.pulse, [each.pulse for each in others[ours.event_id]])
        if residual is not None:
            values["p_residual"] = residual
        polarities = {
            theirs.channel: value
            for theirs in others[ours.event_id]
            if (value := arrivals.polarity(ours.pulse, theirs.pulse, residual or 0.0)) is not None
        }
        if polarities and ours.magnitude >= _POLARITY_MAGNITUDE:
            nearest, values["polarity_check"] = next(iter(polarities.items()))
        yield ours.channel, ours.p_time, ours.p_time + 22, values, nearest, [*polarities.values()]


def changed_months(station: Station) -> list[Interval]:
    """The spans outside of which the last review derived the same."""
    months = defaultdict(list)
    for each in station.derived:
        months[month_of(each.start)].append((each.channel, each.start, each.values, each.other))
    # Of all ways to write numbers the fastest, and in this version a repeatable one.
    digests = {month: sha256(marshal.dumps(own, 2)).hexdigest() for month, own in months.items()}
    return subtract([ALWAYS], map(span_of, station.memory.unchanged("derived", digests)))
