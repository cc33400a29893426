"""What readings of gain are taken from: other analyses' results, never the files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from app import store
from app.analyses.identification import identify
from app.analyses.neighbours import nearest_seismometers
from app.model.codes import names_ground_motion, sensor_of, station_of
from app.model.holdings import ChannelEpoch, Holdings
from app.model.instruments import InstrumentRow, StatedInstrument
from app.model.layout import is_vertical
from app.model.metrics import Arrival
from app.model.orientation import EventRecord
from core.metrics.coverage import Interval

if TYPE_CHECKING:
    from app.store.database import Connection

_NEIGHBOURS = 12


Level = tuple[str, float, list[float | None]]
"""A channel, the start of a nearly whole day, and its median noise at `OCTAVES_S`."""
WHOLE_PERCENT = 75.0


class Inputs(Protocol):
    holdings: Holdings

    def stated(self, sensor: str) -> StatedInstrument | None: ...

    def sketches(self, channel: str, days: Sequence[int]) -> Mapping[int, bytes]: ...

    def levels_within(self, channels: Sequence[str], span: Interval) -> Sequence[Level]: ...

    def arrivals_within(self, channels: Sequence[str], span: Interval) -> Sequence[Arrival]: ...

    def records_within(self, sensor: str, span: Interval) -> Sequence[EventRecord]: ...


class StoredInputs:
    def __init__(self, connection: Connection, holdings: Holdings) -> None:
        self._connection, self.holdings = connection, holdings
        self._stated = store.decisions.stated_instruments(connection, None)

    def stated(self, sensor: str) -> StatedInstrument | None:
        return self._stated.get(sensor)

    def sketches(self, channel: str, days: Sequence[int]) -> Mapping[int, bytes]:
        return store.sketches.load_sketches(self._connection, channel, days)

    def levels_within(self, channels: Sequence[str], span: Interval) -> Sequence[Level]:
        return store.metrics.load_levels(self._connection, channels, span, WHOLE_PERCENT)

    def arrivals_within(self, channels: Sequence[str], span: Interval) -> Sequence[Arrival]:
        return store.metrics.arrivals_within(self._connection, channels, span)

    def records_within(self, sensor: str, span: Interval) -> Sequence[EventRecord]:
        return store.orientations.load_records(self._connection, sensor, span=span)


def verticals_of(holdings: Holdings, sensors: Iterable[str]) -> list[str]:
    epochs = (epoch for sensor in sensors for epoch in holdings.epochs(sensor))
    return list(dict.fromkeys(epoch.channel for epoch in epochs if is_vertical(epoch)))


def neighbours_of(holdings: Holdings, sensor: str) -> dict[str, float]:
    """With their distances in degrees. Short-period ones come last, as they miss distant P."""
    station, here = station_of(sensor), holdings.places().get(sensor)
    return nearest_seismometers(
        holdings, station, here, _NEIGHBOURS, lambda band, degrees: (band in "ESDG", degrees)
    )


def recorded_epochs(holdings: Holdings, sensor: str, span: Interval) -> list[ChannelEpoch]:
    """Of ground motion, with data in the span."""
    index = holdings.spans(sensor)
    return [
        epoch
        for epoch in holdings.epochs(sensor)
        if names_ground_motion(epoch.channel)
        and max(span[0], epoch.start) < min(span[1], epoch.end)
        and index.within(max(span[0], epoch.start), min(span[1], epoch.end), epoch.channel)
    ]


def instrument_of(inputs: Inputs, epoch: ChannelEpoch) -> InstrumentRow:
    return identify(inputs.holdings, epoch.channel, epoch, inputs.stated(sensor_of(epoch.channel)))
