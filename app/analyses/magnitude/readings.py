"""Each sensor's amplitudes of the catalogue's events within 1,000 km, with or without a group."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.analyses.magnitude.amplitudes import (
    CROWDED,
    LONGEST_S,
    Ray,
    measure_sensor,
    ray_from,
    reach_km,
    site_at,
    transfer_of,
)
from app.model.catalogue import events_within
from app.model.codes import names_ground_motion, station_of
from app.model.holdings import ChannelEpoch, Event, Holdings
from app.model.magnitude import Reading
from app.model.rows import significant
from app.model.times import ALWAYS
from core.arrays import Floats
from core.errors import NotComputable
from core.local._amplitude import LEAST_RATE_HZ
from core.local._magnitude import (
    FARTHEST_KM,
    IASPEI,
    LEAST_STATIONS,
    EventMagnitude,
    event_magnitude,
)
from core.local.velocity import VelocityModel
from core.metrics.coverage import Interval
from core.signal.geodesy import KM_PER_DEGREE, arc_deg

_FAINTEST_NM = 3.0
"""An event that should give less is not read. Even a quiet site has a third of that as noise."""
_AROUND = np.array([0.5, 1.0, 2.0])
"""Times the swing's frequency."""
_SAME_SHAPE = 0.1
"""In log10: the most by which two responses may differ in shape for a swing to be converted."""
_MODEL = VelocityModel()


@dataclass(frozen=True)
class Candidate:
    """An event that a sensor may have recorded. Every pass lists them all, so it traces no ray."""

    event: Event
    site: ChannelEpoch
    length_km: float

    @property
    def span(self) -> tuple[float, float]:
        """Holds all that is read."""
        return self.event.time - 30, self.event.time + 55 + round(0.43 * self.length_km)

    def ray(self, holdings: Holdings) -> Ray:
        return ray_from(holdings, self.site, self.event, _MODEL)


def fast_extent(holdings: Holdings, sensor: str) -> Interval | None:
    """Of its ground motion that is sampled fast enough."""
    fast = [e for e in holdings.spans(sensor).extents if e.rate_hz >= 0.999 * LEAST_RATE_HZ]
    first = min(fast, key=lambda extent: extent.start, default=None)
    is_ground = first and names_ground_motion(first.channel)
    return (first.start, max(extent.end for extent in fast)) if first and is_ground else None


def find_candidates(
    holdings: Holdings, sensor: str, during: Interval = ALWAYS
) -> Iterator[Candidate]:
    fast = fast_extent(holdings, sensor)
    places = {epoch.place for epoch in holdings.epochs(sensor) if epoch.place}
    if not (fast and places):
        return
    events = events_within(events_within(holdings.events(), *during), fast[0] - LONGEST_S, fast[1])
    where = np.array([e.latitude for e in events]), np.array([e.longitude for e in events])
    across_km = KM_PER_DEGREE * np.min([arc_deg(place, *where) for place in places], axis=0)
    for event, km in zip(events, across_km.tolist(), strict=True):
        if _is_felt(event, km) and (found := candidate_of(holdings, sensor, event)):
            yield found


def candidate_of(holdings: Holdings, sensor: str, event: Event) -> Candidate | None:
    site = site_at(holdings, sensor, event.time)
    if site is None or site.simulated != event.simulated:
        return None
    length_km = math.hypot(*reach_km(site, event))
    waves = event.time + length_km / 8, event.time + length_km / 3 + 3
    held = _is_felt(event, length_km) and holdings.spans(sensor).within(*waves)
    return Candidate(event, site, length_km) if held else None


def find_rays(holdings: Holdings, sensor: str) -> Iterator[tuple[Event, Ray]]:
    return ((each.event, each.ray(holdings)) for each in find_candidates(holdings, sensor))


def read_event(holdings: Holdings, sensor: str, event: Event, ray: Ray) -> list[Reading]:
    readings = []
    for each in measure_sensor(holdings, sensor, ray):
        reading = _placed(Reading(each.id, event.id, 0, 0, each.reason), event, ray)
        if each.amplitude_nm and each.period_s:
            counts = each.amplitude_nm * _gains(holdings, sensor, each.id, ray, each.period_s)
            reading = replace(reading, period_s=each.period_s, swing_counts=counts.tolist())
            reading = _sized(reading, each.amplitude_nm)
        readings.append(reading)
    return readings


def carry_over(holdings: Holdings, sensor: str, event: Event, ray: Ray, old: Reading) -> Reading:
    """A reading whose files have gone, under today's origin and response."""
    reading = _placed(old, event, ray)
    if not (old.swing_counts and old.period_s):
        return reading
    if ray.crowded:
        return replace(reading, amplitude_nm=None, ml=None, reason=CROWDED)
    try:
        nm = old.swing_counts / _gains(holdings, sensor, old.channel, ray, old.period_s)
    except NotComputable:  # Metadata that has only gone contradicts nothing.
        return _sized(reading, old.amplitude_nm) if old.amplitude_nm else reading
    if np.ptp(np.log10(nm)) > _SAME_SHAPE:
        reason = "its files have gone, and its response has changed in shape"
        return replace(reading, amplitude_nm=None, ml=None, reason=reason)
    return _sized(reading, significant(nm[1]))


def reference_of(readings: Iterable[Reading]) -> EventMagnitude:
    """What one event's readings are held against."""
    by_station = defaultdict(list)
    for reading in readings:
        if reading.ml is not None:
            by_station[station_of(reading.channel)].append(reading.ml)
    if len(by_station) < LEAST_STATIONS:
        raise NotComputable(f"fewer than {LEAST_STATIONS} stations gave an amplitude")
    return event_magnitude(by_station)


def _is_felt(event: Event, km: float) -> bool:
    return km <= FARTHEST_KM and (
        event.magnitude is None or event.magnitude >= IASPEI.magnitude(_FAINTEST_NM, km)
    )


def _placed(reading: Reading, event: Event, ray: Ray) -> Reading:
    distance_km = round(ray.length_km, 2)
    return replace(reading, time=event.time, distance_km=distance_km, simulated=event.simulated)


def _sized(reading: Reading, amplitude_nm: float) -> Reading:
    ml = IASPEI.magnitude(amplitude_nm, reading.distance_km)
    return replace(reading, amplitude_nm=amplitude_nm, ml=ml, reason=None)


def _gains(holdings: Holdings, sensor: str, channel: str, ray: Ray, period_s: float) -> Floats:
    """Counts per nm."""
    transfer, _ = transfer_of(holdings, sensor, channel, ray.window)
    hertz = _AROUND / period_s
    return 2e-9 * np.pi * hertz * np.abs(transfer(hertz))
