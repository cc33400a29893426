"""Readings from the microseism, in the days' stored levels. The site moves them much."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from app.analyses.gain.inputs import Inputs, instrument_of, verticals_of
from app.model.codes import sensor_of
from app.model.gain_readings import GainReadings
from app.model.holdings import ChannelEpoch
from app.model.layout import Layout
from app.model.sketches import unpack_sketch
from core.arrays import Floats
from core.diagnosis._shapes import MICROSEISM, clear_spectra, live_hours
from core.diagnosis._sketch import Sketch
from core.errors import NotComputable
from core.gain import _microseism as microseism
from core.gain._microseism import SITE_BALANCE, SITE_RADIAL
from core.gain._readings import Method, Reading
from core.signal.geodesy import KM_PER_DEGREE
from core.signal.trace import DAY_S

Days = Mapping[int, Floats]
"""By day number, the median noise at `OCTAVES_S`."""
_WITHIN_KM = 600.0
_NEIGHBOURS = 6
_MOST_DAYS, _LIVE_HOURS = 5, 16


def live_days(inputs: Inputs, epoch: ChannelEpoch, taken: GainReadings) -> Days:
    """A few nearly whole ones, in most of whose hours the channel shows the microseism."""
    instrument = instrument_of(inputs, epoch)
    if not epoch.response:
        raise NotComputable("no response")
    if instrument.sort != "broadband" or instrument.setting == "sea_floor":
        raise NotComputable("the microseism is compared on broadband seismometers on land")
    span = max(taken.start, epoch.start), min(taken.end, epoch.end - DAY_S + 2)
    whole = _by_channel(inputs, [epoch.channel], span)[epoch.channel]
    numbers = sorted(whole)
    tried = numbers[:: -(-len(numbers) // _MOST_DAYS) or 1]
    packed = inputs.sketches(epoch.channel, tried)
    days = {day: whole[day] for day in packed if _is_live(unpack_sketch(packed[day]))}
    if not days:
        raise NotComputable("no whole day shows the microseism")
    return days


def against_neighbours(
    inputs: Inputs, channel: str, days: Days, neighbours: Mapping[str, float]
) -> Reading:
    near = [sensor for sensor in neighbours if neighbours[sensor] * KM_PER_DEGREE <= _WITHIN_KM]
    span, by_neighbour, apart_km = _span(days), dict[str, float](), []
    verticals = verticals_of(inputs.holdings, near)
    levels = _by_channel(inputs, verticals, span)
    for other in verticals:
        ratio = microseism.vertical_ratio(days, levels[other])
        if ratio is not None and len(by_neighbour) < _NEIGHBOURS:
            by_neighbour[other] = round(ratio, 4)
            apart_km.append(neighbours[sensor_of(other)] * KM_PER_DEGREE)
    if len(by_neighbour) < 2:
        raise NotComputable(f"it takes two stations within {_WITHIN_KM:g} km, on the same days")
    ratio, allowance = microseism.against_median(list(by_neighbour.values()), apart_km)
    return Reading(channel, "microseism", *span, ratio, allowance, by_neighbour=by_neighbour)


def among_components(layout: Layout, days: Mapping[ChannelEpoch, Days]) -> Iterator[Reading]:
    vertical, first, second = (days.get(epoch, {}) for epoch in layout.components)
    up, one, two = (epoch.channel for epoch in layout.components)
    for day in () if layout.tilted else sorted(vertical.keys() & first.keys() & second.keys()):
        if found := microseism.compare_components(vertical[day], first[day], second[day]):
            when: tuple[Method, float, float] = "microseism", day * DAY_S, (day + 1) * DAY_S
            balance, radial = found
            yield Reading(two, *when, balance, SITE_BALANCE, "second_over_first", other=one)
            yield Reading(one, *when, radial, SITE_RADIAL, "first_over_vertical", other=up)


def _by_channel(
    inputs: Inputs, channels: Sequence[str], span: tuple[float, float]
) -> dict[str, dict[int, Floats]]:
    days: dict[str, dict[int, Floats]] = {channel: {} for channel in channels}
    for channel, start, levels_db in inputs.levels_within(channels, span):
        if levels_db:
            days[channel][round(start / DAY_S)] = np.array(levels_db, dtype=float)
    return days


def _is_live(sketch: Sketch) -> bool:
    live = live_hours(clear_spectra(sketch), MICROSEISM).sum() >= _LIVE_HOURS
    return bool(live) and not sketch.flagged and len(sketch.holds) < 10


def _span(days: Days) -> tuple[float, float]:
    return min(days) * DAY_S, (max(days) + 1) * DAY_S
