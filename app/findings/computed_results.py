"""Results computed on the spot from files, for the one-off commands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from app.analyses.arrivals import find_recorded, measure_arrival
from app.analyses.base import days_with_data
from app.analyses.clock.oneoff import ComputedClocks
from app.analyses.day_parts import SensorDay
from app.analyses.gain.inputs import WHOLE_PERCENT, Level
from app.analyses.gain.judging import readings_of
from app.analyses.gain.oneoff import ComputedGains
from app.analyses.health.medians import health_spans, measure_medians
from app.analyses.metrics import measure_day
from app.analyses.noise import compute_day
from app.analyses.orientation.epochs import summarise_sensor
from app.analyses.orientation.relative import compute_pair_day, find_pair_days
from app.analyses.orientation.teleseisms import compute_record, find_candidates
from app.analyses.site.curves import summarise_site
from app.analyses.site.days import compute_ratio_day
from app.model.arrangements import Arrangements
from app.model.clocks import SensorOffsets
from app.model.codes import sensor_of
from app.model.findings import Diagnosis
from app.model.gain import GainVerdictRow
from app.model.health import StatedScale
from app.model.holdings import Holdings
from app.model.instruments import StatedInstrument
from app.model.methods import AnalysisSettings
from app.model.metrics import Arrival, SpanMetrics
from app.model.monitors import MonitorRow
from app.model.months import month_of, month_of_key, span_of
from app.model.noise import ChannelDay
from app.model.orientation import EventRecord, OrientationRow
from app.model.site import HvRow, RatioDay
from app.model.times import ALWAYS
from app.model.visits import Decisions
from core.arrays import Floats
from core.errors import BadInput, NotComputable
from core.gain._readings import Reading
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.store.metrics import Source


class ComputedResults:
    def __init__(self, holdings: Holdings, with_hv: bool, step_hours: float = 24) -> None:
        self.clocks = ComputedClocks(holdings, step_hours)
        self.holdings = holdings
        self.skipped: list[tuple[str, str]] = []
        self._sketches: dict[tuple[str, int], bytes | None] = {}
        self._with_hv, self._settings = with_hv, AnalysisSettings()
        self._days, self._events = cache(self._compute_days), cache(self._compute_events)
        self._pairs, self._records = cache(self._compute_pairs), cache(self._compute_records)
        self._orientations = cache(self._compute_orientations)
        self.computed_gains = ComputedGains(self)
        self.monitors: Sequence[MonitorRow] = ()
        self.stated_scales: list[StatedScale] = []
        self._medians = cache(self._compute_medians)

    def measured(
        self, sensor: str, source: Source, span: Interval = ALWAYS
    ) -> Sequence[SpanMetrics]:
        if source == "pair":
            every = self._pairs(sensor)
        else:
            every = self._days(sensor)[0] if source == "day" else self._events(sensor)[0]
        return [each for each in every if span[0] <= each.start < span[1]]

    def months(self, sensor: str, source: Source) -> Mapping[int, object]:
        ids = (each.event_id for each in self.arrivals(sensor)) if source == "event" else ()
        starts = (each.start for each in self.measured(sensor, source))
        return dict.fromkeys([*map(month_of, starts), *map(month_of_key, ids)])

    def events_stamp(self, month: int) -> str:
        return ""

    def measured_since(self, sensor: str, start: float) -> Sequence[SpanMetrics]:
        every = (m for source in ("day", "event", "pair") for m in self.measured(sensor, source))
        return [each for each in every if each.start >= start]

    def arrivals(self, sensor: str, month: int | None = None) -> Sequence[Arrival]:
        return [a for a in self._events(sensor)[1] if month in (None, month_of_key(a.event_id))]

    def orientations(self, sensor: str) -> Sequence[OrientationRow]:
        return self._orientations(sensor)

    def curve(self, sensor: str) -> HvRow | None:
        with suppress(NotComputable):
            return summarise_site(
                self.holdings, self._days(sensor)[1], (), self._settings.hv.ratio
            )[0]
        return None

    def gains(self, station: str) -> Sequence[GainVerdictRow]:
        return [each.verdict for each in self.computed_gains.judged(station)]

    def gain_readings(self, sensor: str) -> Sequence[Reading]:
        return readings_of(self.holdings, self.computed_gains.taken(sensor))

    def clock(self, sensor: str) -> SensorOffsets:
        return self.clocks.clocked(sensor)

    def medians(self, channel: str) -> Mapping[int, Floats]:
        return self._medians(sensor_of(channel)).get(channel, {})

    def scales(self) -> list[StatedScale]:
        return self.stated_scales

    def boundaries(self, sensor: str) -> Sequence[float]:
        return ()

    def visits(self, station: str) -> Sequence[float]:
        return ()

    def arrangements(self, station: str) -> Arrangements:
        return Arrangements()

    def shared_findings(self, station: str) -> Sequence[Diagnosis]:
        return ()

    def stated(self, sensor: str) -> StatedInstrument | None:
        return None

    def sketch(self, channel: str, number: int) -> bytes | None:
        self._days(sensor_of(channel))
        return self._sketches.get((channel, number))

    def spectra(self, channel: str, number: int) -> ChannelDay | None:
        day = SensorDay(self.holdings, sensor_of(channel), number * DAY_S)
        return next(
            (e for e in compute_day(day, self._settings.noise) if e.channel == channel), None
        )

    def records(self, sensor: str) -> Sequence[EventRecord]:
        return self._records(sensor)

    def sketches(self, channel: str, days: Sequence[int]) -> Mapping[int, bytes]:
        return {day: packed for day in days if (packed := self.sketch(channel, day))}

    def levels_within(self, channels: Sequence[str], span: Interval) -> Sequence[Level]:
        return [
            (channel, day.start, day.levels_db)
            for channel in channels
            for day in self.measured(sensor_of(channel), "day")
            if day.channel == channel and span[0] <= day.start < span[1]
            if day.values.get("percent_availability", 0) >= WHOLE_PERCENT
        ]

    def arrivals_within(self, channels: Sequence[str], span: Interval) -> Sequence[Arrival]:
        every = (each for sensor in set(map(sensor_of, channels)) for each in self.arrivals(sensor))
        return [
            each for each in every if each.channel in channels and span[0] <= each.p_time < span[1]
        ]

    def records_within(self, sensor: str, span: Interval) -> Sequence[EventRecord]:
        return [each for each in self.records(sensor) if span[0] <= each.source.p_time < span[1]]

    def limits(self, channel: str) -> Mapping[str, float]:
        return {}

    def stamps(self, sensor: str, month: int) -> Mapping[int, str]:
        return {int(day.start // DAY_S): "" for day in self.measured(sensor, "day", span_of(month))}

    def _compute_days(self, sensor: str) -> tuple[list[SpanMetrics], list[RatioDay]]:
        measured: list[SpanMetrics] = []
        ratios = []
        for key, start in days_with_data(self.holdings.spans(sensor)).items():
            day = SensorDay(self.holdings, sensor, start)
            try:
                for each, sketch in measure_day(day):
                    measured.append(each)
                    self._sketches[each.channel, round(start / DAY_S)] = sketch
                ratios += [compute_ratio_day(day, self._settings.hv.ratio)] if self._with_hv else []
            except BadInput as error:
                self.skipped.append((f"{sensor} {key}", str(error)))
        return measured, ratios

    def _compute_medians(self, sensor: str) -> dict[str, dict[int, Floats]]:
        medians: dict[str, dict[int, Floats]] = {}
        for key, start in days_with_data(health_spans(self.holdings, sensor)).items():
            try:
                for channel, day in measure_medians(self.holdings, sensor, start).items():
                    medians.setdefault(channel, {})[round(start / DAY_S)] = day
            except BadInput as error:
                self.skipped.append((f"{sensor} {key}", str(error)))
        return medians

    def _compute_events(self, sensor: str) -> tuple[list[SpanMetrics], list[Arrival]]:
        measured, pulses = [], []
        for recorded in find_recorded(self.holdings, sensor):
            with suppress(BadInput):  # The day's metrics name the file.
                own, pulse = measure_arrival(self.holdings, sensor, recorded.event)
                measured += own
                pulses += pulse
        return measured, pulses

    def _compute_pairs(self, sensor: str) -> list[SpanMetrics]:
        measured = []
        for pair in find_pair_days(
            self.holdings, sensor, self._settings.orientation.neighbour_within_m
        ):
            with suppress(BadInput):
                measured += compute_pair_day(self.holdings, pair)[1]
        return measured

    def _compute_records(self, sensor: str) -> list[EventRecord]:
        records = []
        for candidate in find_candidates(self.holdings, sensor):
            with suppress(BadInput):
                records.append(compute_record(self.holdings, sensor, candidate, "default"))
        return records

    def _compute_orientations(self, sensor: str) -> list[OrientationRow]:
        return summarise_sensor(
            self.holdings, sensor, self._records, Decisions(), self._settings.orientation
        )
