"""One event at one sensor, by all three methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.arrays import Floats
from core.errors import NotComputable
from core.orientation.interference import crossing_reason
from core.orientation.measurement import Measurement, Source
from core.orientation.p_wave import AFTER_S, BEFORE_S, DeadComponent, measure_p, p_spectrum
from core.orientation.polarity import vertical_pulse
from core.orientation.rayleigh import MARGIN_S, SLOWEST_KM_S, measure_rayleigh, rayleigh_spectrum
from core.orientation.settings import METHODS, PUBLISHED_P, EventSettings
from core.signal.components import MotionSpectrum, Recording


@dataclass(frozen=True)
class EventResult:
    measurements: list[Measurement]
    """One for each method."""
    vertical: Floats | None = None
    """The P pulse, where P was usable."""
    around_p: MotionSpectrum | None = None


def span_to_read(source: Source, settings: EventSettings) -> tuple[float, float] | None:
    """None if neither wave of this event can be used."""
    if not _unfit_for_rayleigh(source, settings):
        return source.p_time - BEFORE_S, source.arrival(SLOWEST_KM_S) + MARGIN_S
    if not _unfit_for_p(source, settings):
        return source.p_time - BEFORE_S, source.p_time + AFTER_S
    return None


def left_out(source: Source, settings: EventSettings, reason: str) -> list[Measurement]:
    """For an event that is not measured. Where a wave is unfit anyway, that is its reason."""
    p, rayleigh = _unfit_for_p(source, settings), _unfit_for_rayleigh(source, settings)
    return [Measurement(m, (p if m == "p" else rayleigh) or reason) for m in METHODS]


def measure_event(
    recording: Recording, source: Source, others: Sequence[Source], settings: EventSettings
) -> EventResult:
    """`others` are the earthquakes near it in time."""
    p, *rayleigh = left_out(source, settings, "")

    def screen(measurement: Measurement, spectrum: MotionSpectrum) -> Measurement:
        start, end = measurement.window_start, measurement.window_end
        if not settings.gated or start is None or end is None:
            return measurement
        crossed = crossing_reason(source, others, start, end, measurement.method == "p")
        clipped = "the record is clipped" if spectrum.clipped else None
        return replace(measurement, reason=crossed or clipped or measurement.reason)

    before = vertical = None
    try:
        before = p_spectrum(recording, source)
        if not p.reason:
            p = screen(measure_p(before, source, settings), before)
        if not p.reason:
            vertical = vertical_pulse(
                before.band(PUBLISHED_P.low_hz, PUBLISHED_P.high_hz), source.p_time
            )
    except DeadComponent as error:
        return EventResult(left_out(source, settings, str(error)))
    except NotComputable as error:
        p = replace(p, reason=p.reason or str(error))
    if not rayleigh[0].reason:
        try:
            train = rayleigh_spectrum(recording, source)
            rayleigh = [screen(m, train) for m in measure_rayleigh(train, before, source, settings)]
        except NotComputable as error:
            rayleigh = [replace(m, reason=str(error)) for m in rayleigh]
    return EventResult([p, *rayleigh], vertical, before)


def _unfit_for_p(source: Source, settings: EventSettings) -> str | None:
    near, far = settings.p_distance_deg
    if not near <= source.path.distance_deg <= far:
        return f"{source.path.distance_deg:.1f}° away, outside {near:g}–{far:g}°"
    return _too_small(source, settings.p_above_magnitude)


def _unfit_for_rayleigh(source: Source, settings: EventSettings) -> str | None:
    distance = source.path.distance_deg
    if distance <= settings.rayleigh_beyond_deg:
        return f"{distance:.1f}° away, within {settings.rayleigh_beyond_deg:g}°"
    if settings.gated and distance > 165:
        return f"{distance:.1f}° away: near the antipode, waves arrive from all sides"
    if source.depth_km is not None and source.depth_km >= settings.rayleigh_shallower_km:
        return f"{source.depth_km:.0f} km deep, below {settings.rayleigh_shallower_km:g} km"
    return _too_small(source, settings.rayleigh_above_magnitude)


def _too_small(source: Source, limit: float | None) -> str | None:
    if limit is None or (source.magnitude is not None and source.magnitude > limit):
        return None
    return f"the magnitude is not above {limit:g}"
