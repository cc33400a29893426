"""Metrics that need other days or other stations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.model.codes import sensor_of
from app.model.metrics import Arrival, Measured
from core.diagnosis.holes import first_continuous
from core.metrics import arrivals
from core.metrics.coverage import coverage_metrics, subtract
from core.metrics.spectral import dc_offsets
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.findings.context import Station

_SILENT_FOR_DAYS = 30
"""A channel that has never had data is scored on this many of the network's latest days."""
_POLARITY_MAGNITUDE = 6.5


def silent_days(station: Station) -> Iterator[Measured]:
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
        held, expected = station.days(row.id), subtract(station.expected(row.id), unseen)
        # A file that spills over midnight does not make the others' next day due.
        last = int((station.due_until(row.id) - 3600) // DAY_S)
        for number in range(int(since // DAY_S), last + 1):
            day = (number * DAY_S, (number + 1) * DAY_S)
            if number not in held and any(
                start < day[1] and end > day[0] + 1 for start, end in expected
            ):
                yield Measured(row.id, *day, coverage_metrics([], day, 1.0))


def offsets(station: Station) -> Iterator[Measured]:
    for channel in station.channels:
        days = [d for d in station.days(channel).values() if "sample_mean" in d.metrics]
        for day, offset in zip(
            days, dc_offsets(np.array([d.metrics["sample_mean"] for d in days])), strict=True
        ):
            if np.isfinite(offset):
                yield Measured(
                    channel,
                    day.number * DAY_S,
                    (day.number + 1) * DAY_S,
                    {"dc_offset": float(offset)},
                )


def reports_timing(station: Station, channel: str) -> bool:
    """Whether any of its records has a timing quality above 0. Only then does 0 mean anything."""
    return any(day.metrics.get("timing_quality") for day in station.days(channel).values())


def zero_timing(station: Station) -> Iterator[Measured]:
    for channel in (each for each in station.channels if reports_timing(station, each)):
        for number, day in station.days(channel).items():
            if "timing_zero" in day.metrics:
                yield Measured(channel, number * DAY_S, (number + 1) * DAY_S, {"timing_quality": 0})


def compare_arrivals(station: Station) -> Iterator[tuple[Measured, list[float]]]:
    """Each with its polarity against every neighbour, of which the metric has only the nearest."""
    own = [arrival for sensor in station.sensors for arrival in station.results.arrivals(sensor)]
    others: dict[str, list[Arrival]] = defaultdict(list)
    for sensor in station.neighbours if own else ():
        for arrival in station.results.arrivals(sensor):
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
        yield (
            Measured(ours.channel, ours.p_time, ours.p_time + 22, values, nearest),
            list(polarities.values()),
        )
