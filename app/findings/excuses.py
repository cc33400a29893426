"""Spans in which a sound station may look broken: earthquakes and maintenance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from app.model.catalogue import events_within
from app.model.holdings import Event
from core.diagnosis._sketch import BLOCK_S, Sketch
from core.diagnosis._transients import find_transients, shaking_s
from core.metrics.coverage import Interval
from core.signal.geodesy import KM_PER_DEGREE, arc_deg
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.findings.context import Station

VISIT_S = 2 * 3600.0
"""Before and after the time that a visit is recorded at."""
_ANYWHERE_KM = 10_000.0


@dataclass(frozen=True)
class Quake:
    """One of the catalogue's that the station should have seen."""

    event: Event
    distance_km: float
    span: Interval


def catalogued_quakes(station: Station, number: int) -> list[Quake]:
    start, place = number * DAY_S, station.place
    events = [
        event
        for event in events_within(station.holdings.events(), start - 2 * DAY_S, start + DAY_S)
        if event.magnitude is not None and event.simulated <= station.simulated
    ]
    distances = np.full(len(events), _ANYWHERE_KM)
    if place and events:
        latitudes, longitudes = np.array([(e.latitude, e.longitude) for e in events]).T
        distances = arc_deg(place, latitudes, longitudes) * KM_PER_DEGREE
    quakes = []
    for event, km in zip(events, distances.tolist(), strict=True):
        if (length_s := shaking_s(event.magnitude or 0, km)) and event.time + length_s > start:
            quakes.append(Quake(event, km, (event.time, event.time + length_s)))
    return quakes


def maintenance(station: Station, channel: str, number: int) -> list[Interval]:
    spans = [(time - VISIT_S, time + VISIT_S) for time in station.visits]
    spans += [*station.arranged.windows(channel), *station.centring_spans(channel)]
    return [(a, b) for a, b in spans if a < (number + 1) * DAY_S and b > number * DAY_S]


def seen_quakes(station: Station, channel: str, sketch: Sketch) -> list[Interval]:
    """Transients that have an earthquake's shape, or that half of the neighbours share."""
    transients = find_transients(sketch)
    if all(shaped for _, shaped in transients):
        return [span for span, _ in transients]
    number = round(sketch.start / DAY_S)
    around = [s for other in station.like_names(channel) if (s := station.sketch(other, number))]
    onsets = [[start for (start, _), _ in find_transients(other)] for other in around]

    def is_shared(start: float) -> bool:
        sharing = sum(any(abs(each - start) <= 2 * BLOCK_S for each in own) for own in onsets)
        # A working day begins at the same hour everywhere, but not within minutes at three places.
        return sharing >= max(len(onsets) / 2, 2) and start > sketch.start

    return [span for span, shaped in transients if shaped or is_shared(span[0])]
