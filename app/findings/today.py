"""What a daily kind may ask about one channel on one day."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from app.findings import excuses
from app.findings.absences import ONLY_CUTS
from app.findings.context import Station
from app.findings.kind import E, Hidden, Kind, Limit, Sign, hidden_by
from app.model.codes import sensor_of
from core.arrays import Floats
from core.diagnosis import _shapes as shapes
from core.diagnosis._liveness import live_level_db
from core.diagnosis._sketch import BLOCK_S, HOUR_S, SLOT_S, SLOTS, Sketch, quantile, touches
from core.diagnosis.history import LEAST_SEGMENTS, OCTAVES_S
from core.diagnosis.levels import Comparison, median
from core.errors import NotComputable
from core.metrics.coverage import Interval, union
from core.signal.trace import DAY_S

NORMAL_DAYS = 14
_LEAST_PERCENT = 10.0
"""Of a day. Less may be a cut around an earthquake."""
_SETTLING_S = 600.0
"""A broadband sensor rings for so long after a fault."""
_BY_HOUR_FROM_DAYS = 4
"""So many normal days give each hour a normal of its own, in spite of an earthquake."""


@dataclass(frozen=True)
class Hours:
    """The segments that are neither excused nor hidden, at `OCTAVES_S`."""

    times: Floats
    levels_db: Floats
    shifts_db: Floats
    """From the normal days, at the same hour where there are enough of them."""


class Today:
    def __init__(
        self,
        station: Station,
        channel: str,
        number: int,
        normal: Sequence[int],
        earlier: Callable[[str], Sequence[Sign[Any]]],
        others: Mapping[str, "Today"],
    ) -> None:
        self.station, self.channel, self.number = station, channel, number
        self.start, self.end = number * DAY_S, (number + 1) * DAY_S
        self.day = station.days(channel)[number]
        self.sketch = station.sketch(channel, number)
        """None for a day that an earlier release measured, and whose files have gone."""
        self.normal = [station.days(channel)[each] for each in normal]
        self.instrument = station.instrument(channel, self.end)
        self.limits = station.limits(channel)
        self.earlier, self.others = earlier, others
        """A kind's signs on the last day that it judged, and the station's channels today."""
        self.signs: dict[str, Sequence[Sign[Any]]] = {}
        """Of the deeper kinds."""
        self._hidden: list[tuple[Interval, Kind[Any]]] = []
        self._hours: Hours | None = None

    def limit(self, limit: Limit) -> float:
        return self.station.limit(self.channel, limit)

    @property
    def is_whole(self) -> bool:
        return self.day.metrics["percent_availability"] >= _LEAST_PERCENT

    @property
    def has_levels(self) -> bool:
        return not np.isnan(self.day.levels_db).all()

    @property
    def is_normal(self) -> bool:
        windows = self.station.arranged.windows(self.channel)
        worked = ((max(a, self.start), min(b, self.end)) for a, b in windows)
        spans = union([*self.hidden, *((a, b) for a, b in worked if a < b)], 0)
        hidden_s = sum(end - start for start, end in spans)
        return self.is_whole and hidden_s < 0.25 * self.recorded_s

    @property
    def was_moved(self) -> bool:
        """Whether a new normal began today or yesterday."""
        moved = self.station.new_normals(self.channel)
        return any(self.start - DAY_S <= time < self.end for time in moved)

    @property
    def recorded_s(self) -> float:
        return self.day.metrics["percent_availability"] / 100 * DAY_S

    @property
    def siblings(self) -> list["Today"]:
        own = (t for t in self.others.values() if sensor_of(t.channel) == sensor_of(self.channel))
        return [today for today in own if today is not self and today.is_whole]

    @property
    def view(self) -> shapes.View | None:
        """Where it must show the ground. None if it need not, or is sampled too slowly."""
        rate_hz = self.sketch.rate_hz if self.sketch else 0
        if self.instrument.sort == "broadband" and rate_hz > 0.9:
            return shapes.MICROSEISM
        return (
            shapes.SHORT_PERIODS if self.instrument.sort == "short_period" and rate_hz > 9 else None
        )

    # Spans

    @cached_property
    def quakes(self) -> list[excuses.Quake]:
        return self.station.quakes(self.number)

    @cached_property
    def maintenance(self) -> list[Interval]:
        return excuses.maintenance(self.station, self.channel, self.number)

    @cached_property
    def excused(self) -> list[Interval]:
        """Earthquakes and maintenance. Calibrations are among the `hidden`."""
        seen = excuses.seen_quakes(self.station, self.channel, self.sketch) if self.sketch else []
        return [*(quake.span for quake in self.quakes), *seen, *self.maintenance]

    @property
    def hidden(self) -> list[Interval]:
        """What deeper kinds have claimed, with the time that the sensor takes to settle."""
        return [_until_settled(*span) for span, _ in self._hidden]

    @property
    def hidden_before(self) -> list[Interval]:
        """What the same kinds claimed on the last day."""
        signs = (sign for kind in self.signs for sign in self.earlier(kind) if sign.hides)
        return [_until_settled(sign.start, sign.end) for sign in signs]

    def take(self, kind: Kind[Any], signs: Sequence[Sign[Any]]) -> None:
        self.signs[kind.name] = signs
        if hiding := [((s.start, s.end), kind) for s in signs if s.hides]:
            self._hidden, self._hours = self._hidden + hiding, None

    def require(self, unhidden: bool = True) -> None:
        """Hours of data, and by default some that no deeper kind has claimed."""
        if not self.is_whole:
            raise NotComputable(ONLY_CUTS)
        if unhidden and self._hidden:
            left = self.sketch.recorded & ~self.sketch.touching(self.hidden) if self.sketch else []
            if np.count_nonzero(left) * BLOCK_S < 2 * HOUR_S:
                raise self._why_hidden()

    def require_sketch(self, unhidden: bool = True) -> Sketch:
        self.require(unhidden)
        if self.sketch is None:
            raise NotComputable("an earlier release measured these days, and their files have gone")
        return self.sketch

    def _why_hidden(self) -> Hidden:
        _, kind = max(self._hidden, key=lambda each: each[0][1] - each[0][0])
        return Hidden(hidden_by(kind))

    # Signs

    @cached_property
    def recording(self) -> Interval:
        """From the day's first sample to its last."""
        covered = self.station.covered(self.channel)
        own = [(a, b) for a, b in covered if a < self.end and b > self.start] or [
            (self.start, self.end)
        ]
        return max(own[0][0], self.start), min(own[-1][1], self.end)

    def lasting(self, span: Interval, evidence: E, **more: Any) -> Sign[E]:
        """A state, which is over if the day goes on for an hour without it."""
        start, end = span
        start = max(start, self.recording[0]) if start >= self.start else start
        over = end <= self.recording[1] - HOUR_S
        end = end if over else self.recording[1]
        return replace(Sign(start, end, evidence, moment=start, over=over), **more)

    def all_day(self, evidence: E, **more: Any) -> Sign[E]:
        return self.lasting((self.start, self.end), evidence, **{"moment": None} | more)

    def continued(self, kind: str, detail: str | None = None) -> Sign[Any] | None:
        """The kind's sign that was not over when the last day ended."""
        signs = (s for s in reversed(self.earlier(kind)) if detail in (None, s.detail))
        return last if (last := next(signs, None)) and not last.over else None

    # What is usual

    @cached_property
    def normal_sketches(self) -> list[Sketch]:
        """Those in the same counts as today's: with the same response."""
        station, channel = self.station, self.channel
        response = station.response_until(channel, self.end)
        same = (
            d
            for d in self.normal
            if station.response_until(channel, (d.number + 1) * DAY_S) == response
        )
        return [sketch for day in same if (sketch := station.sketch(channel, day.number))]

    @cached_property
    def live_db(self) -> float:
        """Its level when it shows the ground: on normal days, today, or on another component."""
        own = [self.sketch] if self.sketch else []
        others = [[t.sketch] for t in self.siblings if t.sketch and self.view is shapes.MICROSEISM]
        view = self.view or shapes.MICROSEISM
        levels = (
            live_level_db(sketches, view) for sketches in (self.normal_sketches[-3:], own, *others)
        )
        return next((level for level in levels if not np.isnan(level)), np.nan)

    @cached_property
    def passband(self) -> np.ndarray:
        """The octaves in which the ground outweighs the instrument's own noise."""
        if self.instrument.sort == "accelerometer" and self.sketch and self.sketch.rate_hz > 9:
            return OCTAVES_S < 3
        if self.instrument.sort == "short_period":
            return max(6 * (self.instrument.corner_s or 1), 0.7) > OCTAVES_S
        return OCTAVES_S > 0

    @property
    def hours(self) -> Hours:
        if self._hours is None:
            self._hours = self._measure(self.sketch, self.start, [*self.excused, *self.hidden])
        return self._hours

    @cached_property
    def hours_before(self) -> Hours:
        """Yesterday's, in which a shift that is plain today may have begun."""
        sketch = self.station.sketch(self.channel, self.number - 1)
        spans = [quake.span for quake in self.station.quakes(self.number - 1)]
        spans += self.hidden_before
        spans += excuses.seen_quakes(self.station, self.channel, sketch) if sketch else []
        return self._measure(sketch, self.start - DAY_S, spans)

    @property
    def two_sketches(self) -> list[Sketch]:
        return [
            each
            for each in (self.station.sketch(self.channel, self.number - 1), self.sketch)
            if each
        ]

    @property
    def two_days(self) -> tuple[Floats, Floats]:
        """Times and levels of yesterday's and today's segments that no deeper kind has claimed."""
        sketches = self.two_sketches
        times = np.ravel([each.start + SLOT_S * np.arange(SLOTS) for each in sketches])
        levels = np.reshape([each.octaves_db for each in sketches], (-1, OCTAVES_S.size))
        kept = ~touches(times, HOUR_S, [*self.hidden, *self.hidden_before]) & ~np.isnan(levels).all(
            axis=1
        )
        return times[kept], levels[kept]

    def sound_levels(self) -> Floats:
        """The median over the hours that are neither excused nor hidden."""
        self.require()
        if not self.has_levels:
            known = self.station.response_until(self.channel, self.end)
            raise NotComputable(
                "there are too few hours without a gap" if known else "there is no response"
            )
        if self.sketch is None:
            return self.day.levels_db
        if self.hours.times.size >= LEAST_SEGMENTS:
            return quantile(self.hours.levels_db)
        if self._hidden and not self.is_normal:
            raise self._why_hidden()
        raise NotComputable("earthquakes or maintenance fill the day")

    def comparison(self, siblings: Iterable["Today"]) -> Comparison:
        """Within the passband, against the normal days, these components and the neighbours."""
        levels, normal = (
            self.sound_levels(),
            [d for d in self.normal if not np.isnan(d.levels_db).all()],
        )
        if not normal:
            raise NotComputable("there is no sound day before to compare with")
        numbers = [day.number for day in normal]
        return Comparison(
            replace(self.day, levels_db=levels),
            normal,
            self.shift,
            [shift for each in siblings if not np.isnan(shift := each.shift).all()],
            cache(partial(self.station.neighbours_shifts, self.channel, self.number, numbers)),
        )

    @property
    def shift(self) -> Floats:
        """NaN where it cannot be told."""
        if self.sketch is None and not self._hidden:
            return np.where(self.passband, self.day.levels_db - self._normal_db[0], np.nan)
        shifts = self.hours.shifts_db
        return quantile(shifts if len(shifts) >= LEAST_SEGMENTS else shifts[:0])

    @cached_property
    def _normal_db(self) -> Floats:
        """For each half hour."""
        levels = [day.levels_db for day in self.normal]
        daily = median(levels, axis=0) if levels else np.full(OCTAVES_S.size, np.nan)
        sketches = (self.station.sketch(self.channel, day.number) for day in self.normal)
        hourly = np.array([each.octaves_db for each in sketches if each]).reshape(
            -1, SLOTS, daily.size
        )
        enough = np.count_nonzero(~np.isnan(hourly), axis=0) >= _BY_HOUR_FROM_DAYS
        return np.where(enough, quantile(hourly), daily)

    def _measure(self, sketch: Sketch | None, start: float, left_out: Sequence[Interval]) -> Hours:
        levels = sketch.octaves_db if sketch else np.full((SLOTS, OCTAVES_S.size), np.nan)
        times = start + SLOT_S * np.arange(SLOTS)
        kept = ~touches(times, HOUR_S, left_out) & ~np.isnan(levels[:, self.passband]).all(axis=1)
        shifts = np.where(self.passband, levels - self._normal_db, np.nan)
        return Hours(times[kept], levels[kept], shifts[kept])


def _until_settled(start: float, end: float) -> Interval:
    return start - BLOCK_S, end + _SETTLING_S
