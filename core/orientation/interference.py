"""Whether another earthquake's waves cross a window.

An aftershock's window can hold the main shock's waves, which correlate well and point anywhere.
Sizes here are log10 amplitudes at about 20 s, good to half a unit: enough to screen with.
"""

import math
from collections.abc import Iterable

from core.orientation.measurement import Source
from core.signal.geodesy import KM_PER_DEGREE

LONGEST_RINGING_S = 24 * 3600.0
BODY_WAVE_DEFICIT = 1.2
"""How far body waves fall below the surface waves of the same event."""
_COMPARABLE = 0.3
_ASSUMED_MAGNITUDE = 5.5


def peak_size(magnitude: float | None, distance_deg: float) -> float:
    """From Ms = log(A/T) + 1.66 log Δ + 3.3, where below M 6 Ms falls as the moment does."""
    magnitude = _ASSUMED_MAGNITUDE if magnitude is None else magnitude
    return min(magnitude, 1.5 * magnitude - 3) - 1.66 * math.log10(max(distance_deg, 0.1))


def size_during(source: Source, start: float, end: float) -> float:
    """Body waves until 4.5 km/s, the peak until 2.8 km/s, then spreading and attenuation."""
    if end < source.p_time:
        return -math.inf
    size = peak_size(source.magnitude, source.path.distance_deg)
    if end < source.arrival(4.5):
        return size - BODY_WAVE_DEFICIT
    return size - _decay(source.path.distance_deg, start - source.time)


def could_cross(
    magnitude: float | None,
    distance_deg: float,
    earlier_s: float,
    own_magnitude: float | None,
    own_distance_deg: float,
) -> bool:
    """A quick, generous test of whether an event matters at all to one that follows it."""
    size = peak_size(magnitude, distance_deg) - _decay(distance_deg, earlier_s)
    return size >= peak_size(own_magnitude, own_distance_deg) - BODY_WAVE_DEFICIT - 2 * _COMPARABLE


def crossing_reason(
    source: Source, others: Iterable[Source], start: float, end: float, body_wave: bool
) -> str | None:
    """Names the largest other event whose waves are at least half the size of those sought."""
    own = peak_size(source.magnitude, source.path.distance_deg) - BODY_WAVE_DEFICIT * body_wave
    rival = max(others, key=lambda other: size_during(other, start, end), default=None)
    if rival is None or size_during(rival, start, end) < own - _COMPARABLE:
        return None
    minutes = round((source.time - rival.time) / 60)
    name = "an event" if rival.magnitude is None else f"an M {rival.magnitude:.1f}"
    when = f"{abs(minutes)} min {'later' if minutes < 0 else 'earlier'}"
    return f"crossed by the waves of {name}, {when}"


def _decay(distance_deg: float, since_origin_s: float) -> float:
    passed_s = distance_deg * KM_PER_DEGREE / 2.8 + 20
    since_s = max(since_origin_s, passed_s)
    return 1.5 * math.log10(since_s / passed_s) + 0.25 * (since_s - passed_s) / 3600
