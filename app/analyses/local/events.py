"""A group's earthquakes: those of the catalogue, those that a scan finds, and each one located."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from statistics import median

from app.analyses.base import covered_s
from app.analyses.local.examination import examine_records
from app.analyses.local.guidance import UNPLACED_KM
from app.analyses.local.reading import Setup
from app.analyses.local.records import Record, epoch_or_blank, is_vertical, read_records
from app.analyses.magnitude.sizing import measure_station, size_event
from app.model.catalogue import events_within
from app.model.codes import channel_code, names_ground_motion, station_of
from app.model.holdings import Event, Holdings
from app.model.local import CatalogueOrigin, DetectionRow, Group, LocalEventRow, Located, Verdict
from app.model.magnitude import Sized
from app.model.orientation import OrientationRow
from app.model.times import to_datetime, to_seconds
from app.sources.archive import read_traces
from app.sources.traveltimes import p_travel_s
from core.local.detection import Trigger, coincide, find_triggers
from core.local.location import depth_used
from core.signal.geodesy import KM_PER_DEGREE, Place, arc_deg, path_between
from core.signal.trace import DAY_S

DETECTED = "detected-"
MARGIN_S = 120.0
"""Read on both sides of a scanned day."""
_LEAST_RATE_HZ = 10.0
_BEFORE_S = 15.0
_SLOW_KM_S = 3.5


@dataclass(frozen=True)
class Target:
    id: str
    arrival: float
    start: float
    end: float
    event: Event | None = None

    @property
    def read(self) -> tuple[float, float]:
        """Holds the longer windows in which amplitudes are measured, too."""
        since = self.event.time if self.event else self.start
        return min(since, self.start) - 30, self.end + 0.6 * (self.end - since) + 45


@dataclass
class Array:
    holdings: Holdings
    group: Group
    orientations: Callable[[str], Sequence[OrientationRow]] = lambda _: ()
    sensors: list[str] = field(init=False)
    """A station's best first: seismometers before accelerometers, then the fastest."""
    places: list[Place] = field(init=False)

    def __post_init__(self) -> None:
        named, holdings = set(self.group.stations), self.holdings
        rates = {
            sensor: max((each.rate_hz for each in holdings.spans(sensor).extents), default=0)
            for sensor in holdings.sensors()
            if named & {sensor, station_of(sensor)} and names_ground_motion(f"{sensor}Z")
        }
        self.sensors = sorted(
            (sensor for sensor, rate in rates.items() if rate >= _LEAST_RATE_HZ),
            key=lambda s: (station_of(s), channel_code(s)[1:] in ("N", "L"), -rates[s], s),
        )
        self.places = [place for s in self.sensors if (place := holdings.places().get(s))]

    @property
    def simulated(self) -> bool:
        return any(e.simulated for sensor in self.sensors for e in self.holdings.epochs(sensor))

    @property
    def elevation_km(self) -> float:
        heights = [e.elevation_m or 0 for s in self.sensors for e in self.holdings.epochs(s)]
        return median(heights) / 1000 if heights else 0.0

    def recording(self, start: float, end: float) -> list[str]:
        """One sensor of each station that has data then."""
        held = [s for s in reversed(self.sensors) if self.holdings.spans(s).within(start, end)]
        return sorted({station_of(sensor): sensor for sensor in held}.values())

    def records(self, target: Target) -> Iterator[Record]:
        span = (target.start, target.end)
        for sensor in self.recording(*span):
            found = read_records(self.holdings, sensor, span, self.orientations(sensor))
            if longest := max(found, key=lambda r: r.motion.values.size, default=None):
                yield longest

    def catalogued(self, start: float, end: float) -> Iterator[Target]:
        simulated = self.simulated
        for event in events_within(self.holdings.events(), start, end):
            target = self.target(event) if event.simulated == simulated else None
            if target and self.recording(target.arrival - 1, target.arrival + 5):
                yield target

    def target(self, event: Event) -> Target | None:
        """None beyond the group's radius."""
        reach = [
            KM_PER_DEGREE * float(arc_deg(p, event.latitude, event.longitude)) for p in self.places
        ]
        reach = reach or [0, UNPLACED_KM]
        if min(reach) > self.group.radius_km:
            return None
        model, depth_km = self.group.model, depth_used(event.depth_km)
        first, last = (float(model.p_seconds(km, depth_km)) for km in (min(reach), max(reach)))
        arrival, end = event.time + first, event.time + 1.25 * model.vp_vs * last + 10
        return Target(event.id, arrival, arrival - _BEFORE_S, end, event)

    def scan(self, day: float) -> list[DetectionRow]:
        span = (day - MARGIN_S, day + DAY_S + MARGIN_S)
        triggers = {station_of(s): self._triggers(s, *span) for s in self.recording(*span)}
        places = {station_of(s): self.holdings.places().get(s) for s in self.recording(*span)}
        apart_s = {
            (a, b): 3
            + (path_between(here, there).distance_km / _SLOW_KM_S if here and there else 1)
            for (a, here), (b, there) in product(places.items(), repeat=2)
        }
        recorded_s = {
            station_of(s): covered_s(spans, *span) / len({each.channel for each in spans})
            for s in self.recording(*span)
            for spans in [self.holdings.spans(s).within(*span)]
        }
        known, simulated = list(self._known(day - 1500, day + DAY_S + 10)), self.simulated
        return [
            DetectionRow(
                time=to_datetime(found.time),
                stations=sorted(found.triggers),
                duration_s=round(median(t.end for t in found.triggers.values()) - found.time, 2),
                ratio=round(median(t.ratio for t in found.triggers.values()), 1),
                event=next((id for id, start, end in known if start <= found.time < end), None),
                simulated=simulated,
            )
            for found in coincide(triggers, recorded_s, self.group.min_stations, apart_s)
            if day <= found.time < day + DAY_S
        ]

    def examine(self, target: Target, verdicts: Sequence[Verdict] = ()) -> LocalEventRow:
        """The catalogue lends its depth only where our picks cannot give one."""
        event, group = target.event, self.group
        setup = Setup(group.model, group.band_hz, pickers=group.pickers.settings)
        if event:
            listed = self.holdings.picks(event.id)
            setup = replace(setup, depth_km=event.depth_km, event=event, listed=listed)
        row = LocalEventRow(
            **examine_records(list(self.records(target)), setup, verdicts),
            group=group.name,
            id=target.id,
            arrival=to_datetime(target.arrival),
            start=to_datetime(target.start),
            end=to_datetime(target.end),
            catalogue=CatalogueOrigin(**vars(event)) if event else None,
            simulated=self.simulated,
        )
        return row.model_copy(update=dict(self._size(target, event or self._origin(target, row))))

    def _origin(self, target: Target, found: Located) -> Event | None:
        if found.origin_time is None or found.latitude is None or found.longitude is None:
            return None
        place, time = (found.latitude, found.longitude), to_seconds(found.origin_time)
        return Event(target.id, time, *place, found.depth_km, None, simulated=found.simulated)

    def _size(self, target: Target, source: Event | None) -> Sized:
        """From every sensor, so that an accelerometer stands in for a clipped seismometer."""
        if source is None:
            return Sized(ml_reason="the event has no location")
        holdings, model = self.holdings, self.group.model
        held = (s for s in self.sensors if holdings.spans(s).within(target.start, target.end))
        return size_event([measure_station(holdings, s, source, model) for s in held])

    def _triggers(self, sensor: str, start: float, end: float) -> list[Trigger]:
        index = self.holdings.spans(sensor)
        return [
            trigger
            for channel in index.channels
            if is_vertical(epoch_or_blank(self.holdings, sensor, channel, (start + end) / 2))
            for traces in read_traces(self.holdings, sensor, start, end, channel).values()
            for trace in traces
            for trigger in find_triggers(trace)
        ]

    def _known(self, start: float, end: float) -> Iterator[tuple[str, float, float]]:
        """When each catalogue event, near or far, may set off a trigger."""
        for event in events_within(self.holdings.events(), start, end):
            if target := self.target(event):
                # A detection is dated by its first trigger, which noise may pull ahead.
                yield (
                    event.id,
                    min(event.time, target.arrival) - 3,
                    max(target.end - 10, target.arrival + 5),
                )
                continue
            degrees = float(arc_deg(self.places[0], event.latitude, event.longitude))
            if (event.magnitude or 0) >= min(2 + degrees / 4, 5):
                travel_s = p_travel_s(degrees, event.depth_km)
                arrival = event.time + travel_s
                yield event.id, arrival - 20, arrival + min(travel_s + 30, 200)


def detected_target(found: DetectionRow) -> Target:
    time, length_s = to_seconds(found.time), min(max(found.duration_s + 5, 10), 120)
    return Target(f"{DETECTED}{found.time:%Y%m%dT%H%M%S}", time, time - 10, time + length_s)


def stored_target(holdings: Holdings, row: LocalEventRow) -> Target:
    times = (to_seconds(time) for time in (row.arrival, row.start, row.end))
    return Target(row.id, next(times), next(times), next(times), holdings.event(row.id))
