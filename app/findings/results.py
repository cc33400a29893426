"""The results that a review reads, whether stored or computed on the spot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Protocol

from app import store
from app.analyses.arrivals import ARRIVALS
from app.analyses.clock.solving import stored_clock
from app.analyses.days import DAYS
from app.analyses.gain.judging import readings_of
from app.analyses.gain.verdicts import stored_taken
from app.analyses.orientation.relative import RELATIVE
from app.model.arrangements import Arrangements
from app.model.clocks import SensorOffsets
from app.model.findings import Diagnosis, limits_for
from app.model.gain import GainVerdictRow
from app.model.health import StatedScale
from app.model.holdings import Holdings
from app.model.instruments import StatedInstrument
from app.model.methods import AnalysisSettings
from app.model.metrics import Arrival, SpanMetrics
from app.model.monitors import MonitorRow
from app.model.noise import ChannelDay
from app.model.orientation import EventRecord, OrientationRow
from app.model.site import HvRow
from app.model.times import ALWAYS, parse_time, to_day, to_seconds
from core.arrays import Floats
from core.gain._readings import Reading
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.store.database import Connection
    from app.store.holdings import StoredHoldings
    from app.store.metrics import Source

_MEASURED_BY = {"day": DAYS.name, "event": ARRIVALS.name, "pair": RELATIVE.name}


class Results(Protocol):
    holdings: Holdings
    monitors: Sequence[MonitorRow]

    def measured(
        self, sensor: str, source: Source, span: Interval = ALWAYS
    ) -> Sequence[SpanMetrics]:
        """Those that begin within the span, in order of time."""

    def months(self, sensor: str, source: Source) -> Mapping[int, object]:
        """Those of its days, pairs or events' ids. Each changes whenever their results do."""

    def events_stamp(self, month: int) -> str:
        """Changes with any event within reach of it."""

    def measured_since(self, sensor: str, start: float) -> Sequence[SpanMetrics]:
        """Of days, events and pairs."""

    def arrivals(self, sensor: str, month: int | None = None) -> Sequence[Arrival]:
        """The month is that of their events' ids."""

    def orientations(self, sensor: str) -> Sequence[OrientationRow]: ...

    def curve(self, sensor: str) -> HvRow | None: ...

    def gains(self, station: str) -> Sequence[GainVerdictRow]: ...

    def gain_readings(self, sensor: str) -> Sequence[Reading]: ...
    def clock(self, sensor: str) -> SensorOffsets: ...

    def medians(self, channel: str) -> Mapping[int, Floats]:
        """Of a health channel, in counts, by day number."""

    def scales(self) -> list[StatedScale]: ...

    def boundaries(self, sensor: str) -> Sequence[float]:
        """Visits that started an epoch."""

    def visits(self, station: str) -> Sequence[float]: ...

    def arrangements(self, station: str) -> Arrangements: ...

    def shared_findings(self, station: str) -> Sequence[Diagnosis]:
        """Those of its whole network."""

    def stated(self, sensor: str) -> StatedInstrument | None: ...

    def sketch(self, channel: str, number: int) -> bytes | None: ...

    def spectra(self, channel: str, number: int) -> ChannelDay | None: ...

    def records(self, sensor: str) -> Sequence[EventRecord]: ...

    def limits(self, channel: str) -> Mapping[str, float]:
        """Those that differ from their kinds' defaults."""

    def stamps(self, sensor: str, month: int) -> Mapping[int, str]:
        """By day number, something that changes whenever the day's results do."""


class StoredResults:
    def __init__(
        self, connection: Connection, holdings: StoredHoldings, settings: AnalysisSettings
    ) -> None:
        self._tolerance_deg = settings.orientation.tolerance_deg
        self.holdings: Holdings = holdings
        self._events_stamp, self._writes = holdings.event_stamp, cache(self._count_writes)
        self._connection = connection
        self._limits = store.decisions.list_limits(connection)
        self.monitors: Sequence[MonitorRow] = store.monitors.list_monitors(connection)
        self._measured = cache(store.metrics.load_measured)
        self._arrivals = cache(store.metrics.load_arrivals)
        self._clocks = cache(partial(stored_clock, connection, holdings))
        self._orientations, self._curves = (
            cache(store.orientations.list_orientations),
            cache(store.sites.find_curve),
        )
        self._decisions, self._stated = (
            cache(store.decisions.load_decisions),
            cache(store.decisions.stated_instruments),
        )

    def measured(
        self, sensor: str, source: Source, span: Interval = ALWAYS
    ) -> Sequence[SpanMetrics]:
        return self._measured(self._connection, sensor, source, span)

    def months(self, sensor: str, source: Source) -> Mapping[int, object]:
        return self._writes(sensor, source)

    def _count_writes(self, sensor: str, source: Source) -> dict[int, int]:
        return store.units.writes_by_month(self._connection, [_MEASURED_BY[source]], [sensor])

    def events_stamp(self, month: int) -> str:
        return self._events_stamp(month)

    def measured_since(self, sensor: str, start: float) -> Sequence[SpanMetrics]:
        span, sources = (start, math.inf), ("day", "event", "pair")
        return [m for each in sources for m in self._measured(self._connection, sensor, each, span)]

    def arrivals(self, sensor: str, month: int | None = None) -> Sequence[Arrival]:
        return self._arrivals(self._connection, sensor, month)

    def orientations(self, sensor: str) -> Sequence[OrientationRow]:
        return self._orientations(self._connection, sensor)

    def curve(self, sensor: str) -> HvRow | None:
        return self._curves(self._connection, sensor)

    def gains(self, station: str) -> Sequence[GainVerdictRow]:
        return store.gains.list_verdicts(self._connection, station)

    def gain_readings(self, sensor: str) -> Sequence[Reading]:
        return readings_of(self.holdings, stored_taken(self._connection, self.holdings, sensor))

    def clock(self, sensor: str) -> SensorOffsets:
        return self._clocks(sensor)

    def medians(self, channel: str) -> Mapping[int, Floats]:
        return store.health.load_medians(self._connection, channel)

    def scales(self) -> list[StatedScale]:
        return store.health.list_scales(self._connection)

    def boundaries(self, sensor: str) -> Sequence[float]:
        return self._decisions(self._connection, sensor).boundaries

    def limits(self, channel: str) -> Mapping[str, float]:
        return {"orientation_deg": self._tolerance_deg} | limits_for(self._limits, channel)

    def stamps(self, sensor: str, month: int) -> Mapping[int, str]:
        stored = store.units.stored_fingerprints(self._connection, DAYS.name, sensor, month)
        return {int(parse_time(key) // DAY_S): stamp for key, stamp in stored.items()}

    def visits(self, station: str) -> Sequence[float]:
        return [
            to_seconds(visit.time)
            for visit in store.decisions.list_visits(self._connection, station)
        ]

    def arrangements(self, station: str) -> Arrangements:
        return store.arrangements.load_arrangements(self._connection, station)

    def shared_findings(self, station: str) -> Sequence[Diagnosis]:
        return store.findings.findings_of(self._connection, station.partition(".")[0])

    def stated(self, sensor: str) -> StatedInstrument | None:
        return self._stated(self._connection, sensor).get(sensor)

    def sketch(self, channel: str, number: int) -> bytes | None:
        return store.sketches.load_sketch(self._connection, channel, number)

    def spectra(self, channel: str, number: int) -> ChannelDay | None:
        day = to_day(number * DAY_S)
        return next(iter(store.spectra.load_days(self._connection, channel, day, day)), None)

    def records(self, sensor: str) -> Sequence[EventRecord]:
        return store.orientations.load_records(self._connection, sensor)
