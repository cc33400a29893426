"""A station among its neighbours: its sensors, its days, and what nearby stations did."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from app.analyses.review.results import Results
from app.model.channels import ChannelRow
from app.model.codes import channel_code, names_ground_motion, network_prefix, sensor_of, station_of
from app.model.holdings import ChannelEpoch, Holdings
from app.model.metrics import Measured
from app.model.times import to_seconds
from core.arrays import Floats
from core.diagnosis.history import OCTAVES_S, Day
from core.diagnosis.levels import shift_from
from core.metrics.coverage import Interval, subtract, union
from core.orientation.polarity import NEIGHBOUR_WITHIN_DEG
from core.signal.geodesy import arc_deg
from core.signal.trace import DAY_S

_NEIGHBOURS = 6


def network_horizon(holdings: Holdings, code: str) -> float:
    """How far the network's data reach. An old archive is judged as of its own end."""
    prefix = network_prefix(code)
    ends = [
        to_seconds(c.last_data)
        for c in holdings.channels()
        if c.last_data and c.id.startswith(prefix)
    ]
    return max((end for end in ends if end <= time.time() + DAY_S), default=-math.inf)


def nearby_sensors(holdings: Holdings, station: str) -> list[str]:
    """One seismometer from each of the nearest stations, nearest first."""
    places = holdings.places()
    here = next((place for sensor, place in places.items() if station_of(sensor) == station), None)
    others = [s for s in places if station_of(s) != station and channel_code(s)[1:] in ("H", "L")]
    if here is None or not others:
        return []
    latitudes, longitudes = np.array([(places[s].latitude, places[s].longitude) for s in others]).T
    apart = dict(zip(others, arc_deg(here, latitudes, longitudes).tolist(), strict=True))
    chosen: dict[str, str] = {}
    for sensor in sorted(
        others, key=lambda s: (round(apart[s], 2), channel_code(s)[0] not in "BH", s)
    ):
        if apart[sensor] <= NEIGHBOUR_WITHIN_DEG and len(chosen) < _NEIGHBOURS:
            chosen.setdefault(station_of(sensor), sensor)
    return list(chosen.values())


class Station:
    def __init__(self, results: Results, id: str) -> None:
        self.results, self.holdings, self.id = results, results.holdings, id
        self.rows: list[ChannelRow] = [
            c for c in self.holdings.channels() if station_of(c.id) == id
        ]
        self.channels = [c.id for c in self.rows if c.last_data and names_ground_motion(c.id)]
        self.sensors = sorted({sensor_of(channel) for channel in self.channels})
        self.simulated = any(row.simulated for row in self.rows)
        self.horizon = network_horizon(self.holdings, id)
        self.days = cache(self._days)
        self.covered = cache(self._covered)

    @cached_property
    def neighbours(self) -> list[str]:
        return nearby_sensors(self.holdings, self.id)

    def epochs(self, channel: str) -> list[ChannelEpoch]:
        return [e for e in self.holdings.epochs(sensor_of(channel)) if e.channel == channel]

    def expected(self, channel: str) -> list[Interval]:
        """When the channel should record. Without metadata, always."""
        return union(((e.start, e.end) for e in self.epochs(channel)), 2) or [(-math.inf, math.inf)]

    def unseen(self, channel: str) -> Sequence[Interval]:
        return self.holdings.unseen(sensor_of(channel))

    def watched(self, channel: str) -> list[Interval]:
        """When it should record, and we could see whether it did."""
        return subtract(self.expected(channel), self.unseen(channel))

    def neighbours_shifts(self, channel: str, number: int, normal: Sequence[int]) -> list[Floats]:
        """Of the like component at each neighbour: the day's noise less that of the same days."""
        shifts = []
        for days in self.like_channels(channel):
            usual = [days[each] for each in normal if each in days]
            if number in days and usual and not np.isnan(days[number].levels_db).all():
                shifts.append(shift_from(days[number], usual))
        return shifts

    def like_channels(self, channel: str) -> Iterator[dict[int, Day]]:
        for sensor in self.neighbours:
            names = sorted({each.channel for each in self.results.measured(sensor, "day")})
            if like := [name for name in names if name.endswith("Z") == channel.endswith("Z")]:
                yield self.days(like[0])

    def _days(self, channel: str) -> dict[int, Day]:
        measured = self.results.measured(sensor_of(channel), "day")
        return {
            int(each.start // DAY_S): _day(each) for each in measured if each.channel == channel
        }

    def _covered(self, channel: str) -> list[Interval]:
        spans = [s for s in self.holdings.spans(sensor_of(channel)).spans if s.channel == channel]
        half_a_sample = 0.5 / min((span.rate_hz for span in spans), default=1)
        return union(((span.start, span.end) for span in spans), half_a_sample)


def _day(measured: Measured) -> Day:
    levels = np.array(measured.levels_db or [None] * OCTAVES_S.size, dtype=float)
    return Day(
        int(measured.start // DAY_S), measured.values, levels, measured.lines, measured.moments
    )
