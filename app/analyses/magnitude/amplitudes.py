"""A sensor's Wood–Anderson amplitudes of one earthquake."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from app.analyses.instruments import load_instrument, packed_response, tabulated_transfer
from app.model.catalogue import events_within
from app.model.codes import letter_of
from app.model.epochs import epoch_at, epochs_within
from app.model.holdings import ChannelEpoch, Event, Holdings
from app.model.layout import layout_at, recorded_layouts
from app.model.magnitude import Amplitude
from app.model.rows import significant
from app.model.times import to_datetime
from app.sources.archive import read_traces
from core.errors import NotComputable
from core.local._amplitude import Transfer, Window, measure_swing, window_of
from core.local._magnitude import FARTHEST_KM, IASPEI
from core.local.location import depth_used
from core.local.velocity import VelocityModel
from core.signal.geodesy import KM_PER_DEGREE, arc_deg

LONGEST_S = 490.0
"""From an origin to the end of its window at the farthest station."""
CROWDED = "another event of the catalogue arrives at the same time"
_RIVAL = 0.5
"""Of the expected amplitude. Another event that should reach this may own the peak."""
_LEVEL_DEG = 10.0


@dataclass(frozen=True)
class Ray:
    """From an earthquake to a sensor."""

    length_km: float
    window: Window
    crowded: bool = False
    """Another event of the catalogue may be the stronger within the window."""


def site_at(holdings: Holdings, sensor: str, time: float) -> ChannelEpoch | None:
    epochs = epochs_within(holdings.epochs(sensor), time, time + LONGEST_S)
    return next((epoch for epoch in epochs if epoch.place), None)


def reach_km(site: ChannelEpoch, event: Event) -> tuple[float, float]:
    """Across, and down from the sensor."""
    across = float(arc_deg(site.place, event.latitude, event.longitude)) if site.place else math.inf
    return KM_PER_DEGREE * across, depth_used(event.depth_km) + (site.elevation_m or 0) / 1000


def ray_from(holdings: Holdings, site: ChannelEpoch, event: Event, model: VelocityModel) -> Ray:
    reach = reach_km(site, event)
    window, length_km = window_of(event.time, *reach, model, event.magnitude), math.hypot(*reach)
    if event.magnitude is None:
        return Ray(length_km, window)
    limit_nm = _RIVAL * IASPEI.amplitude_nm(event.magnitude, length_km)
    others = events_within(holdings.events(), window.start - LONGEST_S, window.end)
    rivals = (e for e in others if e.id != event.id and e.simulated == event.simulated)
    return Ray(length_km, window, any(_intrudes(site, e, model, window, limit_nm) for e in rivals))


def measure_sensor(holdings: Holdings, sensor: str, ray: Ray) -> list[Amplitude]:
    """One for each horizontal, with a value or a reason."""
    return [
        _measure(holdings, sensor, channel, ray)
        for channel in horizontals(holdings, sensor, ray.window.start)
    ]


def horizontals(holdings: Holdings, sensor: str, time: float) -> Sequence[str]:
    recorded = holdings.spans(sensor).channels
    if layout := layout_at(recorded_layouts(holdings, sensor), time):
        known = () if layout.is_oblique or layout.is_numbered else (layout.first, layout.second)
        return [epoch.channel for epoch in known if epoch.channel in recorded]
    dips = {c: e.dip_deg for c in recorded if (e := epoch_at(holdings.epochs(sensor), c, time))}
    return [c for c in recorded if letter_of(c) in "NE12" and abs(dips.get(c) or 0) <= _LEVEL_DEG]


def transfer_of(
    holdings: Holdings, sensor: str, channel: str, window: Window
) -> tuple[Transfer, float]:
    """With the frequency from which it is known."""
    spans = holdings.spans(sensor).within(window.start, window.end, channel)
    if not spans:
        raise NotComputable("no data during the event")
    epoch = epoch_at(holdings.epochs(sensor), channel, window.start)
    instrument = load_instrument(packed_response(holdings, epoch))
    transfer = epoch and tabulated_transfer(holdings, epoch, spans[0].rate_hz)
    if not transfer:
        raise NotComputable("the response cannot be evaluated")
    return transfer, 0 if instrument.has_stages else instrument.flat_above_hz(channel)


def _intrudes(
    site: ChannelEpoch, other: Event, model: VelocityModel, window: Window, limit_nm: float
) -> bool:
    reach = reach_km(site, other)
    if other.magnitude is None or (length_km := math.hypot(*reach)) > FARTHEST_KM:
        return False
    if IASPEI.amplitude_nm(other.magnitude, length_km) < limit_nm:
        return False
    theirs = window_of(other.time, *reach, model, other.magnitude)
    return theirs.start < window.end and window.start < theirs.end


def _measure(holdings: Holdings, sensor: str, channel: str, ray: Ray) -> Amplitude:
    try:
        if ray.length_km > FARTHEST_KM:
            raise NotComputable(f"ML serves only to {FARTHEST_KM:,.0f} km")
        if ray.crowded:
            raise NotComputable(CROWDED)
        transfer, known_from_hz = transfer_of(holdings, sensor, channel, ray.window)
        traces = read_traces(holdings, sensor, *ray.window.span, channel).get(channel, [])
        swing = measure_swing(traces, transfer, ray.window, known_from_hz)
    except NotComputable as error:
        return Amplitude(id=channel, reason=str(error))
    return Amplitude(
        id=channel,
        amplitude_nm=significant(swing.amplitude_nm),
        time=to_datetime(round(swing.time, 3)),
        period_s=significant(swing.period_s, 3),
        snr=significant(swing.snr, 3),
    )
