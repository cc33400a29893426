"""Which sensors are correlated with which. A few each, so that the cost follows their number."""

import math
from collections import defaultdict
from collections.abc import Hashable
from functools import cache, lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray

from app.analyses.base import digest_of
from app.model.clocks import Pair
from app.model.codes import channel_code, names_ground_motion, sensor_of, station_of
from app.model.holdings import Holdings
from app.model.months import span_of
from app.model.times import to_seconds
from core.clock._correlation import FARTHEST_KM
from core.signal.geodesy import KM_PER_DEGREE, arc_deg
from core.signal.trace import DAY_S

NEIGHBOURS = 4
_BANDS = "BHSECDFGML"
"""The most useful first."""
_TOO_SLOW = "VURPTQ"
_AWAITED_S = 30 * DAY_S
"""A silent station keeps its place for so long, since its data may only be late."""


class Neighbourhood:
    def __init__(self, holdings: Holdings) -> None:
        self._places = holdings.places()
        self._recording: dict[str, tuple[float, float]] = {}
        self.simulated = {sensor_of(row.id) for row in holdings.channels() if row.simulated}
        for row in holdings.channels():
            slow = len(code := channel_code(row.id)) == 3 and code[0] in _TOO_SLOW
            if row.first_data and row.last_data and names_ground_motion(row.id) and not slow:
                first, last = self._recording.get(sensor_of(row.id), (math.inf, -math.inf))
                self._recording[sensor_of(row.id)] = (
                    min(first, to_seconds(row.first_data)),
                    max(last, to_seconds(row.last_data)),
                )
        self._stations: dict[str, list[str]] = defaultdict(list)
        for sensor in sorted(self._recording.keys() & self._places.keys(), key=_rank):
            self._stations[station_of(sensor)].append(sensor)
        foremost = [self._places[sensors[0]] for sensors in self._stations.values()]
        self._at = np.array([(each.latitude, each.longitude) for each in foremost]).reshape(-1, 2).T
        self._names, heads = list(self._stations), [own[0] for own in self._stations.values()]
        self._alphabetical = np.argsort(np.argsort(np.array(heads, str)))
        self._is_strong_motion = np.array([_rank(head)[0] for head in heads], bool)
        self._is_simulated = np.array([head in self.simulated for head in heads], bool)
        self._around, self.stamp = cache(self._stations_around), cache(self._stamp)
        self._standing = {
            sensor: digest_of([(s, self._places[s], s in self.simulated) for s in (sensor, own[0])])
            for own in self._stations.values()
            for sensor in own
        }

    def of(self, sensor: str, day: float) -> list[str]:
        """One sensor of each of the nearest stations that record. Accelerometers come last."""
        if self._stand_in(sensor, day) != sensor:
            return []
        found: list[str] = []
        for at in self._around(sensor):
            if self._names[at] != station_of(sensor):
                found += self._recorders(self._names[at], day)[:1]
            if len(found) == NEIGHBOURS:
                break
        return found

    def pairs(self, sensor: str, day: float) -> list[Pair]:
        """Those that it is to correlate. Of two that choose each other, the first does."""
        own = (n for n in self.of(sensor, day) if sensor < n or sensor not in self.of(n, day))
        return [(min(sensor, other), max(sensor, other)) for other in own]

    def candidates(self, sensor: str, month: int) -> list[str]:
        """With all that `of` gives on any day of the month."""
        (start, end), found, throughout = span_of(month, DAY_S), [], 0
        is_known = sensor in self._stations.get(station_of(sensor), ())
        for at in self._around(sensor) if is_known else ():
            if throughout == NEIGHBOURS:
                break
            if self._names[at] != station_of(sensor):
                found += (own := self._stations[self._names[at]])
                spans = (self._recording[each] for each in own)
                throughout += any(
                    first <= start and end <= last + _AWAITED_S for first, last in spans
                )
        return found

    def _stamp(self, month: int) -> str:
        """Changes with anything that decides who is paired with whom in it."""
        start, end = span_of(month, 2 * DAY_S)
        known = []
        for own in self._stations.values():
            for sensor in own:
                first, last = self._recording[sensor]
                if first < end and last + _AWAITED_S > start:
                    known.append((self._standing[sensor], max(first, start), min(last, end)))
        return digest_of(known)

    def distance_km(self, pair: Pair) -> float:
        here, there = (self._places[sensor] for sensor in pair)
        return KM_PER_DEGREE * float(arc_deg(here, there.latitude, there.longitude))

    def has(self, pair: Pair) -> bool:
        return all(sensor in self._places for sensor in pair)

    def why_alone(self, sensor: str) -> str | None:
        """On its last day."""
        if sensor not in self._recording:
            return "it does not record ground motion at 1 sample/s or more"
        if sensor not in self._places:
            return "its coordinates are not known"
        day = (self._recording[sensor][1] - 1) // DAY_S * DAY_S
        if (other := self._stand_in(sensor, day)) != sensor:
            return f"the noise of {other} is correlated in its place"
        too_far = f"no other station records within {FARTHEST_KM:g} km, too far to share noise"
        return None if self.of(sensor, day) else too_far

    def _recorders(self, station: str, day: float) -> list[str]:
        """The best first, and one that has stopped last."""
        spans = ((sensor, *self._recording[sensor]) for sensor in self._stations.get(station, ()))
        known = [(s, end) for s, start, end in spans if start - DAY_S < day < end + _AWAITED_S]
        return [sensor for sensor, _ in sorted(known, key=lambda each: each[1] <= day)]

    def _stand_in(self, sensor: str, day: float) -> str | None:
        """Each location with a seismometer has its own, since it may have its own digitizer."""
        recorders = self._recorders(station_of(sensor), day)
        location = sensor.split(".")[2]
        here = [s for s in recorders if s.split(".")[2] == location and not _rank(s)[0]]
        return next(iter(here or recorders), None)

    def _stations_around(self, sensor: str) -> NDArray[np.int32]:
        """Their places among `_names`, the most useful first."""
        km = KM_PER_DEGREE * arc_deg(self._places[sensor], *self._at)
        alike = self._is_simulated == (sensor in self.simulated)
        near = np.flatnonzero(alike & (km <= FARTHEST_KM)).astype(np.int32)
        keys = self._alphabetical[near], km[near].round(3), self._is_strong_motion[near]
        return near[np.lexsort(keys)]


_LATEST = lru_cache(1)(Neighbourhood)


def neighbourhood(holdings: Holdings) -> Neighbourhood:
    """Made once for each revision of the holdings."""
    return _LATEST(cast(Hashable, holdings))


def _rank(sensor: str) -> tuple[bool, int, str]:
    code = channel_code(sensor)
    return code[1:] in ("N", "G"), _BANDS.find(code[:1]) % len(_BANDS), sensor
