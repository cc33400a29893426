"""Where a channel stands, from its own coordinates and its station's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from app.model.flaws import HARMLESS, Flaw
from app.sources.metadata.values import UNKNOWN, read_value
from app.sources.metadata.written import WrittenChannel, WrittenStation, WrittenValue
from core.signal.angles import wrap_180
from core.signal.geodesy import KM_PER_DEGREE, Place, arc_deg

_FIELDS = ("latitude", "longitude", "elevation_m")
NEAR_KM = 1.0
"""The limit of the data centres' StationXML validator."""
_DOUBTFUL_KM = 10.0
"""Less shifts a distant earthquake's P by under a second, and an array may well be so wide."""
_UNSET = Place(0, 0)


@dataclass(frozen=True)
class Position:
    values: dict[str, float | None]
    flaws: list[Flaw]

    @property
    def place(self) -> Place | None:
        latitude, longitude = self.values["latitude"], self.values["longitude"]
        return None if latitude is None or longitude is None else Place(latitude, longitude)


def station_position(station: WrittenStation) -> Position:
    return _position(
        station.values, dict.fromkeys(_FIELDS), HARMLESS if station.channels else UNKNOWN
    )


def channel_position(channel: WrittenChannel, station: WrittenStation) -> Position:
    """A channel far from its station is placed only if it is plain which of the two is right."""
    home = station_position(station)
    own = _position(channel.values, home.values, UNKNOWN)
    lost = None in own.values.values()
    flaws = own.flaws + (_position(station.values, {}, UNKNOWN) if lost else home).flaws
    here, there = own.place, home.place
    if here is None or there is None or (apart_km := distance_km(here, there)) <= NEAR_KM:
        return replace(own, flaws=flaws)
    if there == _UNSET or (apart_km <= _DOUBTFUL_KM and here != _UNSET):
        taken, remedy = here, "the channel's place is taken"
    elif here == _UNSET or _is_confirmed(there, channel, station):
        taken, remedy = there, "the station's place is taken"
    else:
        taken, remedy = None, "neither place is used, since either may be the wrong one"
    flaw = Flaw(
        channel.values["latitude"].where if "latitude" in channel.values else channel.where,
        f"the channel's latitude and longitude, {_shown(here)}, lie {apart_km:,.1f} km from its"
        f" station's, {_shown(there)}; {remedy}",
    )
    place = vars(taken) if taken else dict.fromkeys(("latitude", "longitude"))
    return Position(own.values | place, [*flaws, flaw])


def _position(
    written: Mapping[str, WrittenValue], inherited: Mapping[str, float | None], otherwise: str
) -> Position:
    values, flaws = {}, []
    for field in _FIELDS:
        spare = inherited.get(field)
        remedy = otherwise if spare is None else f"the station's {spare:.10g} is taken"
        reading = read_value(written, field, remedy)
        values[field] = spare if reading.value is None else reading.value
        flaws += [reading.flaw] if reading.flaw else []
    if values["longitude"] is not None:
        values["longitude"] = round(wrap_180(values["longitude"]), 8)
    return Position(values, flaws)


def _is_confirmed(place: Place, channel: WrittenChannel, station: WrittenStation) -> bool:
    """By another channel that was installed with this one, under the same location code."""

    def installation(of: WrittenChannel) -> tuple[str | None, str | None]:
        return of.location, of.values["start"].text if "start" in of.values else None

    beside = (each for each in station.channels if installation(each) == installation(channel))
    places = (_position(e.values, {}, UNKNOWN).place for e in beside if e.code != channel.code)
    return any(each and distance_km(each, place) <= NEAR_KM for each in places)


def distance_km(one: Place, other: Place) -> float:
    return float(arc_deg(one, other.latitude, other.longitude)) * KM_PER_DEGREE


def _shown(place: Place) -> str:
    return f"{place.latitude:.10g} and {place.longitude:.10g}"
