"""H/V of a sensor's day."""

import math
from dataclasses import replace

from app import store
from app.analyses.day_parts import DayPart, SensorDay, Writer
from app.analyses.instruments import make_recording
from app.analyses.site.upright import require_vertical, set_upright
from app.model.codes import letter_of, names_ground_motion
from app.model.epochs import epochs_within
from app.model.holdings import ChannelEpoch
from app.model.layout import Layout, is_tilted, recorded_layouts, sensor_layouts
from app.model.methods import AnalysisSettings
from app.model.site import WINDOWS_KEPT_A_DAY, RatioDay
from app.model.times import to_day
from core.errors import NotComputable
from core.signal.trace import cut_traces
from core.site.assessment import assess
from core.site.ratio import measure_ratios, sample_rows
from core.site.settings import RatioSettings


def day_layout(day: SensorDay) -> Layout:
    """The epoch that holds most of the day's data. Without one, the channels' names must do."""
    spans = day.spans
    channels = sorted({span.channel for span in spans})
    if not all(map(names_ground_motion, channels)):
        raise NotComputable("not a ground-motion sensor")

    def held_s(layout: Layout) -> float:
        start, end = max(layout.start, day.start), min(layout.end, day.end)
        return sum(max(min(span.end, end) - max(span.start, start), 0) for span in spans)

    layouts = [layout for layout in recorded_layouts(day.holdings, day.sensor) if held_s(layout)]
    if not layouts and any(is_tilted(e) for e in epochs_within(day.epochs, day.start, day.end)):
        raise NotComputable("its axes are tilted, and not declared at right angles")
    layouts = layouts or sensor_layouts([ChannelEpoch(c, -math.inf, math.inf) for c in channels])
    if not layouts:
        letters = ", ".join(map(letter_of, channels))
        how = "; name the vertical with `--vertical`, or give the channels' dips in the metadata"
        raise NotComputable(
            f"it needs a vertical and two horizontals, and has {letters}"
            + how * (len(channels) == 3)
        )
    return max(layouts, key=held_s)


def compute_ratio_day(day: SensorDay, settings: RatioSettings) -> RatioDay:
    result = RatioDay(day.sensor, to_day(day.start))
    try:
        layout = day_layout(day)
        traces = {
            name: cut_traces(own, layout.start, layout.end) for name, own in day.traces.items()
        }
        recording = make_recording(day.holdings, layout, traces, only_where_unequal=True)
        if layout.tilted:
            recording = set_upright(recording)
        longitude = layout.place.longitude if layout.place else None
        ratios = measure_ratios(recording, longitude, settings)
        if layout.is_numbered:
            require_vertical(layout, ratios)
    except NotComputable as error:
        return replace(result, reason=str(error))
    ratios = replace(ratios, windows=sample_rows(ratios.windows, _windows_kept(ratios.recorded_s)))
    peak = assess(ratios, settings).main
    result = replace(result, ratios=ratios)
    return replace(result, f0_hz=peak.frequency_hz, a0=peak.amplitude) if peak else result


def _windows_kept(recorded_s: float) -> int:
    """A field recording has no other days to show windows from."""
    return WINDOWS_KEPT_A_DAY if recorded_s > 6 * 3600 else 30


def _compute(day: SensorDay, settings: AnalysisSettings) -> Writer:
    result = compute_ratio_day(day, settings.hv.ratio)
    return lambda connection, unit_id: store.sites.store_ratio_day(connection, unit_id, result)


HV_PART = DayPart(
    name="hv",
    version=3,
    settings=lambda settings: settings.hv.model_dump(exclude={"invert"}),
    metadata=("response", "azimuth_deg", "dip_deg", "longitude"),
    compute=_compute,
)
