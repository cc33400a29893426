"""What a rule may ask about a station: its instruments, its history and its neighbours."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cache, cached_property

import numpy as np

from app.analyses.base import digest_of
from app.analyses.instruments import load_instrument
from app.findings.derived import compare_arrivals, offsets, silent_days
from app.findings.kind import Limit
from app.findings.results import Results
from app.model.channels import ChannelRow
from app.model.codes import channel_code, names_ground_motion, network_prefix, sensor_of, station_of
from app.model.holdings import ChannelEpoch, Holdings
from app.model.instruments import InstrumentRow, Sort
from app.model.metrics import Measured
from app.model.times import to_seconds
from core.arrays import Floats
from core.diagnosis.history import OCTAVES_S, Day, Episode
from core.diagnosis.holes import find_holes, first_continuous
from core.diagnosis.levels import shift_from
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.metrics.coverage import Interval, subtract, union
from core.orientation.polarity import NEIGHBOUR_WITHIN_DEG
from core.signal.geodesy import arc_deg
from core.signal.trace import DAY_S

ONLY_CUTS = "there are only short records, such as cuts around events"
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
        self.has_locations = len({channel.split(".")[2] for channel in self.channels}) > 1
        self.instrument = cache(self._instrument)
        self.days = cache(self._days)
        self.covered = cache(self._covered)

    @cached_property
    def neighbours(self) -> list[str]:
        return nearby_sensors(self.holdings, self.id)

    @cached_property
    def compared_arrivals(self) -> list[tuple[Measured, list[float]]]:
        return list(compare_arrivals(self))

    @cached_property
    def derived(self) -> list[Measured]:
        """The metrics that need other days or other stations."""
        return [*silent_days(self), *offsets(self), *(each for each, _ in self.compared_arrivals)]

    def limit(self, channel: str, limit: Limit) -> float:
        return self.results.limits(channel).get(limit.name, limit.default)

    def limits(self, channel: str) -> Limits:
        """Those that the detectors of `core` take as a whole."""
        chosen = self.results.limits(channel)
        return Limits(**{f.name: chosen[f.name] for f in fields(Limits) if f.name in chosen})

    def inputs_by_day(self) -> dict[int, str]:
        """For each day with data, in order: a digest of all that its verdicts depend on."""
        own = [self.results.stamps(sensor) for sensor in self.sensors]
        around = [self.results.stamps(sensor) for sensor in self.neighbours]
        moved = [time for sensor in self.sensors for time in self.results.boundaries(sensor)]
        return {
            number: digest_of(
                [stamps.get(number) for stamps in (*own, *around)],
                [time for time in moved if time < (number + 1) * DAY_S],
                [self.instrument(channel) for channel in self.channels],
            )
            for number in sorted(set().union(*own))
        }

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

    def is_continuous(self, channel: str) -> bool:
        """As against cuts around events."""
        return first_continuous(self.covered(channel)) is not None

    def holes(self, channel: str) -> list[Episode]:
        """Raises `NotComputable` for a channel that was never meant to record without a break."""
        covered, limits = self.covered(channel), self.limits(channel)
        holes = find_holes(
            channel, covered, self.expected(channel), self.horizon, limits, self.unseen(channel)
        )
        if not holes and not self.is_continuous(channel):
            raise NotComputable(ONLY_CUTS)
        return holes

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

    def _instrument(self, channel: str) -> InstrumentRow:
        """Whether it is an accelerometer is for its response to say."""
        sensor = sensor_of(channel)
        band, code = list(channel_code(sensor).ljust(2)[:2])
        if responses := [e.response for e in self.holdings.epochs(sensor) if e.response]:
            with suppress(NotComputable):
                unit = load_instrument(self.holdings.response(responses[-1])).unit
                code = "N" if unit.derivative == 2 else code.replace("N", "P")
        sort: Sort = "broadband" if band in "FCHBML" and code == "H" else "short_period"
        return InstrumentRow(id=channel, sort="accelerometer" if code in "NGL" else sort)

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
