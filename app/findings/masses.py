"""Which seismometer a mass position belongs to, and when it was recentred."""

from __future__ import annotations

from typing import TYPE_CHECKING

from app.model.codes import letter_of
from core.diagnosis._health import Recentring, find_recentrings
from core.metrics.coverage import Interval

if TYPE_CHECKING:
    from app.findings.context import Station

_OFF_CENTRE_V = 0.5
"""Five of the coarsest digitizer's counts."""
_RINGING_S = 1200.0


def channels_of_mass(station: Station, mass: str) -> list[str]:
    """The broadband at its location, or the station's only one."""
    broadband = [c for c in station.channels if station.instrument(c).sort == "broadband"]
    locations = {channel.split(".")[2] for channel in broadband}
    own = locations if len(locations) == 1 else {mass.split(".")[2]}
    return [channel for channel in broadband if channel.split(".")[2] in own]


def moves(station: Station, mass: str, channel: str) -> bool:
    """A mass that is not named for a direction may move every component."""
    letter = letter_of(mass)
    is_other = letter in "ZNE" and (letter == "Z") != (letter_of(channel) == "Z")
    return not is_other and channel in channels_of_mass(station, mass)


def recentrings(station: Station, mass: str) -> list[Recentring]:
    course = station.course(mass)
    is_mass = course and course.quantity == "mass"
    return find_recentrings(course.values, _OFF_CENTRE_V) if course and is_mass else []


def centring_spans(station: Station, channel: str) -> list[Interval]:
    """In which a seismic channel swings because its sensor is being centred."""
    spans = (
        course.span(each.slots)
        for course in station.courses("mass")
        if channel in channels_of_mass(station, course.channel)
        for each in station.recentrings(course.channel)
    )
    return sorted({(start - _RINGING_S / 2, end + _RINGING_S) for start, end in spans})
