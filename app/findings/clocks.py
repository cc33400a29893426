"""A station's clock as the kinds and the one-off command read it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.findings.context import Station
from app.model.clocks import ClockRow
from app.model.codes import sensor_of
from app.model.metrics import values_of
from app.model.times import to_datetime, to_seconds
from core.arrays import Floats
from core.clock._episodes import GROUND_S, usual_residual_s
from core.metrics.coverage import union

_SCATTER_S = 0.75
"""Of one station's residuals from event to event, at 95%."""
_P_WAVE_S = 22.0


@dataclass(frozen=True)
class Delays:
    times: Floats
    delay_s: Floats
    """Of P against the neighbours, less the usual one if that is known."""
    usual_s: float | None


def change_at(rows: Sequence[ClockRow], at: int) -> float:
    """When the clock came to be as it is in that row."""
    before = rows[at - 1].jumped_at if at else None
    return to_seconds(rows[at].jumped_at or before or rows[at].start)


def p_delays(station: Station, channel: str) -> Delays:
    own = (each for each, _ in station.compared_arrivals if each.channel == channel)
    times, residual_s = np.array(sorted(values_of(own, "p_residual"))).reshape(-1, 2).T
    usual_s = usual_residual_s(residual_s)
    return Delays(times, residual_s - (usual_s or 0), usual_s)


def earthquake_rows(station: Station) -> Iterator[ClockRow]:
    """At the times when noise gives no offset."""
    for channel in sorted({each.channel for each, _ in station.compared_arrivals}):
        sensor, delays = sensor_of(channel), p_delays(station, channel)
        rows = station.results.clock(sensor).rows
        by_noise = union(((to_seconds(row.start), to_seconds(row.end)) for row in rows), 0)
        for time, delay_s in zip(delays.times.tolist(), delays.delay_s.tolist(), strict=True):
            at = bisect_right(by_noise, (time, math.inf))
            if not at or by_noise[at - 1][1] <= time:
                yield ClockRow(
                    id=sensor,
                    start=to_datetime(round(time)),
                    end=to_datetime(round(time) + _P_WAVE_S),
                    method="earthquake",
                    offset_s=round(delay_s, 2) + 0.0,
                    ci95_s=GROUND_S if delays.usual_s is None else _SCATTER_S,
                    channel=channel,
                    simulated=station.simulated,
                )
