"""A channel that records no ground motion, judged by what its instrument should see."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.findings import panels, plots
from app.findings.kind import (
    Advice,
    DailyKind,
    Limit,
    Sign,
    typical,
)
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.diagnosis import _liveness as liveness
from core.diagnosis import counts, levels
from core.diagnosis._shapes import MICROSEISM, SHORT_PERIODS, View, clear_spectra, live_hours
from core.diagnosis._sketch import BANDS_S, HOUR_S, Sketch, quantile, runs_of
from core.diagnosis._transients import least_acceleration, loudness
from core.diagnosis.history import OCTAVES_S
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.metrics.coverage import subtract
from core.noise.peterson import low_noise_db
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Lifeless:
    why: str
    """A key of `_WHY`."""
    figure: float = 0.0


UNIQUE_SAMPLES = Limit(
    "unique_samples",
    Limits.unique_samples,
    "A broadband channel with fewer values in a day, and no microseism, is flat",
    "The microseism alone spans thousands of counts.",
)
_STUCK_VALUES = 10
"""A short-period sensor or an accelerometer at a quiet site uses few values, but more than this."""
_UNDER_THE_GROUND_DB = 15.0
"""An accelerometer's noise is its own or the ground's, so it is never far under a seismometer's."""
_PLAIN_QUAKE = 100.0
"""The least expected peak of an earthquake that must show, over the channel's noise."""
_WHY = {
    "constant": "The samples are constant.",
    "few": "A day holds only {:.0f} different values.",
    "featureless": "There is only electronic noise, with no trace of {ground}.",
    "fallen": "There is only electronic noise, {:.0f} dB under {ground}.",
    "outdone": "There is only electronic noise, {:.0f} dB under another component.",
    "under": "There is only electronic noise, {:.0f} dB under what the ground there does.",
    "unmoved": "An earthquake that it should have felt left no trace.",
}


class Dead(DailyKind[Lifeless]):
    name, title, depth, vital, view = "dead", "Dead channel", 20, True, "noise"
    check = "The sensor records ground motion"
    raised_by = (
        "Constant samples; a broadband without the microseism; a geophone with only electronic"
        " noise; an accelerometer that has fallen silent, or misses what other sensors record"
    )
    evidence, limits = Lifeless, (UNIQUE_SAMPLES,)
    explains = dict.fromkeys(("gain_step", "spikes", "noise_increase", "mass_drift"), "channel")

    def judge(self, today: Today) -> list[Sign[Lifeless]]:
        today.require()
        sketch, before = today.sketch, today.continued(self.name)
        if sketch is None:
            return list(_by_daily_metrics(today))
        blind = sketch.touching([*today.hidden, *today.maintenance])
        lulls = list(liveness.find_constant(sketch, blind, bool(before)))
        blind |= sketch.touching([lull.span for lull in lulls])
        spectra = liveness.seen_spectra(sketch, blind)
        if today.view:
            lulls += _of_seismometer(today, sketch, blind, today.view, bool(before))
        elif today.instrument.sort == "accelerometer":
            lulls += _of_accelerometer(today, sketch, blind)
        signs = [today.lasting(lull.span, Lifeless(lull.why, lull.below_db)) for lull in lulls]
        if signs:
            return signs
        if today.view and live_hours(spectra, today.view).any():
            return []
        if seen := _without_a_hump(today, sketch, blind, before.evidence if before else None):
            return [today.all_day(seen)]
        if today.view is MICROSEISM:
            raise NotComputable("the microseism does not show, though other signal does")
        if today.instrument.sort != "accelerometer" and not (today.view or today.has_levels):
            raise NotComputable("it is sampled too slowly to show the ground without a response")
        return []

    def sum_up(self, seen: Sequence[Lifeless]) -> Lifeless:
        why = Counter(each.why for each in seen).most_common(1)[0][0]
        return typical([each for each in seen if each.why == why])

    def describe(self, fault: Fault[Lifeless]) -> Advice:
        seen, instrument = fault.evidence, fault.station.instrument(fault.first.channel)
        ground = "the microseism" if instrument.sort == "broadband" else "its usual signal"
        if instrument.sort != "broadband" and seen.why == "featureless":
            ground = "the ground's"
        summary = fault.says("recorded", "recorded", "no ground motion", exact=True)
        if seen.why == "constant":
            action = (
                "Either the digitizer's channel has failed, or the acquisition fills a loss with"
                " one value. If the digitizer's own copy is constant too, it is the channel."
            )
        elif instrument.sort != "broadband":
            action = (
                "Either the sensor is disconnected or unpowered, or its gain is too low for the"
                " site. A tap on the sensor, or a calibration pulse, shows only in the second case."
            )
        elif len(fault.cases) > 2:
            action = (
                "Either the sensor has lost its power or cable, or its masses are locked. If its"
                " mass position channels are dead too, it is the power or the cable."
            )
        else:
            action = (
                "Either a mass is locked or stuck, or a wire or the digitizer's input is broken."
                " Move the cable to another input: a fault that stays behind is the digitizer's."
            )
        return Advice(
            "critical", f"{summary} {_WHY[seen.why].format(seen.figure, ground=ground)}", action
        )

    def plot(self, fault: Fault[Lifeless]) -> Evidence:
        case = fault.first
        middle = min((case.start + case.last_seen) / 2, case.start + 6 * HOUR_S)
        onset = (case.start - DAY_S / 2, min(case.last_seen, case.start + DAY_S) + 2 * HOUR_S)
        course = plots.noise_course(fault, OCTAVES_S < 15, "up to 10 s")
        if not any(series.at_fault for series in course.series):
            course = plots.metric_course(fault, "sample_step")
        return course.beside(
            panels.waveforms(
                fault,
                "Five minutes",
                (middle, middle + 300),
                "Read the scales: each trace has its own.",
            ),
            panels.spectra(
                fault, "The ground makes a hump. Electronic noise is straight, or sags."
            ),
            panels.overview(
                fault,
                "How it began",
                onset,
                "The size of the signal in each five minutes, in powers of ten.",
                lambda each: each.step,
            ),
        )


def _of_seismometer(
    today: Today, sketch: Sketch, blind: np.ndarray, view: View, continued: bool
) -> list[liveness.Lull]:
    lulls = list(liveness.find_lulls(sketch, blind, view, today.live_db, continued))
    if view is MICROSEISM:
        # Without a response it may be a geophone under a broadband's code.
        unsure = today.instrument.basis == "code" and np.isnan(today.live_db)
        short = live_hours(liveness.seen_spectra(sketch, blind), SHORT_PERIODS)
        return [] if unsure and short.sum() >= liveness.LEAST_HOURS else lulls
    # At a quiet site a geophone may show nothing but its earthquakes.
    same = (
        [
            s
            for s in today.normal_sketches
            if abs(quantile(s.step) / quantile(sketch.step) - 1) < 0.3
        ]
        if lulls and quantile(sketch.step) > 0
        else []
    )
    shaken = any(liveness.has_shaken(each, blind) for each in same)
    return [
        lull
        for lull in lulls
        if lull.why == "fallen"
        or not (shaken or liveness.has_shaken(sketch, blind | ~sketch.touching([lull.span])))
    ]


def _of_accelerometer(today: Today, sketch: Sketch, blind: np.ndarray) -> Iterator[liveness.Lull]:
    quiet = [quantile(clear_spectra(each), 0.25) for each in today.normal_sketches]
    usual = quantile(np.reshape(quiet, (-1, BANDS_S.size)), 0.25)
    others = [
        liveness.seen_spectra(each.sketch, each.sketch.touching(each.hidden))
        for each in today.siblings
        if each.sketch
    ]
    return liveness.find_quiet_accelerometer(sketch, blind, usual, others)


def _without_a_hump(
    today: Today, sketch: Sketch, blind: np.ndarray, before: Lifeless | None
) -> Lifeless | None:
    """What tells against a channel whose spectrum alone shows neither life nor death."""
    unique = today.day.metrics.get("sample_unique", 0)
    few = today.limit(UNIQUE_SAMPLES)
    if unique < (few if today.instrument.sort == "broadband" else min(few, _STUCK_VALUES)):
        return Lifeless("few", unique)
    shaken = liveness.has_shaken(sketch, blind)
    if today.view or live_hours(liveness.seen_spectra(sketch, blind), SHORT_PERIODS).any():
        return None
    if (under_db := _under_the_ground(today, sketch)) >= _UNDER_THE_GROUND_DB:
        return Lifeless("under", under_db)
    if _missed_a_quake(today, sketch):
        return Lifeless("unmoved")
    # An accelerometer that has missed an earthquake is dead until it feels one.
    return (
        before
        if before
        and before.why in ("unmoved", "under")
        and not shaken
        and _is_as_before(today, sketch)
        else None
    )


def _is_as_before(today: Today, sketch: Sketch) -> bool:
    yesterday = today.station.sketch(today.channel, today.number - 1)
    return yesterday is None or bool(quantile(sketch.step) <= 1.5 * quantile(yesterday.step))


def _under_the_ground(today: Today, sketch: Sketch) -> float:
    """In dB, under a seismometer beside it, or else under the quietest place on Earth."""
    beside = [
        each.sketch.noise_db
        for each in today.others.values()
        if each.sketch
        and each.instrument.sort != "accelerometer" == today.instrument.sort
        and each.instrument.setting == today.instrument.setting
        and each.channel.endswith("Z") == today.channel.endswith("Z")
        and not each.hidden
    ]
    quietest = low_noise_db(np.maximum(BANDS_S, 0.1))
    excess = np.fmax.reduce([quantile(db - sketch.noise_db) for db in (quietest, *beside)])
    known = np.sort(excess[~np.isnan(excess) & ((BANDS_S < 11) | (sketch.rate_hz < 0.9))])
    return float(known[-2]) if known.size > 1 else 0.0


def _missed_a_quake(today: Today, sketch: Sketch) -> bool:
    """One that shook both other components, or that the catalogue puts close by."""
    others = [loudness(each.sketch) for each in today.siblings if each.sketch]
    shaken = runs_of(np.min(others, axis=0) >= 10) if len(others) > 1 else []
    blocks = [sketch.touching([sketch.span(first, last)]) for first, last in shaken]
    rms = np.sqrt(10 ** (np.fmax.reduce(quantile(sketch.noise_db)[BANDS_S < 1]) / 10) * 20)
    blocks += [
        sketch.touching([(quake.event.time - 600, quake.event.time + 600)])
        for quake in today.quakes
        if least_acceleration(
            quake.event.magnitude or 0, math.hypot(quake.distance_km, quake.event.depth_km or 15)
        )
        >= _PLAIN_QUAKE * rms
        and not subtract(
            [(quake.event.time, quake.event.time + 120)],
            today.station.covered(today.channel),
        )
        and today.start <= quake.event.time < today.end - 120
    ]
    return any(liveness.is_unmoved(sketch, each) for each in blocks)


def _by_daily_metrics(today: Today) -> Iterator[Sign[Lifeless]]:
    """Of a day without a sketch."""
    others, broadband = [t.day for t in today.siblings], today.instrument.sort == "broadband"
    if symptom := counts.dead_samples(today.day, others, broadband, today.limits):
        flat = symptom.figures["flat_percent"] >= 25
        yield today.all_day(Lifeless("constant" if flat else "few", symptom.figures["unique"]))
    elif today.has_levels:
        now = levels.Comparison(today.day, today.normal, today.shift, [], list)
        if symptom := levels.dead_spectrum(now, [day.levels_db for day in others], broadband):
            yield today.all_day(Lifeless("fallen", symptom.figures["below_db"]))


KIND = Dead()
