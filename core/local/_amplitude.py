"""The greatest swing that an earthquake would leave on a Wood–Anderson seismograph of unit gain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Complexes, Floats
from core.diagnosis._saturation import find_holds
from core.errors import NotComputable
from core.local.series import is_glitch
from core.local.velocity import VelocityModel
from core.signal.trace import Trace

LEAST_RATE_HZ = 10.0
_POLE = -5.49779 + 5.60886j
_LOWEST_HZ = 0.1
_HIGHER_CORNERS_HZ = (0.4, 0.8)
"""Tried in turn where the microseism hides a small event."""
_LOW_REACH, _HIGH_REACH = 0.01, 0.03
"""The response is not undone where it falls below these shares of its best at 1–10 Hz."""
_LEAST_SNR, _AMPLE_SNR = 3.0, 10.0
_NOISE_S, _LEAST_NOISE_S, _PAD_S, _AFTER_S = 20.0, 2.0, 10.0, 10.0
_LEAST_COUNTS = 16
_AT_LOW_EDGE, _AT_HIGH_EDGE = 0.3, 0.3
"""With more of its energy at an edge of the band, too much of an event lies beyond."""
_LATE = 2.0
"""Waves this much stronger than S, and after it, are of another event."""
_LARGEST = 7.3
"""ML saturates, so a longer rupture adds nothing."""
_LG_KM_S, _SLOWEST_KM_S = 3.0, 2.5

Transfer = Callable[[Floats], Complexes]
"""Counts per m/s, by frequency in Hz."""


@dataclass(frozen=True)
class Window:
    start: float
    """Surely before P."""
    s_end: float
    """By when S and Lg have come."""
    end: float

    @property
    def span(self) -> tuple[float, float]:
        """With the noise before it, and a look at what follows."""
        return self.start - _NOISE_S - _PAD_S, self.end + _AFTER_S


@dataclass(frozen=True)
class Swing:
    amplitude_nm: float
    """From zero to the peak."""
    time: float
    period_s: float
    snr: float
    """Over the noise's own peak."""
    band_hz: tuple[float, float]


def window_of(
    origin_time: float,
    distance_km: float,
    depth_km: float,
    model: VelocityModel,
    magnitude: float | None = None,
) -> Window:
    """A rupture is allowed 2 s at M 5, and ten times as long two magnitudes up."""
    rupture_s = 2 * 10 ** ((min(magnitude or 0, _LARGEST) - 5) / 2)
    p_s, ray_km = float(model.p_seconds(distance_km, depth_km)), np.hypot(distance_km, depth_km)
    s_end = max(1.15 * model.vp_vs * p_s, float(ray_km) / _LG_KM_S) + 3 + rupture_s
    end = s_end * _LG_KM_S / _SLOWEST_KM_S + 4
    return Window(origin_time + max(0.9 * p_s - 1, 0), origin_time + s_end, origin_time + end)


def wood_anderson(frequency_hz: Floats) -> Complexes:
    """Trace over ground displacement: 0.8 s, damped to 0.7 (IASPEI 2013), without the 2080."""
    s = 2j * np.pi * frequency_hz
    return s**2 / ((s - _POLE) * (s - _POLE.conjugate()))


def measure_swing(
    traces: Sequence[Trace], transfer: Transfer, window: Window, known_from_hz: float = 0
) -> Swing:
    """Of one horizontal's unbroken traces. Below `known_from_hz` the response is not known."""
    trace = _sound_trace(traces, window)
    low_hz, high_hz = _reach(transfer, trace.rate_hz, known_from_hz)
    drawn = _seismograph(trace, transfer, high_hz)
    written, corner_hz = drawn(low_hz), low_hz
    for higher_hz in (hertz for hertz in _HIGHER_CORNERS_HZ if hertz > low_hz):
        peak, noise = _levels(written, window)
        if peak >= _AMPLE_SNR * noise:
            break
        tried = drawn(higher_hz)
        left, left_noise = _levels(tried, window)
        # What the filter takes must be no more than the noise had.
        if left * noise > 1.2 * peak * left_noise and peak - left <= noise:
            written, corner_hz = tried, higher_hz
    peak, noise = _levels(written, window)
    if peak < _LEAST_SNR * noise:
        raise NotComputable(f"the event is under {_LEAST_SNR:g} times the noise")
    own = written.cut(window.start, window.end)
    at = int(np.argmax(np.abs(own.samples)))
    time = own.start + at / own.rate_hz
    if is_glitch(trace.cut(time - 1.5, time + 1.5).samples.astype(float)):
        raise NotComputable("the peak is a spike or a step")
    _check_course(written, window, peak)
    _check_band(own, time, low_hz, high_hz, trace.rate_hz)
    return Swing(peak, time, _period_s(own, at), peak / noise, (corner_hz, high_hz))


def _sound_trace(traces: Sequence[Trace], window: Window) -> Trace:
    inside = [t for t in traces if t.start < window.end and t.end > window.start]
    if not inside:
        raise NotComputable("no data during the event")
    trace = inside[0].cut(*window.span)
    if trace.rate_hz < 0.999 * LEAST_RATE_HZ:
        raise NotComputable(f"ML needs {LEAST_RATE_HZ:g} samples/s or more")
    broken = len(inside) > 1 or not np.isfinite(trace.samples).all()
    if broken or trace.start > window.start + 0.5 or trace.end < window.s_end:
        raise NotComputable("the record has a gap during the event")
    own = trace.cut(window.start, window.end)
    if np.ptp(own.samples.astype(float)) < (
        _LEAST_COUNTS if own.samples.dtype.kind == "i" else 1e-30
    ):
        raise NotComputable("the channel is dead, or moves by only a few counts")
    if _repeats_its_extreme(own) or find_holds(own):
        raise NotComputable("the record is clipped")
    return trace


def _repeats_its_extreme(trace: Trace) -> bool:
    """A short record has too few crests to show a pile, but a hard limit is met exactly."""
    samples = trace.samples
    if samples.dtype.kind == "i" and np.ptp(samples.astype(float)) < 1000:
        return False
    held = (np.flatnonzero(samples == rail) for rail in (samples.min(), samples.max()))
    return any(places.size >= 4 and np.diff(places).max() > 2 for places in held)


def _reach(transfer: Transfer, rate_hz: float, known_from_hz: float) -> tuple[float, float]:
    hertz = np.geomspace(_LOWEST_HZ, 0.4 * rate_hz, 120)
    level = np.abs(transfer(hertz))
    level = level / level[(hertz >= 1) & (hertz <= 10)].max()
    low_hz = max(float(hertz[level >= _LOW_REACH][0]), known_from_hz)
    high_hz = float(hertz[level >= _HIGH_REACH][-1])
    if high_hz < max(3 * low_hz, 2):
        raise NotComputable(f"the response serves only from {low_hz:.2g} to {high_hz:.2g} Hz")
    return low_hz, high_hz


def _seismograph(trace: Trace, transfer: Transfer, high_hz: float) -> Callable[[float], Trace]:
    """Draws the trace in nm above a given corner, with samples close enough to meet its crests."""
    values = trace.samples - trace.samples.mean(dtype=float)
    # A mirrored, fading lead keeps the microseism's cut ends from ringing.
    pad = min(round(_PAD_S * trace.rate_hz), values.size - 1)
    padded = np.pad(values, pad, "reflect", reflect_type="odd")
    fade = np.sin(np.linspace(0, np.pi / 2, pad)) ** 2
    padded[:pad] *= fade
    padded[-pad:] *= fade[::-1]
    size = scipy.fft.next_fast_len(padded.size + pad, real=True)
    hertz = scipy.fft.rfftfreq(size, 1 / trace.rate_hz)[1:]
    top = np.cos(np.pi / 2 * np.clip(4 * (hertz / high_hz - 1), 0, 1)) ** 2
    counts_per_nm = 1e-9 * 2j * np.pi * hertz * transfer(np.minimum(hertz, high_hz))
    spectrum = scipy.fft.rfft(padded, size)[1:] * wood_anderson(hertz) * top / counts_per_nm
    finer = int(np.clip(np.ceil(80 / trace.rate_hz), 1, 4))

    def drawn(corner_hz: float) -> Trace:
        passed = np.append(0, spectrum / np.sqrt(1 + (corner_hz / hertz) ** 8))
        nm = finer * scipy.fft.irfft(passed, finer * size)
        return Trace(trace.start, finer * trace.rate_hz, nm[finer * pad :][: finer * values.size])

    return drawn


def _peak(trace: Trace, start: float, end: float) -> float:
    return float(np.abs(trace.cut(start, end).samples).max(initial=0))


def _levels(written: Trace, window: Window) -> tuple[float, float]:
    """The peaks of the event and the noise. A record that begins too late is judged by its end."""
    noise = written.cut(max(window.start - _NOISE_S, written.start + 0.5), window.start)
    if noise.end - noise.start < _LEAST_NOISE_S:
        noise = written.cut(written.end - 4.5, written.end - 0.5)
    level = max(np.abs(noise.samples).max(), 2.5 * np.sqrt(np.mean(noise.samples**2)), 1e-300)
    return _peak(written, window.start, window.end), float(level)


def _check_course(written: Trace, window: Window, peak: float) -> None:
    if _peak(written, window.s_end, written.end) > _LATE * _peak(
        written, window.start, window.s_end
    ):
        raise NotComputable("stronger waves follow S: another event, or a wrong clock or origin")
    if written.end < window.end and _peak(written, written.end - 3, written.end) > 0.5 * peak:
        raise NotComputable("the record ends before the shaking has waned")


def _check_band(own: Trace, time: float, low_hz: float, high_hz: float, rate_hz: float) -> None:
    half_s = max(2.0, 2 / low_hz) if low_hz > 2 * _LOWEST_HZ else 2.0
    near = own.cut(time - half_s, time + half_s)
    away = (near.start + np.arange(near.samples.size) / near.rate_hz - time) / half_s
    power = np.abs(scipy.fft.rfft(near.samples * np.cos(np.pi / 2 * away) ** 2)) ** 2
    hertz = scipy.fft.rfftfreq(near.samples.size, 1 / near.rate_hz)
    if power[hertz > high_hz / 1.5].sum() > _AT_HIGH_EDGE * power.sum():
        limit = f"{rate_hz:.0f} samples/s" if high_hz > 0.39 * rate_hz else "this sensor"
        raise NotComputable(f"the event's frequencies are too high for {limit}")
    if low_hz > 2 * _LOWEST_HZ and power[hertz < 1.5 * low_hz].sum() > _AT_LOW_EDGE * power.sum():
        raise NotComputable(
            f"the event's frequencies are too low for a response that serves from {low_hz:.2g} Hz"
        )


def _period_s(trace: Trace, at: int) -> float:
    """Twice the time between the zero crossings on both sides of a crest."""
    values = trace.samples * np.sign(trace.samples[at])
    before = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0))
    after = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    first, last = (
        float(each[0] + values[each[0]] / (values[each[0]] - values[each[0] + 1]))
        if each.size
        else edge
        for each, edge in ((before[before < at][::-1], 0.0), (after[after >= at], values.size))
    )
    return 2 * (last - first) / trace.rate_hz
