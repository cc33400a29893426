"""Noise spectra of a sensor's day."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from app import store
from app.analyses.base import days_with_data
from app.analyses.day_parts import DayPart, SensorDay, Writer
from app.analyses.instruments import load_instrument, nominal_rate, packed_response, response_flaws
from app.analyses.oneoff import Report
from app.model.codes import names_ground_motion
from app.model.epochs import epochs_within
from app.model.holdings import ChannelEpoch, Holdings
from app.model.methods import AnalysisSettings, NoiseSettings
from app.model.noise import ChannelDay, NoiseRow, gather_noise
from app.model.times import to_day
from core.diagnosis._sketch import touches
from core.errors import NotComputable
from core.metrics.coverage import Interval, subtract
from core.noise.periods import FINE_STEPS_PER_OCTAVE
from core.noise.spectra import (
    Correction,
    plan_segments,
    prepare_correction,
    segment_seconds,
    segment_spectra,
    segment_starts,
)
from core.noise.statistics import Spectra, median_db, stack_spectra
from core.signal.trace import Trace, cut_traces


def compute_day(day: SensorDay, settings: NoiseSettings) -> list[ChannelDay]:
    if day.spectra is None:
        day.spectra = [
            _channel_day(
                day.holdings,
                channel,
                day.start,
                traces,
                [e for e in day.epochs if e.channel == channel],
                day.calibrations(channel),
            )
            for channel, traces in day.traces.items()
        ]
    if settings.averaging == "power":
        return [replace(each, averaging="power", segments=each.by_power) for each in day.spectra]
    return day.spectra


def _channel_day(
    holdings: Holdings,
    channel: str,
    day_start: float,
    traces: Sequence[Trace],
    epochs: Sequence[ChannelEpoch],
    calibrations: Sequence[Interval],
) -> ChannelDay:
    day = ChannelDay(channel, to_day(day_start), "db")
    if not names_ground_motion(channel):
        return replace(day, reason="not a ground-motion channel")
    if not traces:
        return replace(day, reason="no data")
    segment_s = segment_seconds(_main_rate(traces))
    starts = segment_starts(day_start, segment_s)
    left_out: Counter[str] = Counter()
    calibrating = touches(starts, segment_s, calibrations)
    # A flag that is never cleared must not cost a station all its spectra.
    if calibrating.any() and subtract([(t.start + 60, t.end - 60) for t in traces], calibrations):
        starts, left_out["calibration"] = starts[~calibrating], int(calibrating.sum())
    placed = np.zeros(starts.size, dtype=bool)
    coarse, by_power, fine, refusals = [], [], [], []
    for epoch in epochs:
        inside = (starts >= epoch.start) & (starts + segment_s <= epoch.end)
        if not inside.any():
            continue
        placed |= inside
        rate = _main_rate(cut_traces(traces, epoch.start, epoch.end) or traces)
        try:
            correction = correction_of(packed_response(holdings, epoch), rate, channel)
        except NotComputable as error:
            refusals.append(str(error))
            left_out["no usable response"] += int(inside.sum())
            continue
        at_rate = [trace for trace in traces if abs(trace.rate_hz / rate - 1) < 1e-3]
        found = segment_spectra(at_rate, starts[inside], correction)
        left_out += found.left_out
        if found.start.size:
            plan = correction.plan
            coarse.append(Spectra(found.start, plan.bins.start, found.db.round(2)))
            by_power.append(Spectra(found.start, plan.bins.start, found.power_db.round(2)))
            fine.append(
                Spectra(found.start, plan.fine_bins.start, found.fine_db, FINE_STEPS_PER_OCTAVE)
            )
            day = _describe(day, epoch, rate, _doubts(holdings, epoch))
    for start in starts[~placed]:
        touching = sum(e.start < start + segment_s and e.end > start for e in epochs)
        left_out["across a change of epoch" if touching else "no metadata"] += 1

    day = replace(day, segment_s=segment_s, left_out=dict(left_out))
    if not coarse:
        return replace(
            day, reason=refusals[0] if refusals else _why_empty(day, traces, bool(placed.any()))
        )
    narrow = stack_spectra(fine)
    daily = replace(narrow, time=np.array([day_start]), db=median_db(narrow.db)[None])
    return replace(
        day, segments=stack_spectra(coarse), by_power=stack_spectra(by_power), fine=daily
    )


def _main_rate(traces: Sequence[Trace]) -> float:
    """Where the rate changes within an epoch, the one that lasts longest is used."""
    seconds: dict[float, float] = defaultdict(float)
    for trace in traces:
        seconds[nominal_rate(trace.rate_hz)] += trace.end - trace.start
    return max(seconds, key=seconds.__getitem__)


@lru_cache(64)
def correction_of(content: bytes, rate_hz: float, channel: str) -> Correction:
    instrument = load_instrument(content)
    plan = plan_segments(
        rate_hz, None if instrument.has_stages else instrument.flat_above_hz(channel)
    )
    if not plan.bins:
        raise NotComputable(
            f"{rate_hz:g} samples/s is too slow"
            if instrument.has_stages
            else "the response has no stages, and no octave lies where it is surely flat"
        )
    return prepare_correction(plan, lambda frequency: np.abs(instrument.transfer(frequency, 2)))


def _doubts(holdings: Holdings, epoch: ChannelEpoch) -> list[str]:
    """What reading the response showed, and what evaluating it shows."""
    doubts = response_flaws(epoch)
    with suppress(NotComputable):  # At the sensitivity's frequency, which a spectrum may not need.
        doubts += load_instrument(packed_response(holdings, epoch)).flaws
    return doubts


def _describe(
    day: ChannelDay, epoch: ChannelEpoch, rate_hz: float, doubts: list[str]
) -> ChannelDay:
    notes = [f"{words[0].upper()}{words[1:]}." for words in dict.fromkeys(doubts)]
    if epoch.rate_hz and abs(rate_hz / epoch.rate_hz - 1) > 0.01:
        notes.append(
            f"The data have {rate_hz:g} samples/s, but the metadata says {epoch.rate_hz:g}."
        )
    earlier = day.note or ""
    return replace(
        day,
        note=" ".join([earlier, *(note for note in notes if note not in earlier)]).strip() or None,
        approximate=day.approximate or epoch.response_kind == "sensitivity",
        responses=(*day.responses, epoch.response or ""),
    )


def _why_empty(day: ChannelDay, traces: Sequence[Trace], has_metadata: bool) -> str:
    if "calibration" in day.left_out and "no metadata" not in day.left_out:
        return "every whole segment holds a calibration"
    if not has_metadata:
        return "no metadata"
    if traces[-1].end - traces[0].start < day.segment_s - 1:
        return f"too short: a segment needs {day.segment_s / 3600:g} h"
    spoiled = [cause for cause in ("constant samples", "not a number") if cause in day.left_out]
    if spoiled:
        return f"every whole segment holds {spoiled[0].replace('not a number', 'NaN')}"
    if len(traces) == 1 and "no metadata" not in day.left_out:
        return "too short: the record covers no segment of the fixed grid"
    return "every segment has a gap or lacks metadata"


def _compute(day: SensorDay, settings: AnalysisSettings) -> Writer:
    days = compute_day(day, settings.noise)
    return lambda connection, unit_id: store.spectra.store_days(connection, unit_id, days)


def _noted(day: SensorDay) -> list[str] | None:
    """None for sound responses, whose days thus keep the fingerprints that they have."""
    epochs = epochs_within(day.epochs, day.start, day.end)
    return [words for epoch in epochs for words in response_flaws(epoch)] or None


NOISE_PART = DayPart(
    name="noise",
    version=3,
    settings=lambda settings: settings.noise.model_dump(),
    metadata=("response", "rate_hz"),
    compute=_compute,
    inputs=_noted,
)


def noise_report(holdings: Holdings, settings: NoiseSettings) -> Report[NoiseRow]:
    report = Report[NoiseRow]()
    for sensor in holdings.sensors():
        days: dict[str, list[ChannelDay]] = defaultdict(list)
        for key, start in days_with_data(holdings.spans(sensor)).items():
            with report.skipping(f"{sensor} {key}"):
                for day in compute_day(SensorDay(holdings, sensor, start), settings):
                    days[day.channel].append(day)
        simulated = any(epoch.simulated for epoch in holdings.epochs(sensor))
        for channel in sorted(days):
            with report.skipping(channel):
                report.results.append(gather_noise(channel, days[channel]).row(simulated))
    return report
