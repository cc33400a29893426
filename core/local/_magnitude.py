"""Local magnitude: a station's from its amplitude, and an event's from its stations'."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median, median_high, median_low, stdev

import scipy

from core.errors import NotComputable

FARTHEST_KM = 1000.0
LEAST_STATIONS = 4
"""For residuals. With fewer, a station is too large a part of the mean that it is held against."""
ASTRAY = 1.0
"""A factor of ten from the other stations is more than sites and paths commonly make."""
NEAREST_KM = 0.1
_POSSIBLE = (-5.0, 8.0)
"""The scale saturates near 7."""
_LEAST_SCATTER = 0.1
"""Of a station's residuals. A few events can agree better than that only by chance."""


@dataclass(frozen=True)
class Scale:
    """ML = log A + spreading·log R + attenuation·R + constant, with A in nm and R in km.

    The defaults are IASPEI's (2013), from southern California.
    """

    spreading: float = 1.11
    attenuation_per_km: float = 0.00189
    constant: float = -2.09

    def magnitude(self, amplitude_nm: float, ray_km: float) -> float:
        spread = self.spreading * math.log10(max(ray_km, NEAREST_KM))
        return math.log10(amplitude_nm) + spread + self.attenuation_per_km * ray_km + self.constant

    def amplitude_nm(self, magnitude: float, ray_km: float) -> float:
        return float(10 ** (magnitude - self.magnitude(1, ray_km)))


IASPEI = Scale()


@dataclass(frozen=True)
class EventMagnitude:
    ml: float
    by_station: Mapping[str, float]
    """Of those that count."""
    bounds: tuple[float, float]
    """A horizontal outside them was left out."""

    @property
    def scatter(self) -> float | None:
        return stdev(self.by_station.values()) if len(self.by_station) > 1 else None

    def counts(self, ml: float) -> bool:
        return self.bounds[0] <= ml <= self.bounds[1]


def event_magnitude(by_station: Mapping[str, Sequence[float]]) -> EventMagnitude:
    """The mean of the stations, each the mean of its horizontals that lie near the median."""
    if not by_station:
        raise NotComputable("no station gave an amplitude")
    # Two votes a station, however many sensors it has: as a rule, its two horizontals.
    votes = [middle(own) for own in by_station.values() for middle in (median_low, median_high)]
    low, high = median(votes) - ASTRAY, median(votes) + ASTRAY
    kept = {
        station: fmean(near)
        for station, values in by_station.items()
        if (near := [value for value in values if low <= value <= high])
    }
    two_camps = median_high(votes) - median_low(votes) > ASTRAY
    if two_camps or 2 * len(kept) <= len(by_station):
        who = "horizontals" if len(by_station) == 1 else "stations"
        raise NotComputable(f"the {who} differ by over {ASTRAY:g} in ML, with no majority")
    ml = fmean(kept.values())
    if not _POSSIBLE[0] < ml < _POSSIBLE[1]:
        raise NotComputable(f"the amplitudes give an impossible {ml:.1f}: check the responses")
    return EventMagnitude(ml, kept, (low, high))


def half_interval(events: int, scatter: float) -> float:
    """Student's 95% for the mean of two or more residuals with this standard deviation."""
    return (
        float(scipy.special.stdtrit(events - 1, 0.975))
        * max(scatter, _LEAST_SCATTER)
        / math.sqrt(events)
    )
