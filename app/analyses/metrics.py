"""The metrics of a sensor's day."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app import store
from app.analyses.day_parts import DayPart, SensorDay, Writer
from app.analyses.noise import compute_day
from app.model.codes import names_ground_motion
from app.model.methods import AnalysisSettings, NoiseSettings
from app.model.metrics import SpanMetrics
from app.model.noise import ChannelDay
from app.model.sketches import pack_sketch
from app.sources.waveforms.record_flags import FLAGS
from core.diagnosis._sketch import sketch_day
from core.diagnosis.history import LEAST_SEGMENTS, OCTAVES_S
from core.metrics.coverage import coverage_metrics
from core.metrics.samples import sample_metrics
from core.metrics.spectral import spectral_metrics
from core.noise.lines import find_lines
from core.noise.statistics import median_db
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.store.database import Connection

_FAINTEST_LINE_DB = 4.0


def measure_day(day: SensorDay) -> Iterator[tuple[SpanMetrics, bytes | None]]:
    """Each channel's metrics, and its packed sketch if it records ground motion."""
    noise = {each.channel: each for each in compute_day(day, NoiseSettings())}
    for channel, traces in day.traces.items():
        if not traces:
            continue
        rate_hz = max(traces, key=lambda trace: trace.samples.size).rate_hz
        samples = sample_metrics(traces, day.start)
        values = coverage_metrics(day.covered[channel], (day.start, day.end), 1 / rate_hz)
        values |= samples.values
        if channel in day.headers:
            values |= _flag_metrics(day.headers[channel].counts)
        if spectra := noise[channel].by_power:
            values |= spectral_metrics(spectra, rate_hz)
        levels, lines = _levels(noise[channel])
        sketch = None
        if samples.values and names_ground_motion(channel):
            known = (samples.spike_times, noise[channel].segments, day.calibrations(channel))
            sketch = pack_sketch(sketch_day(traces, day.start, *known))
        measured = SpanMetrics(
            channel, day.start, day.end, values, "", samples.moments, levels, lines
        )
        yield measured, sketch


def _flag_metrics(counts: Counter[str]) -> dict[str, float]:
    values: dict[str, float] = {flag: counts[flag] for flag in FLAGS}
    if counts["timing_quality"]:
        values["timing_quality"] = counts["timing_quality"] / counts["rated"]
    elif counts["rated"]:  # ObsPy writes 0 where it means nothing.
        values["timing_zero"] = counts["rated"]
    return values


def _levels(day: ChannelDay) -> tuple[list[float | None], list[tuple[float, float]]]:
    """Only where a day is long enough for its median to shrug off an earthquake."""
    spectra = day.segments
    if not spectra or not day.fine or spectra.time.size < LEAST_SEGMENTS:
        return [], []
    at = np.log(OCTAVES_S)
    levels = np.interp(at, np.log(spectra.period_s), median_db(spectra.db), np.nan, np.nan)
    lines = find_lines(day.fine, _FAINTEST_LINE_DB)
    return (
        [None if np.isnan(level) else round(level, 2) for level in levels.tolist()],
        [(round(line.frequency_hz, 3), round(line.height_db, 1)) for line in lines],
    )


def _compute(day: SensorDay, _: AnalysisSettings) -> Writer:
    found = list(measure_day(day))

    def write(connection: Connection, unit_id: int) -> None:
        store.metrics.store_metrics(connection, unit_id, "day", [measured for measured, _ in found])
        sketches = {measured.channel: sketch for measured, sketch in found if sketch}
        store.sketches.store_sketches(connection, unit_id, round(day.start / DAY_S), sketches)

    return write


METRICS_PART = DayPart(
    name="metrics", version=2, settings=lambda _: {}, metadata=("response",), compute=_compute
)
