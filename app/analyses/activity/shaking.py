"""The band amplitudes of one earthquake at a group's stations."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from app.analyses.instruments import tabulated_transfer
from app.analyses.local.events import Array
from app.analyses.local.records import epoch_or_blank, is_vertical, read_records
from app.model.activity import Shaking
from app.model.codes import letter_of
from app.model.epochs import epochs_within
from app.model.holdings import ChannelEpoch, Event
from app.model.local import LocalEventRow
from app.model.times import to_seconds
from app.sources.archive import read_traces
from core.activity.amplitudes import BANDS_HZ, Windows, measure_amplitudes
from core.errors import NotComputable
from core.local.location import depth_used
from core.local.polarization import to_geographic
from core.signal.clipping import is_clipped
from core.signal.components import Motion
from core.signal.geodesy import KM_PER_DEGREE, Path, arc_deg, path_between
from core.signal.trace import Trace

_FARTHEST_KM = 1000.0
_LEAST_LAPSE = 2.0
_AFTER_LAPSE_S = 130.0


@dataclass(frozen=True)
class Ray:
    path: Path
    length_km: float
    p_time: float
    s_time: float


@dataclass(frozen=True)
class Quake:
    event: Event
    rays: dict[str, Ray]
    start: float
    end: float


def select_quakes(array: Array) -> Iterator[Quake]:
    settings, simulated = array.group.factors, array.simulated
    for event in array.holdings.events() if array.places else ():
        large = settings.all_events or (event.magnitude or -9) > settings.min_magnitude
        if large and event.simulated == simulated and (quake := find_quake(array, event)):
            yield quake


def find_quake(array: Array, event: Event) -> Quake | None:
    """None unless two stations near enough recorded it."""
    settings, model, depth_km = array.group.factors, array.group.model, depth_used(event.depth_km)
    nearest = min(
        (float(arc_deg(p, event.latitude, event.longitude)) for p in array.places), default=180
    )
    if nearest * KM_PER_DEGREE > _FARTHEST_KM:
        return None
    rays = {}
    for sensor in array.recording(event.time, event.time + 300):
        epochs = epochs_within(array.holdings.epochs(sensor), event.time, event.time + 300)
        epoch = next((each for each in epochs if each.place), None)
        if epoch is None or epoch.place is None:
            continue
        path, below_km = (
            path_between(epoch.place, event.place),
            depth_km + (epoch.elevation_m or 0) / 1000,
        )
        length_km = max(math.hypot(path.distance_km, below_km), 0.1)
        near = (
            path.distance_km <= settings.within_km and length_km <= settings.depths_away * below_km
        )
        p_s = float(model.p_seconds(path.distance_km, below_km))
        # Beyond the crossover the first S is a weak head wave, and the crust's own follows it.
        s_s = max(model.vp_vs * p_s, length_km / settings.vs_km_s - 2)
        if near or settings.all_events:
            rays[sensor] = Ray(path, length_km, event.time + p_s, event.time + s_s)
    if len(rays) < 2:
        return None
    farthest_s = max(ray.s_time for ray in rays.values()) - event.time
    return Quake(
        event, rays, event.time - 10, event.time + settings.lapse * farthest_s + _AFTER_LAPSE_S
    )


def s_picks(quake: Quake, row: LocalEventRow | None) -> dict[str, float]:
    """An analyst's, and automatic ones that the model bears out."""
    return {
        record.id: time
        for record in (row.records if row else ())
        if record.s_time and (ray := quake.rays.get(record.id))
        for time in [to_seconds(record.s_time)]
        if record.s_by == "analyst" or abs(time - ray.s_time) < 1 + 0.1 * (time - quake.event.time)
    }


def measure_quake(array: Array, quake: Quake, picks: Mapping[str, float]) -> list[Shaking]:
    """All stations share one lapse time. It falls back to the least where that saves more codas."""
    event, settings = quake.event, array.group.factors
    parts = [(sensor, *part) for sensor in quake.rays for part in _motions(array, quake, sensor)]
    farthest_s = max((quake.rays[part[0]].s_time - event.time for part in parts), default=0)
    windows = Windows(settings.s_length_s, settings.coda_length_s)
    tried: list[tuple[float, list[Shaking]]] = []
    for lapse in dict.fromkeys((settings.lapse, _LEAST_LAPSE)):
        lapse_s, found = max(lapse * farthest_s, farthest_s + settings.s_length_s), []
        for sensor, letters, motion, epoch in parts:
            ray, transfer = (
                quake.rays[sensor],
                tabulated_transfer(array.holdings, epoch, motion.rate_hz),
            )
            arrivals = (ray.p_time, picks.get(sensor, ray.s_time))
            with suppress(NotComputable):
                amplitudes = measure_amplitudes(
                    motion, transfer, event.time, arrivals, event.time + lapse_s, windows
                )
                found.append(
                    Shaking(
                        sensor,
                        event.id,
                        event.time,
                        letters,
                        ray.length_km,
                        lapse_s,
                        bool(transfer),
                        amplitudes,
                    )
                )
        clear = sum(
            (each.amplitudes.coda > settings.min_snr * each.amplitudes.noise)[:, BANDS_HZ > 1].sum()
            for each in found
        )
        tried.append((clear * (1 if tried else 1.25), found))
    return max(tried, key=lambda each: each[0])[1]


def _motions(array: Array, quake: Quake, sensor: str) -> Iterator[tuple[str, Motion, ChannelEpoch]]:
    """Z, R and T where they can be had, and else each channel as it is. Nothing that clipped."""
    holdings, span, ray = array.holdings, (quake.start, quake.end), quake.rays[sensor]
    read = read_traces(holdings, sensor, *span)
    traces: dict[str, Trace] = {
        channel: trace
        for channel, own in read.items()
        for trace in own
        if trace.start <= ray.s_time < trace.end
    }
    if any(map(is_clipped, traces.values())):
        return
    for record in read_records(holdings, sensor, span, array.orientations(sensor)):
        if record.orientation and record.motion.start <= ray.s_time <= record.motion.times[-1]:
            yield "ZRT", to_geographic(record.motion, -ray.path.back_azimuth_deg), record.epochs[0]
            return
    for channel, trace in traces.items():
        epoch = epoch_or_blank(holdings, sensor, channel, ray.s_time)
        motion = Motion(trace.start, trace.rate_hz, trace.samples[None].astype(float))
        yield "Z" if is_vertical(epoch) else letter_of(channel), motion, epoch
