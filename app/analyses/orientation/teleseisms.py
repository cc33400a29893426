"""What each distant earthquake says of a sensor's orientation. A unit is one event's record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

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
from app.analyses.instruments import make_recording
from app.analyses.months import recorded_months
from app.model.catalogue import events_within
from app.model.codes import names_ground_motion
from app.model.holdings import Event, Holdings
from app.model.layout import Layout, layout_at, recorded_layouts
from app.model.orientation import EventRecord
from app.model.times import ALWAYS
from app.sources.archive import read_traces
from app.sources.traveltimes import p_travel_s
from core.errors import NotComputable
from core.gain._components import compare_components
from core.gain._teleseism import DISTANCES_DEG
from core.metrics.coverage import Interval
from core.orientation.event import EventResult, left_out, measure_event, span_to_read
from core.orientation.interference import LONGEST_RINGING_S, could_cross, peak_size
from core.orientation.measurement import Source
from core.orientation.settings import PRESETS, Preset
from core.signal.components import Recording
from core.signal.geodesy import KM_PER_DEGREE, Place, arc_deg, path_between

_NEAREST_DEG = 19.0
_NOTABLE_MAGNITUDE = 5.5
"""A nearer event is listed, with the reason, only from this size. The rest are local seismicity."""
_FAINTEST = peak_size(4.0, 20.0)
"""Surface waves of some 20 nm/s, as from M 4.3 at 37° or M 4.7 at 90°. Their P is in the noise."""
_LONGEST_S = 3 * 3600.0
"""From an origin to the end of its slowest waves."""


@dataclass(frozen=True)
class Candidate:
    event: Event
    layout: Layout
    place: Place
    start: float
    end: float
    """A span that surely holds all that is read."""


def find_candidates(
    holdings: Holdings, sensor: str, during: Interval = ALWAYS
) -> Iterator[Candidate]:
    """The catalogue's events of which the sensor has any record, and which it could have seen."""
    index = holdings.spans(sensor)
    if not index.channels or not names_ground_motion(index.channels[0]):
        return
    first, last = min(e.start for e in index.extents), max(e.end for e in index.extents)
    layouts = recorded_layouts(holdings, sensor)
    for event in events_within(events_within(holdings.events(), *during), first - _LONGEST_S, last):
        if candidate := make_candidate(holdings, sensor, layouts, event):
            yield candidate


def make_candidate(
    holdings: Holdings, sensor: str, layouts: Sequence[Layout], event: Event
) -> Candidate | None:
    # A SAC header's epoch begins with its record, which may be well after the origin.
    layout = layout_at(layouts, event.time) or next(
        (each for each in layouts if 0 < each.start - event.time < 1500), None
    )
    if not layout or not layout.place or (event.simulated and not layout.simulated):
        return None
    distance_deg = float(arc_deg(layout.place, event.latitude, event.longitude))
    if distance_deg < _NEAREST_DEG and (event.magnitude or 0) < _NOTABLE_MAGNITUDE:
        return None
    if peak_size(event.magnitude, distance_deg) < _FAINTEST:
        return None
    distance_km = distance_deg * KM_PER_DEGREE
    earliest_p = event.time + min(distance_km / 14, 700)
    if not holdings.spans(sensor).within(earliest_p, event.time + distance_km / 3.5 + 60):
        return None
    return Candidate(
        event, layout, layout.place, earliest_p - 500, event.time + distance_km / 2.4 + 400
    )


def seen_from(place: Place, event: Event) -> Source:
    path = path_between(place, event.place)
    p_time = event.time + p_travel_s(path.distance_deg, event.depth_km)
    return Source(event.time, path, p_time, event.depth_km, event.magnitude)


def read_recording(
    holdings: Holdings, sensor: str, layout: Layout, start: float, end: float
) -> Recording:
    """Samples outside the epoch are not read: other metadata applies to them."""
    start, end = max(start, layout.start), min(end, layout.end)
    traces = read_traces(holdings, sensor, start, end)
    return make_recording(holdings, layout, traces)


def compute_record(
    holdings: Holdings, sensor: str, candidate: Candidate, preset: Preset
) -> EventRecord:
    settings = PRESETS[preset]
    source = seen_from(candidate.place, candidate.event)
    result = EventResult(left_out(source, settings, ""))
    if span := span_to_read(source, settings):
        others = [seen_from(candidate.place, event) for event in _rivals(holdings, candidate)]
        try:
            recording = read_recording(holdings, sensor, candidate.layout, *span)
            result = measure_event(recording, source, others, settings)
        except NotComputable as error:
            result = EventResult(left_out(source, settings, str(error)))
    equalised = all(epoch.response for epoch in candidate.layout.components)
    levels = {epoch.channel: level_of(holdings, epoch) for epoch in candidate.layout.components}
    if None in levels.values():
        levels = dict.fromkeys(levels)
    components = None
    if result.around_p and not candidate.layout.tilted:
        components = compare_components(result.around_p, source.p_time, _slowness_s_km(source))
    known = (sensor, candidate.event, source, result.measurements, result.vertical)
    return EventRecord(*known, equalised, components, levels)


def _slowness_s_km(source: Source) -> float | None:
    """Of P, where it has one path through the mantle."""
    degrees = source.path.distance_deg
    if not DISTANCES_DEG[0] <= degrees <= DISTANCES_DEG[1]:
        return None
    near, far = (p_travel_s(degrees + step, source.depth_km) for step in (-0.5, 0.5))
    return (far - near) / KM_PER_DEGREE


def _rivals(holdings: Holdings, candidate: Candidate) -> list[Event]:
    own = candidate.event

    def distance(event: Event) -> float:
        return float(arc_deg(candidate.place, event.latitude, event.longitude))

    own_deg = distance(own)
    return [
        event
        for event in events_within(holdings.events(), own.time - LONGEST_RINGING_S, candidate.end)
        if event.id != own.id
        and event.simulated == own.simulated
        and could_cross(
            event.magnitude, distance(event), own.time - event.time, own.magnitude, own_deg
        )
    ]


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings = context.holdings
    geometry = ("latitude", "longitude", "azimuth_deg", "dip_deg", "response")
    for candidate in find_candidates(holdings, sensor, context.during):
        start, end = candidate.start, candidate.end
        spans = holdings.spans(sensor).within(start, end)
        fingerprint = TELESEISMS.fingerprint(
            context,
            waveform_inputs(spans),
            epoch_inputs(candidate.layout.components, start, end, *geometry),
            [
                (e.time, e.latitude, e.longitude, e.depth_km, e.magnitude)
                for e in (candidate.event, *_rivals(holdings, candidate))
            ],
            *["tilted"] * candidate.layout.tilted,
        )
        yield Unit(candidate.event.id, fingerprint, still_in_archive(spans, start, end))


def _run(context: Context, sensor: str, unit: Unit) -> None:
    holdings = context.holdings
    event = holdings.event(unit.key)
    layouts = recorded_layouts(holdings, sensor)
    candidate = event and make_candidate(holdings, sensor, layouts, event)
    if not candidate:
        return  # The inputs changed after planning, and the next pass plans anew.
    record = compute_record(holdings, sensor, candidate, context.settings.orientation.preset)
    with context.database.transaction() as connection:
        store.orientations.store_record(
            connection, TELESEISMS.replace(connection, context, sensor, unit), record
        )


TELESEISMS: Analysis = Analysis(
    name="teleseisms",
    title="Orientation from events",
    version=2,
    settings=lambda settings: {"preset": settings.orientation.preset},
    units=_units,
    run=_run,
    batch=25,
    priority=1,
    by_month=lambda context, sensor: recorded_months(context, [sensor], events=True),
)
