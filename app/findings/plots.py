"""Series for a finding's plot: the channels at fault, beside those that are not."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from app.findings.context import Point
from app.findings.history import Days
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence, Series
from app.model.metrics import METRICS, OF_WHOLE_DAYS
from app.model.rows import significant
from app.model.times import to_datetime
from core.arrays import Floats
from core.diagnosis._sketch import Sketch
from core.diagnosis.history import Day
from core.diagnosis.holes import first_continuous
from core.diagnosis.levels import median
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

_BEFORE_DAYS, _MOST_POINTS = 30, 400
AFTER_DAYS = 10


def metric_course(fault: Fault[Any], metric: str, limits: Sequence[float] = ()) -> Evidence:
    station, series = fault.station, []
    for channel, at_fault in compared_channels(fault):
        own = [
            p
            for source in ("day", "event", "pair")
            for p in station.series(channel, source, metric)
        ]
        own += [
            Point(each.start, each.end, each.other, [each.values[metric]])
            for each in station.derived
            if each.channel == channel and metric in each.values
        ]
        # The days of event cuts before continuous recording are no measure of it.
        since = min(first_continuous(station.covered(channel)) or -np.inf, fault.first.start)
        own = [each for each in own if each.end > since or each.end - each.start < DAY_S]
        if metric in OF_WHOLE_DAYS and (origin := station.archives.origins.get(channel)):
            own = [each for each in own if each.end <= origin.seen]
        points = sorted((each.start, each.values[0]) for each in own)
        series.append(series_of(fault, channel, points, at_fault))
    title = ", ".join(filter(None, (METRICS[metric].meaning, METRICS[metric].unit)))
    return Evidence(title=title, series=[each for each in series if each.time], limits=list(limits))


def noise_course(fault: Fault[Any], octaves: np.ndarray, words: str) -> Evidence:
    def level(day: Day) -> float:
        known = day.levels_db[octaves & ~np.isnan(day.levels_db)]
        return float(known.mean()) if known.size else np.nan

    return daily_course(fault, f"Noise {words}, dB from its level before", level, relative=True)


def daily_course(
    fault: Fault[Any], title: str, measure: Callable[[Day], float], relative: bool = False
) -> Evidence:
    """A `relative` one starts from each channel's level before, and shows the neighbours too."""
    station, first = fault.station, fault.first.start // DAY_S

    def course(days: Days) -> dict[int, float]:
        values = {
            n: v
            for n, day in days.since(first - _BEFORE_DAYS).items()
            if not np.isnan(v := measure(day))
        }
        before = [value for number, value in values.items() if number < first]
        level = float(median(np.array(before or list(values.values())))) if relative else 0.0
        return {number: value - level for number, value in values.items()}

    courses = [(c, course(station.days(c)), at_fault) for c, at_fault in compared_channels(fault)]
    around = [course(each) for each in station.like_channels(fault.first.channel) if relative]
    typical = {
        n: float(np.median([c[n] for c in around if n in c])) for n in sorted(set().union(*around))
    }
    series = [
        series_of(fault, name, ((n * DAY_S, value) for n, value in values.items()), at_fault)
        for name, values, at_fault in (*courses, ("Neighbours", typical, False))
    ]
    return Evidence(title=title, series=[each for each in series if each.time])


def block_course(
    fault: Fault[Any], title: str, span: Interval, measure: Callable[[Sketch], Floats]
) -> Evidence:
    """Every five minutes of a span of up to a day or so."""
    series = []
    for channel, at_fault in compared_channels(fault):
        days = range(int(span[0] // DAY_S), int(span[1] // DAY_S) + 1)
        sketches = filter(None, (fault.station.sketch(channel, number) for number in days))
        points = [
            (time, value)
            for sketch in sketches
            for time, value in zip(sketch.times.tolist(), measure(sketch).tolist(), strict=True)
            if span[0] <= time < span[1] and not np.isnan(value)
        ]
        series.append(series_of(fault, channel, points, at_fault))
    return Evidence(title=title, series=[each for each in series if each.time])


def compared_channels(fault: Fault[Any]) -> list[tuple[str, bool]]:
    """All of the sensors that are concerned, each with whether it is at fault."""
    sensors = set(map(sensor_of, fault.channels))
    return [(c, c in fault.channels) for c in fault.station.channels if sensor_of(c) in sensors]


def series_of(
    fault: Fault[Any], name: str, points: Iterable[tuple[float, float]], at_fault: bool
) -> Series:
    """With some of the time before the fault, however long ago that is."""
    case = fault.first
    every = [(t, v) for t, v in points if t <= (case.end or np.inf) + AFTER_DAYS * DAY_S]
    earlier = [point for point in every if point[0] < case.start - DAY_S][-_BEFORE_DAYS:]
    shown = earlier + [point for point in every if point[0] >= case.start - DAY_S]
    shown = shown[:: len(shown) // _MOST_POINTS + 1]
    return Series(
        name=name,
        time=[to_datetime(time) for time, _ in shown],
        value=[significant(value, 6) for _, value in shown],
        at_fault=at_fault,
    )
