"""Metrics of each earthquake's P wave. A unit is one sensor's record of one event."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app import store
from app.analyses.base import (
    Analysis,
    Context,
    Unit,
    epoch_inputs,
    still_in_archive,
    waveform_inputs,
)
from app.analyses.gain.levels import level_of
from app.analyses.instruments import tabulated_transfer
from app.analyses.months import recorded_months
from app.model.catalogue import events_within
from app.model.codes import names_ground_motion
from app.model.epochs import epoch_at, epochs_within
from app.model.holdings import ChannelEpoch, Event, Holdings
from app.model.layout import is_vertical, up_sign
from app.model.metrics import Arrival, SpanMetrics
from app.model.times import ALWAYS
from app.sources.archive import read_traces
from app.sources.traveltimes import p_travel_s
from core.gain._teleseism import DISTANCES_DEG
from core.metrics import arrivals
from core.metrics.coverage import Interval
from core.signal.clipping import is_clipped
from core.signal.geodesy import arc_deg, path_between
from core.signal.trace import Trace

_LEAST_MAGNITUDE = 5.5
_DIRECT_P_DEG = (20.0, 98.0)
"""Where neighbours see one pulse. Nearer, the mantle splits it, and farther the core hides it."""


@dataclass(frozen=True)
class RecordedEvent:
    event: Event
    start: float
    end: float
    """A span that surely holds all that is read."""


def find_recorded(
    holdings: Holdings, sensor: str, during: Interval = ALWAYS
) -> Iterator[RecordedEvent]:
    index = holdings.spans(sensor)
    if index.channels and names_ground_motion(index.channels[0]):
        first, last = min(e.start for e in index.extents), max(e.end for e in index.extents)
        for event in events_within(events_within(holdings.events(), *during), first - 1300, last):
            if recorded := _recorded(holdings, sensor, event):
                yield recorded


def measure_arrival(
    holdings: Holdings, sensor: str, event: Event
) -> tuple[list[SpanMetrics], list[Arrival]]:
    located = _located(holdings, sensor, event)
    if located is None or located.place is None:
        return [], []
    distance_deg = path_between(located.place, event.place).distance_deg
    p_time = event.time + p_travel_s(distance_deg, event.depth_km)
    start, end = p_time - arrivals.BEFORE_S, p_time + arrivals.AFTER_S
    read = read_traces(holdings, sensor, start, end)
    traces = {c: t for c, own in sorted(read.items()) for t in own if t.start <= p_time < t.end}
    measured = [
        SpanMetrics(channel, p_time - 30, p_time + 30, {"sample_snr": snr})
        for channel, trace in traces.items()
        if (snr := arrivals.sample_snr(trace, p_time)) is not None
    ]
    for (first, ours), (second, theirs) in combinations(traces.items(), 2):
        if (correlation := arrivals.cross_talk(ours, theirs, p_time)) is not None:
            measured.append(
                SpanMetrics(
                    first, p_time - 2, min(ours.end, end), {"cross_talk": correlation}, second
                )
            )
    pulses = []
    for channel, trace in traces.items():
        epoch = epoch_at(holdings.epochs(sensor), channel, p_time)
        direct = _DIRECT_P_DEG[0] <= distance_deg <= _DIRECT_P_DEG[1]
        if epoch and direct and (pulse := _pulse(holdings, epoch, trace, p_time)) is not None:
            peak, level = float(np.abs(pulse).max()), level_of(holdings, epoch)
            sized = DISTANCES_DEG[0] <= distance_deg <= DISTANCES_DEG[1]
            sized &= not is_clipped(trace.cut(p_time - arrivals.BEFORE_S, p_time + 90))
            known = (channel, event.id, p_time, event.magnitude or 0, pulse / peak)
            pulses.append(Arrival(*known, peak if sized else None, level))
    return measured, pulses


def _pulse(
    holdings: Holdings, epoch: ChannelEpoch, trace: Trace, p_time: float
) -> np.ndarray | None:
    if not is_vertical(epoch):
        return None
    transfer = tabulated_transfer(holdings, epoch, trace.rate_hz)
    pulse = arrivals._unscaled_pulse(trace, p_time, transfer)
    return None if pulse is None else pulse * up_sign(epoch)


def _located(holdings: Holdings, sensor: str, event: Event) -> ChannelEpoch | None:
    epochs = epochs_within(holdings.epochs(sensor), event.time, event.time + 1300)
    return next((e for e in epochs if e.place and e.simulated >= event.simulated), None)


def _recorded(holdings: Holdings, sensor: str, event: Event) -> RecordedEvent | None:
    epoch = (
        _located(holdings, sensor, event) if (event.magnitude or 0) >= _LEAST_MAGNITUDE else None
    )
    if epoch is None or epoch.place is None:
        return None
    distance_deg = float(arc_deg(epoch.place, event.latitude, event.longitude))
    p_time = event.time + p_travel_s(distance_deg, event.depth_km)
    if not holdings.spans(sensor).within(p_time - 10, p_time + 10):
        return None
    return RecordedEvent(
        event, round(p_time) - arrivals.BEFORE_S - 10, round(p_time) + arrivals.AFTER_S + 10
    )


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings = context.holdings
    for each in find_recorded(holdings, sensor, context.during):
        spans, event = holdings.spans(sensor).within(each.start, each.end), each.event
        fields = ("latitude", "longitude", "dip_deg", "response")
        fingerprint = ARRIVALS.fingerprint(
            context,
            waveform_inputs(spans),
            epoch_inputs(holdings.epochs(sensor), each.start, each.end, *fields),
            (event.time, event.latitude, event.longitude, event.depth_km, event.magnitude),
        )
        yield Unit(event.id, fingerprint, still_in_archive(spans, each.start, each.end))


def _run(context: Context, sensor: str, unit: Unit) -> None:
    if event := context.holdings.event(unit.key):
        measured, pulses = measure_arrival(context.holdings, sensor, event)
        with context.database.transaction() as connection:
            unit_id = ARRIVALS.replace(connection, context, sensor, unit)
            store.metrics.store_metrics(connection, unit_id, "event", measured)
            for pulse in pulses:
                store.metrics.store_arrival(connection, unit_id, pulse)


ARRIVALS: Analysis = Analysis(
    name="arrivals",
    title="P-wave metrics",
    version=2,
    settings=lambda _: {},
    units=_units,
    run=_run,
    batch=50,
    priority=1,
    by_month=lambda context, sensor: recorded_months(context, [sensor], events=True),
)
