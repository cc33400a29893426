"""Waveforms and spectra for someone who doubts a finding: the fault beside something sound."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.findings.wording import Fault, duration
from app.model.codes import channel_code, sensor_of
from app.model.findings import Curve, Panel, Role
from app.model.rows import all_significant
from app.model.times import to_datetime
from app.sources.archive import read_traces
from core.arrays import Floats
from core.diagnosis._sketch import BLOCK_S, HOUR_S, HOURS, Sketch, quantile
from core.diagnosis._steady import BANDS_S
from core.errors import StationwatchError
from core.metrics.arrivals import PULSE_S
from core.metrics.coverage import Interval, subtract, union
from core.noise.peterson import high_noise_db, low_noise_db
from core.signal._thinning import thin
from core.signal.trace import DAY_S

_COLUMNS = 700
_MOST_AT_FAULT, _MOST_NEIGHBOURS = 3, 4
_NOISE = "dB re 1 (m/s²)²/Hz"


@dataclass(frozen=True)
class _ShownChannel:
    """A channel over the panel's span, or over one that lies `later_s` from it."""

    channel: str
    role: Role
    later_s: float = 0.0

    def name(self, fault: Fault[Any]) -> str:
        own = self.channel in fault.station.channels and not fault.station.has_locations
        name = channel_code(self.channel) if own else self.channel
        apart = "a day" if abs(self.later_s) == DAY_S else duration(abs(self.later_s))
        return (
            f"{name}, {apart} {'later' if self.later_s > 0 else 'earlier'}"
            if self.later_s
            else name
        )


def curve(name: str, x: Floats, y: Floats, role: Role, points: bool = False) -> Curve:
    values = [value if math.isfinite(value) else None for value in all_significant(y, 7)]
    return Curve(name=name, x=all_significant(np.asarray(x), 7), y=values, role=role, points=points)


def waveforms(
    fault: Fault[Any],
    title: str,
    span: Interval,
    caption: str,
    channels: Sequence[str] = (),
    marks: Sequence[Interval] = (),
) -> list[Panel]:
    """Read from the archive, by default of the earliest channel. Files may go, and a service be
    slow, so what was drawn once is kept."""
    kept = [panel for panel in fault.drawn if panel.title == title]
    if kept and kept[0].origin == to_datetime(span[0]) and kept[0].curves[-1].role != "fault":
        return kept
    curves = []
    for shown in _beside(fault, span, channels or [fault.first.channel]):
        start, end = (time + shown.later_s for time in span)
        x: list[Floats] = []
        y: list[Floats] = []
        with suppress(StationwatchError):
            read = read_traces(
                fault.station.holdings, sensor_of(shown.channel), start, end, shown.channel
            )
            for trace in read.get(shown.channel, [])[:_COLUMNS]:
                at, values = thin(
                    trace.samples, math.ceil((end - start) * trace.rate_hz / _COLUMNS)
                )
                x.append(trace.start - start + np.append(at, at[-1]) / trace.rate_hz)
                y.append(np.append(values, np.nan))
        if x:
            curves.append(
                curve(shown.name(fault), np.concatenate(x), np.concatenate(y), shown.role)
            )
    return _in_time(title, span, curves, caption, marks) or kept


def overview(
    fault: Fault[Any],
    title: str,
    span: Interval,
    caption: str,
    size: Callable[[Sketch], Floats] | None = None,
) -> list[Panel]:
    """From the sketches, which outlive the files: the range of counts, or a `size`."""
    curves, station = [], fault.station
    at_fault = fault.channels[:_MOST_AT_FAULT]
    for shown in _beside(fault, span, at_fault, same_time=True):
        sketches = [s for n in _days(span) if (s := station.sketch(shown.channel, n))]
        if sketches:
            times = np.concatenate([each.times for each in sketches]) + BLOCK_S / 2
            parts = [
                [np.log10(np.maximum(size(s), 0.1))] if size else [s.low, s.high] for s in sketches
            ]
            values = np.concatenate([np.column_stack(each) for each in parts])
            kept = (times > span[0]) & (times < span[1])
            x = np.repeat(times[kept] - span[0], values.shape[1])
            curves.append(curve(shown.name(fault), x, values[kept].ravel(), shown.role))
    end = fault.end or max(fault.station.horizon, fault.first.last_seen)
    found = _in_time(title, span, curves, caption, [(fault.first.start, min(end, span[1]))])
    return (
        [each.model_copy(update={"y_title": "log₁₀ counts"}) for each in found] if size else found
    )


def spectra(fault: Fault[Any], caption: str, fine: bool = False) -> list[Panel]:
    """The fault's first or last day beside a sound one: in counts, where there is no response."""
    case = fault.first
    first = case.start, min(case.start + DAY_S, max(case.last_seen, case.start + 2 * HOUR_S))
    last = max(case.start, case.last_seen - DAY_S), max(case.last_seen, first[1])
    choices = [
        (span, list(_beside(fault, span, [case.channel], both=True))) for span in (first, last)
    ]
    span, shown = max(choices, key=lambda choice: len(choice[1]))
    for measure, unit in ((_fine if fine else _noise, _NOISE), (_counts, "dB re 1 count²/Hz")):
        found = [
            (each, measure(fault, each.channel, span[0] + each.later_s, span[1] + each.later_s))
            for each in shown
        ]
        curves = [curve(each.name(fault), *pair, each.role) for each, pair in found if pair]
        if curves and curves[0].role == "fault":
            if unit == _NOISE and not fine:
                period_s = np.geomspace(max(min(curves[0].x), 0.1), max(curves[0].x), 120)
                models = (("Low model", low_noise_db), ("High model", high_noise_db))
                curves += [curve(name, period_s, db(period_s), "model") for name, db in models]
            across = "Frequency, Hz" if measure is _fine else "Period, s"
            return [
                Panel(
                    title="Spectra",
                    caption=caption,
                    x_title=across,
                    y_title=unit,
                    scale="log",
                    curves=curves,
                )
            ]
    return []


def p_waves(fault: Fault[Any], caption: str) -> list[Panel]:
    """The fault's clearest P wave beside the neighbours', each timed from its predicted arrival."""
    station, case = fault.station, fault.first
    theirs = [each for sensor in station.neighbours for each in station.results.arrivals(sensor)]
    shared = {each.event_id for each in theirs}
    own = [
        each
        for each in station.results.arrivals(sensor_of(case.channel))
        if case.start - 60 <= each.p_time <= case.last_seen + 60 and each.event_id in shared
    ]
    if not own:
        return []
    ours = max(own, key=lambda each: np.abs(each.pulse).max() / each.pulse[PULSE_S < -45].std())
    around = [each for each in theirs if each.event_id == ours.event_id][:_MOST_NEIGHBOURS]
    near = np.abs(PULSE_S) <= 70
    curves = [
        curve(
            each.channel,
            PULSE_S[near],
            each.pulse[near] / np.abs(each.pulse[near]).max(),
            "fault" if each is ours else "neighbour",
        )
        for each in (ours, *around)
    ]
    title = f"P wave of the M {ours.magnitude:.1f} of {to_datetime(ours.p_time):%Y-%m-%d}"
    across = "Seconds after the predicted arrival"
    return [
        Panel(
            title=title, caption=caption, x_title=across, y_title="Up", curves=curves, stacked=True
        )
    ]


def timeline(
    origin: float,
    rows: Sequence[tuple[str, Sequence[Interval], Role]],
    caption: str,
    title: str = "Data and epochs",
) -> Panel:
    """A row of bars for each named list of spans."""
    curves = []
    for at, (name, spans, role) in enumerate(rows):
        x = np.array([time - origin for start, end in spans for time in (start, end, end)])
        y = np.tile([-at, -at, np.nan], len(spans))
        curves.append(curve(name if spans else f"{name}: never", x, y, role))
    return Panel(
        title=title, caption=caption, x_title="UTC", y_title="", scale="time",
        origin=to_datetime(origin), curves=curves,
    )  # fmt: skip


def _in_time(
    title: str, span: Interval, curves: list[Curve], caption: str, marks: Sequence[Interval]
) -> list[Panel]:
    if not any(each.role == "fault" for each in curves):
        return []
    panel = Panel(
        title=title,
        caption=caption,
        x_title="UTC",
        y_title="Counts",
        scale="time",
        origin=to_datetime(span[0]),
        curves=curves,
        marks=[(max(start - span[0], 0), end - span[0]) for start, end in marks],
        stacked=True,
    )
    return [panel]


def _beside(
    fault: Fault[Any],
    span: Interval,
    at_fault: Sequence[str],
    both: bool = False,
    same_time: bool = False,
) -> Iterator[_ShownChannel]:
    """The channels at fault, then a sound one at the time, or else the first at a sound time."""
    station, first = fault.station, at_fault[0]
    yield from (_ShownChannel(channel, "fault") for channel in at_fault)

    def is_sound(channel: str, later_s: float = 0) -> bool:
        start, end = span[0] + later_s, span[1] + later_s
        lacking = sum(b - a for a, b in subtract([(start, end)], station.covered(channel)))
        return lacking < (end - start) * (0.5 if later_s else 0.9) and fault.is_sound(
            channel, start, end
        )

    alike = sorted(
        (
            c
            for c in station.channels
            if sensor_of(c) == sensor_of(first) and c not in fault.channels
        ),
        key=lambda c: c.endswith("Z") != first.endswith("Z"),
    )
    other = next((_ShownChannel(c, "sound") for c in alike if is_sound(c)), None)
    lengths = [(span[1] - span[0]) * n for n in (1, 2, 4, 8, 16, 32)]
    apart = [
        *(-DAY_S * n for n in range(1, 15)),
        *(-each for each in lengths),
        DAY_S,
        2 * DAY_S,
        *lengths,
    ]
    before = next(
        (_ShownChannel(first, "sound", s) for s in apart if not same_time and is_sound(first, s)),
        None,
    )
    chosen = [each for each in (other, before) if each][: 1 + both]
    around = (_ShownChannel(c, "neighbour") for c in station.like_names(first) if is_sound(c))
    yield from chosen or list(around)[:1]


def _days(span: Interval) -> range:
    return range(int(span[0] // DAY_S), math.ceil(span[1] / DAY_S))


Spectrum = tuple[Floats, Floats] | None


def _noise(fault: Fault[Any], channel: str, start: float, end: float) -> Spectrum:
    days = (fault.station.results.spectra(channel, number) for number in _days((start, end)))
    parts = [
        day.segments.select((day.segments.time >= start) & (day.segments.time + HOUR_S <= end))
        for day in days
        if day and day.segments
    ]
    fullest = max(parts, key=lambda part: part.time.size, default=None)
    return (
        (fullest.period_s, quantile(fullest.db).round(1)) if fullest and fullest.time.size else None
    )


def _fine(fault: Fault[Any], channel: str, start: float, end: float) -> Spectrum:
    day = fault.station.results.spectra(channel, int((end - 1) // DAY_S))
    return (1 / day.fine.period_s, day.fine.db[0].round(1)) if day and day.fine else None


def _counts(fault: Fault[Any], channel: str, start: float, end: float) -> Spectrum:
    rows = []
    for number in _days((start, end)):
        if sketch := fault.station.sketch(channel, number):
            hours = sketch.start + HOUR_S * np.arange(HOURS)
            rows += list(sketch.spectrum_db[(hours >= start) & (hours + HOUR_S <= end)])
    db = quantile(np.reshape(rows, (-1, BANDS_S.size)))
    known = db > -300
    return (BANDS_S[known], db[known]) if known.any() else None


def widened(spans: Iterable[Interval], least_s: float) -> list[Interval]:
    """For a timeline, on which a shorter bar would not show."""
    return union(((start, max(end, start + least_s)) for start, end in spans), least_s)
