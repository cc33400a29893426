"""What a rule may ask about a station: its instruments, its history and its neighbours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from functools import cache, cached_property, lru_cache, partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from app.analyses.base import digest_of
from app.analyses.health.scales import scale_course
from app.analyses.identification import epoch_until, identify
from app.analyses.neighbours import nearest_seismometers
from app.findings.absences import find_absences
from app.findings.archives import archives_of
from app.findings.derived import compare_arrivals, offsets, silent_days, zero_timing
from app.findings.excuses import catalogued_quakes, maintenance
from app.findings.history import Days
from app.findings.kind import Limit
from app.findings.masses import centring_spans, recentrings
from app.findings.memory import Memory
from app.findings.results import Results
from app.model.channels import channels_at, sensor_places
from app.model.codes import names_ground_motion, sensor_of
from app.model.findings import Diagnosis
from app.model.gain import GainVerdictRow
from app.model.health import Course, Quantity
from app.model.holdings import ChannelEpoch, Holdings
from app.model.instruments import InstrumentRow
from app.model.metrics import SpanMetrics
from app.model.months import span_of
from app.model.sketches import unpack_sketch
from app.model.times import to_seconds
from core.arrays import Floats
from core.diagnosis._sketch import Sketch
from core.diagnosis.holes import first_continuous
from core.diagnosis.levels import shift_from
from core.diagnosis.limits import Limits
from core.metrics.coverage import Interval, subtract, union
from core.signal.geodesy import Place
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.store.metrics import Source

_SETTLING_S = 1800.0
_NEIGHBOURS = 6
_SKETCHES_A_CHANNEL = 24


class Point(NamedTuple):
    start: float
    end: float
    other: str
    values: list[float]


def nearby_sensors(holdings: Holdings, station: str) -> list[str]:
    """One seismometer from each of the nearest stations, nearest first."""
    own = sensor_places(channels_at(holdings.channels(), station))
    here = next(iter(own.values()), None)
    nearest = nearest_seismometers(
        holdings, station, here, _NEIGHBOURS, lambda bands, deg: (deg, ~np.isin(bands, [*"BH"]))
    )
    return list(nearest)


class Station:
    def __init__(self, results: Results, id: str, memory: Memory | None = None) -> None:
        self.memory = memory or Memory()
        self.results, self.holdings, self.id = results, results.holdings, id
        self.rows = channels_at(self.holdings.channels(), id)
        self.channels = [c.id for c in self.rows if c.last_data and names_ground_motion(c.id)]
        self.sensors = sorted({sensor_of(channel) for channel in self.channels})
        self.simulated = any(row.simulated for row in self.rows)
        self.archives, self.arranged = archives_of(self.holdings, id), results.arrangements(id)
        horizon = self.archives.horizon(id)
        self.horizon, self.why_history, self.present = astuple(horizon)
        self.has_locations = len({channel.split(".")[2] for channel in self.channels}) > 1
        self.sketch = lru_cache(_SKETCHES_A_CHANNEL * (len(self.channels) + 1))(self._sketch)
        self.quakes = lru_cache(2)(partial(catalogued_quakes, self))
        self.like_names = cache(self._like_names)
        self._identify = cache(partial(identify, self.holdings))
        self.holes = cache(partial(find_absences, self))
        self.new_normals = cache(self._new_normals)
        self.days = cache(partial(Days, results))
        self.in_brief = cache(lambda channel: self.days(channel).in_brief(self.memory))
        self.covered = cache(self._covered)
        self.course = cache(self._course)
        self.recentrings = cache(partial(recentrings, self))
        self.centring_spans = cache(partial(centring_spans, self))

    @cached_property
    def neighbours(self) -> list[str]:
        return nearby_sensors(self.holdings, self.id)

    @cached_property
    def compared_arrivals(self) -> list[tuple[SpanMetrics, list[float]]]:
        return list(compare_arrivals(self))

    @cached_property
    def derived(self) -> list[SpanMetrics]:
        """The metrics that need other days or other stations."""
        compared = (each for each, _ in self.compared_arrivals)
        return [*silent_days(self), *offsets(self), *zero_timing(self), *compared]

    @cached_property
    def gains(self) -> Sequence[GainVerdictRow]:
        return self.results.gains(self.id)

    @cached_property
    def place(self) -> Place | None:
        return next((p for s in self.sensors if (p := self.holdings.places().get(s))), None)

    @cached_property
    def visits(self) -> Sequence[float]:
        return self.results.visits(self.id)

    @cached_property
    def shared_findings(self) -> Sequence[Diagnosis]:
        return self.results.shared_findings(self.id)

    def courses(self, quantity: Quantity | None = None) -> list[Course]:
        """Of its health channels, or of those that measure one quantity."""
        every = (self.course(row.id) for row in self.rows if not names_ground_motion(row.id))
        return [each for each in every if each and quantity in (None, each.quantity)]

    def instrument(self, channel: str, time: float | None = None) -> InstrumentRow:
        """By default, that of its latest data."""
        epoch = epoch_until(self.holdings, channel, time or self.covered(channel)[-1][1])
        return self._identify(channel, epoch, self.results.stated(sensor_of(channel)))

    def response_until(self, channel: str, time: float) -> str | None:
        epoch = epoch_until(self.holdings, channel, time)
        return epoch.response if epoch and epoch.start < time <= epoch.end + DAY_S else None

    def limit(self, channel: str, limit: Limit) -> float:
        return self.results.limits(channel).get(limit.name, limit.default)

    def limits(self, channel: str) -> Limits:
        """Those that the detectors of `core` take as a whole."""
        chosen = self.results.limits(channel)
        return Limits(**{f.name: chosen[f.name] for f in fields(Limits) if f.name in chosen})

    def inputs_by_day(self) -> dict[int, str]:
        """For each day with data, in order: a digest of all that its verdicts depend on."""
        own = [self.results.months(sensor, "day") for sensor in self.sensors]
        around = [self.results.months(sensor, "day") for sensor in self.neighbours]
        always = digest_of(
            (self.channels, self.neighbours, self.place, self.simulated, self.visits),
            [(self.arranged.windows(c), self.new_normals(c)) for c in self.channels],
            [(self.holdings.epochs(s), self.results.stated(s)) for s in self.sensors],
        )
        centring = [(c, *span) for c in self.channels for span in self.centring_spans(c)]
        inputs = {
            month: (
                always,
                [months.get(month) for months in (*own, *around)],
                [months.get(month - 1) for months in around],
                self.results.events_stamp(month),
                [
                    (c, a, b)
                    for c, a, b in centring
                    if a < span_of(month)[1] and b > span_of(month)[0]
                ],
            )
            for month in set[int]().union(*own)
        }
        return dict(chain(*self.memory.by_month("inputs", inputs, self._inputs_in)))

    def _inputs_in(self, month: int) -> list[tuple[int, str]]:
        stamps = self.results.stamps
        own = [stamps(sensor, month) for sensor in self.sensors]
        around = [{**stamps(s, month - 1), **stamps(s, month)} for s in self.neighbours]
        moved = sorted({(c, time) for c in self.channels for time in self.new_normals(c)})

        def inputs(number: int) -> str:
            return digest_of(
                [stamps.get(number) for stamps in (*own, *around)],
                [stamps.get(number - 1) for stamps in around],
                self.quakes(number),
                [maintenance(self, channel, number) for channel in self.channels],
                [(c, time) for c, time in moved if time < (number + 1) * DAY_S],
                [self.instrument(channel, (number + 1) * DAY_S) for channel in self.channels],
            )

        return [(number, inputs(number)) for number in sorted(set[int]().union(*own))]

    def series(self, channel: str, source: Source, *metrics: str) -> list[Point]:
        """All of its measurements that have these metrics, in order of time."""
        sensor = sensor_of(channel)
        known = self.results.months(sensor, source)
        # An event's P wave may come in another month than that of its id.
        near = (-1, 0, 1) if source == "event" else (0,)
        months = {m + n for m in known for n in near}
        inputs = {month: [known.get(month + n) for n in near] for month in months}

        def points(month: int) -> list[tuple[object, ...]]:
            return [
                (each.start, each.end, each.other, [each.values[name] for name in metrics])
                for each in self.results.measured(sensor, source, span_of(month))
                if each.channel == channel and each.values.keys() >= set(metrics)
            ]

        every = self.memory.by_month(f"{source} {channel} {metrics}", inputs, points)
        return [Point(*point) for month in every for point in month]

    def epochs(self, channel: str) -> list[ChannelEpoch]:
        return [e for e in self.holdings.epochs(sensor_of(channel)) if e.channel == channel]

    def expected(self, channel: str) -> list[Interval]:
        """When the channel should record. Without metadata, until it is retired."""
        spans = union(((e.start, e.end) for e in self.epochs(channel)), 2) or [
            (-math.inf, math.inf)
        ]
        retired, origin = self.arranged.retirement(channel), self.archives.origins.get(channel)
        ends = [to_seconds(retired.start)] if retired else []
        ends += [self.archives.ends[channel]] if origin and origin.source is None else []
        return subtract(spans, [(min(ends), math.inf)] if ends else [])

    def unseen(self, channel: str) -> Sequence[Interval]:
        """When its absence says nothing: in maintenance, or where its source showed nothing."""
        return [*self.holdings.unseen(sensor_of(channel)), *self.arranged.windows(channel)]

    def due_until(self, channel: str) -> float:
        origin = self.archives.origins.get(channel)
        return min(self.horizon, origin.seen) if origin else self.horizon

    def in_maintenance(self, channel: str, start: float, end: float) -> bool:
        """Wholly, with the time that a sensor takes to settle."""
        windows = self.arranged.windows(channel)
        return any(a - _SETTLING_S <= start and end <= b + _SETTLING_S for a, b in windows)

    def watched(self, channel: str) -> list[Interval]:
        """When it should record, and we could see whether it did."""
        return subtract(self.expected(channel), self.unseen(channel))

    def is_continuous(self, channel: str) -> bool:
        """As against cuts around events."""
        return first_continuous(self.covered(channel)) is not None

    def _new_normals(self, channel: str) -> list[float]:
        """When a visit, an epoch or an analyst began one."""
        epochs = [epoch.start for epoch in self.epochs(channel)[1:]]
        visits = self.results.boundaries(sensor_of(channel))
        return sorted({*visits, *epochs, *self.arranged.normals_from(channel)})

    def neighbours_shifts(self, channel: str, number: int, normal: Sequence[int]) -> list[Floats]:
        """Of the like component at each neighbour: the day's noise less that of the same days."""
        shifts = []
        for days in self.like_channels(channel):
            usual = [days[each] for each in normal if each in days]
            if number in days and usual and not np.isnan(days[number].levels_db).all():
                shifts.append(shift_from(days[number], usual))
        return shifts

    def like_channels(self, channel: str) -> Iterator[Days]:
        return map(self.days, self.like_names(channel))

    def _like_names(self, channel: str) -> list[str]:
        """At each neighbour, the vertical or a horizontal, whichever the channel is."""
        recorded = (self.holdings.spans(sensor).channels for sensor in self.neighbours)
        alike = (
            (n for n in names if n.endswith("Z") == channel.endswith("Z") and self.days(n))
            for names in recorded
        )
        return [first for names in alike if (first := next(names, None))]

    def _sketch(self, channel: str, number: int) -> Sketch | None:
        packed = self.results.sketch(channel, number)
        return unpack_sketch(packed) if packed else None

    def _course(self, channel: str) -> Course | None:
        if not (days := self.results.medians(channel)):
            return None
        beside = [row.id for row in self.rows if row.last_data]
        return scale_course(self.holdings, channel, days, beside, self.results.scales())

    def _covered(self, channel: str) -> list[Interval]:
        index = self.holdings.spans(sensor_of(channel))
        slowest = min((e.rate_hz for e in index.extents if e.channel == channel), default=1)
        return index.covered(channel, 0.5 / slowest)
