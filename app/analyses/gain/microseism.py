"""Readings from the microseism, in the days' stored levels. The site moves them much."""

from collections.abc import Mapping

import numpy as np

from app.analyses.gain.inputs import Inputs, instrument_of
from app.model.codes import sensor_of
from app.model.epochs import epoch_at
from app.model.gain_readings import Taken
from app.model.holdings import ChannelEpoch
from app.model.layout import Layout, is_vertical
from app.model.metrics import Measured
from app.model.sketches import unpack_sketch
from core.arrays import Floats
from core.diagnosis._shapes import MICROSEISM, clear_spectra, live_hours
from core.errors import NotComputable
from core.gain import _microseism as microseism
from core.gain._readings import Reading
from core.signal.geodesy import KM_PER_DEGREE
from core.signal.trace import DAY_S

Days = Mapping[int, Floats]
"""By day number, the median noise at `OCTAVES_S`."""
_WITHIN_KM = 600.0
_NEIGHBOURS = 6
_WHOLE_PERCENT, _LIVE_HOURS = 75.0, 16


def live_days(inputs: Inputs, epoch: ChannelEpoch, taken: Taken) -> Days:
    """Nearly whole ones, in most of whose hours the channel shows the microseism."""
    instrument = instrument_of(inputs, epoch)
    if not epoch.response:
        raise NotComputable("no response")
    if instrument.sort != "broadband" or instrument.setting == "sea_floor":
        raise NotComputable("the microseism is compared on broadband seismometers on land")
    span = max(taken.start, epoch.start), min(taken.end, epoch.end - DAY_S + 2)
    days = {}
    for day in inputs.days_within(sensor_of(epoch.channel), span):
        number = round(day.start / DAY_S)
        own = day.channel == epoch.channel and _is_whole(day)
        if own and (packed := inputs.sketch(day.channel, number)):
            sketch = unpack_sketch(packed)
            live = live_hours(clear_spectra(sketch), MICROSEISM).sum() >= _LIVE_HOURS
            if live and not sketch.flagged and len(sketch.holds) < 10:
                days[number] = np.array(day.levels_db, dtype=float)
    if not days:
        raise NotComputable("no whole day shows the microseism")
    return days


def against_neighbours(
    inputs: Inputs, channel: str, days: Days, neighbours: Mapping[str, float]
) -> Reading:
    span, by_neighbour, apart_km = _span(days), {}, []
    for sensor, degrees in neighbours.items():
        if degrees * KM_PER_DEGREE <= _WITHIN_KM and len(by_neighbour) < _NEIGHBOURS:
            theirs = _vertical_days(inputs, sensor, span)
            if (ratio := microseism.vertical_ratio(days, theirs)) is not None:
                by_neighbour[sensor] = round(ratio, 4)
                apart_km.append(degrees * KM_PER_DEGREE)
    if len(by_neighbour) < 2:
        raise NotComputable(f"it takes two stations within {_WITHIN_KM:g} km, on the same days")
    ratio, allowance = microseism.against_median(list(by_neighbour.values()), apart_km)
    return Reading(channel, "microseism", *span, ratio, allowance, by_neighbour=by_neighbour)


def among_components(layout: Layout, days: Mapping[ChannelEpoch, Days]) -> list[Reading]:
    vertical, first, second = (days.get(epoch, {}) for epoch in layout.components)
    shared = sorted(vertical.keys() & first.keys() & second.keys())
    levels = np.array([[each[day] for day in shared] for each in (vertical, first, second)])
    if layout.tilted or not shared or not (found := microseism.compare_components(*levels)):
        return []
    up, one, two = (epoch.channel for epoch in layout.components)
    when = "microseism", shared[0] * DAY_S, (shared[-1] + 1) * DAY_S
    balance, radial = found
    return [
        Reading(two, *when, balance, microseism.SITE_BALANCE, "second_over_first", other=one),
        Reading(one, *when, radial, microseism.SITE_RADIAL, "first_over_vertical", other=up),
    ]


def _vertical_days(inputs: Inputs, sensor: str, span: tuple[float, float]) -> Days:
    days, epochs = {}, inputs.holdings.epochs(sensor)
    for day in filter(_is_whole, inputs.days_within(sensor, span)):
        epoch = epoch_at(epochs, day.channel, day.start + DAY_S / 2)
        if epoch and is_vertical(epoch):
            days[round(day.start / DAY_S)] = np.array(day.levels_db, dtype=float)
    return days


def _is_whole(day: Measured) -> bool:
    return bool(day.levels_db) and day.values.get("percent_availability", 0) >= _WHOLE_PERCENT


def _span(days: Days) -> tuple[float, float]:
    return min(days) * DAY_S, (max(days) + 1) * DAY_S
