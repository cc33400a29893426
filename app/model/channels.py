"""Each channel in brief."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from app.model.codes import sensor_of, station_of
from app.model.places import Places
from app.model.rows import Row, Time
from core.signal.geodesy import Place


class ChannelRow(Row):
    """A channel that has data, metadata or both. Its place is that of its latest epoch."""

    id: str
    first_data: Time | None = None
    last_data: Time | None = None
    has_metadata: bool = False
    latitude: float | None = None
    longitude: float | None = None
    site: str | None = None
    simulated: bool = False


def sensor_places(channels: Iterable[ChannelRow]) -> Places:
    places = {
        sensor_of(row.id): Place(row.latitude, row.longitude)
        for row in channels
        if row.last_data and row.latitude is not None and row.longitude is not None
    }
    return Places(places)


def channels_under(channels: Sequence[ChannelRow], prefix: str) -> Sequence[ChannelRow]:
    """`channels` are in order of their ids."""
    first, end = (bisect_left(channels, prefix + c, key=lambda row: row.id) for c in "\0\U0010ffff")
    return channels[first:end]


def channels_at(channels: Sequence[ChannelRow], station: str) -> list[ChannelRow]:
    return [row for row in channels_under(channels, f"{station}.") if station_of(row.id) == station]
