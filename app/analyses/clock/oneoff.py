"""The clocks of any holdings by their noise, without a database."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property

from app.analyses.base import days_with_data
from app.analyses.clock.days import read_whitened, vertical_of
from app.analyses.clock.neighbours import neighbourhood
from app.analyses.clock.offsets import (
    TOO_SHORT,
    pairs_around,
    row_of,
    series_of,
    why_undecided,
    why_unmeasured,
    with_standing,
)
from app.analyses.clock.pairs import Measurement, PairHistory, Step, grid_of
from app.analyses.day_parts import SensorDay
from app.model.clocks import ClockRow, Pair, SensorOffsets
from app.model.codes import station_of
from app.model.holdings import Holdings
from core.clock._correlation import BLOCK_S, PART_S, Correlation, correlate_day
from core.clock._offsets import Follower, Series
from core.clock._whitening import Whitened
from core.errors import BadInput, NotComputable
from core.signal.trace import DAY_S

_LONGEST_STEP_H = 24 * 366


class ComputedClocks:
    """Steps follow each other from the midnight before the first day that is correlated."""

    def __init__(self, holdings: Holdings, step_hours: float = 24) -> None:
        if not (0 < step_hours <= _LONGEST_STEP_H and step_hours * 3600 % BLOCK_S == 0):
            raise BadInput(
                f"a step must be whole quarters of an hour, up to a year, not {step_hours:g} h"
            )
        self._holdings, self._around = holdings, neighbourhood(holdings)
        self._step_s = round(step_hours * 3600)
        self._part_s = PART_S if self._step_s % DAY_S == 0 else math.gcd(self._step_s, 3600)
        self._channels: dict[tuple[str, float], str] = {}
        self._unusable: dict[str, dict[float, str]] = defaultdict(dict)
        self._measured, self.steps = cache(self._measure), cache(self._steps)

    def clocked(self, sensor: str) -> SensorOffsets:
        rows, lacking = self.steps(sensor)
        if not rows and not lacking:
            return SensorOffsets([], self._around.why_alone(sensor) or TOO_SHORT)
        last = max(lacking, default=-math.inf)
        return SensorOffsets(
            rows, None if rows and rows[-1].start.timestamp() >= last else lacking[last]
        )

    def _steps(self, sensor: str) -> tuple[list[ClockRow], dict[float, str]]:
        """And by its start, why a step or a day has no row."""
        pairs = pairs_around(sensor, self._parts)
        series = [each for pair in pairs for each in self._measured(pair)[0]]
        reasons: dict[float, list[str | None]] = defaultdict(list)
        for each in (m for pair in pairs if sensor in pair for m in self._measured(pair)[1]):
            reasons[each.start].append(each.reason)
        lacking = {start: why_unmeasured(own) for start, own in reasons.items()}
        follower, rows = Follower(sensor, series, station_of), []
        for offset in follower.offsets():
            channel, simulated = (
                self._channels[sensor, offset.start],
                sensor in self._around.simulated,
            )
            if row := row_of(offset, self._step_s, channel, sensor, simulated):
                rows.append(row)
                del lacking[offset.start]
            else:
                lacking[offset.start] = why_undecided(offset)
        standing = follower.standing()
        return [with_standing(row, standing) for row in rows], lacking | self._unusable[sensor]

    @cached_property
    def _parts(self) -> dict[Pair, dict[float, list[Correlation]]]:
        holdings, origin = self._holdings, None
        days: dict[float, list[str]] = defaultdict(list)
        for sensor in holdings.sensors():
            for start in days_with_data(holdings.spans(sensor)).values():
                days[start].append(sensor)
        parts: dict[Pair, dict[float, list[Correlation]]] = defaultdict(lambda: defaultdict(list))
        for day in sorted(days):
            for pair, channels, part in self._correlate(day, days[day]):
                origin = day if origin is None else origin
                step = part.start - (part.start - origin) % self._step_s
                parts[pair][step].append(part)
                self._channels |= {(s, step): c for s, c in zip(pair, channels, strict=True)}
        return parts

    def _correlate(
        self, day: float, sensors: list[str]
    ) -> Iterator[tuple[Pair, list[str], Correlation]]:
        channels: dict[str, str] = {}
        whitened: dict[str, Whitened] = {}
        for own in (SensorDay(self._holdings, sensor, day) for sensor in sensors):
            if channel := vertical_of(own):
                try:
                    whitened[own.sensor], channels[own.sensor] = (
                        read_whitened(own, channel),
                        channel,
                    )
                except (BadInput, NotComputable) as error:
                    self._unusable[own.sensor][day] = str(error)
        edges = [day + at for at in range(0, round(DAY_S) + 1, round(self._part_s))]
        for pair in (pair for sensor in whitened for pair in self._around.pairs(sensor, day)):
            if whitened.keys() >= set(pair):
                km = self._around.distance_km(pair)
                for part in correlate_day(whitened[pair[0]], whitened[pair[1]], km, edges):
                    yield pair, [channels[sensor] for sensor in pair], part

    def _measure(self, pair: Pair) -> tuple[list[Series], list[Measurement]]:
        parts = self._parts[pair]
        steps = [
            Step(start, start + self._step_s, (first, second), grid_of(own), "")
            for start, own in parts.items()
            for first, second in [[self._channels[sensor, start] for sensor in pair]]
        ]
        km = self._around.distance_km(pair)
        references, measured = PairHistory(self._holdings, km, steps, parts.__getitem__).measure({})
        series = [
            series_of(pair, each, [m.shift for m in measured if m.shift and m.series == each.name])
            for each in references
        ]
        return series, measured
