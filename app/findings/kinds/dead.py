"""A channel that records no ground motion, judged by what its instrument should see."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.findings import field, panels, plots
from app.findings.kind import Advice, DailyKind, Limit, Sign, typical
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.arrays import Floats
from core.diagnosis import _liveness as liveness
from core.diagnosis import counts, levels
from core.diagnosis._shapes import MICROSEISM, SHORT_PERIODS, View, clear_spectra, live_hours
from core.diagnosis._sketch import HOUR_S, Sketch, quantile
from core.diagnosis._steady import BANDS_S
from core.diagnosis._transients import least_acceleration
from core.diagnosis.history import OCTAVES_S
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.metrics.coverage import subtract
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
    spoils_data = True
    check = "The sensor records ground motion"
    raised_by = (
        "Constant samples; a broadband without the microseism; a geophone with only electronic"
        " noise; an accelerometer that has fallen silent, or misses what other sensors record"
    )
    means_down = True
    on_site = (field.MEASURE_SENSOR_SUPPLY, field.OPEN_CONNECTORS, field.TAP_GROUND)
    bring = (field.METER, field.CABLE, field.SENSOR, field.DIGITIZER, field.LAPTOP)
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
        elif today.instrument.sort == "accelerometer" and not _has_few_values(today):
            lulls += _of_accelerometer(today, sketch, blind, bool(before))
        signs = [today.lasting(lull.span, Lifeless(lull.why, lull.below_db)) for lull in lulls]
        if signs:
            return signs
        if today.view and live_hours(spectra, today.view).any():
            return []
        if seen := _without_a_hump(today, sketch, blind, before.evidence if before else None):
            return [today.all_day(seen)]
        if today.view and not liveness.known_hours(spectra).size:
            raise NotComputable("no stretch is long enough for a spectrum")
        if today.view is MICROSEISM:
            raise NotComputable("the microseism does not show, though other signal does")
        blindly = not today.view and np.isnan(sketch.noise_db).all()
        if blindly and today.instrument.sort != "accelerometer":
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
        elif seen.why in ("under", "unmoved"):
            action = (
                "Either the sensor is disconnected or unpowered, or its gain or place in the"
                " metadata is far off. A tilt or a calibration pulse shows only in the second case."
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
    # At a quiet site a geophone may show nothing but its earthquakes, and not every day.
    alike = (each for each in today.normal_sketches if liveness.is_as_quiet(each, sketch))
    if lulls and any(liveness.has_shaken(each, blind) for each in alike):
        return [lull for lull in lulls if lull.why == "fallen"]
    return [
        lull
        for lull in lulls
        if lull.why == "fallen" or not liveness.has_shaken(sketch, ~sketch.touching([lull.span]))
    ]


def _of_accelerometer(
    today: Today, sketch: Sketch, blind: np.ndarray, continued: bool
) -> Iterator[liveness.Lull]:
    quiet = [quantile(clear_spectra(each), 0.25) for each in today.normal_sketches]
    usual = quantile(np.reshape(quiet, (-1, BANDS_S.size)), 0.25)
    others = [
        liveness.seen_spectra(each.sketch, each.sketch.touching(each.hidden))
        for each in today.siblings
        if each.sketch
    ]
    return liveness.find_quiet_accelerometer(sketch, blind, usual, others, continued)


def _has_few_values(today: Today) -> bool:
    few = today.limit(UNIQUE_SAMPLES)
    least = few if today.instrument.sort == "broadband" else min(few, _STUCK_VALUES)
    return today.day.metrics["sample_unique"] < least


def _without_a_hump(
    today: Today, sketch: Sketch, blind: np.ndarray, before: Lifeless | None
) -> Lifeless | None:
    """What tells against a channel whose spectrum alone shows neither life nor death."""
    if _has_few_values(today):
        return Lifeless("few", today.day.metrics["sample_unique"])
    if today.view or live_hours(liveness.seen_spectra(sketch, blind), SHORT_PERIODS).any():
        return None
    under_db = liveness.under_the_ground_db(sketch, list(_ground_beside(today)))
    if under_db >= _UNDER_THE_GROUND_DB:
        return Lifeless("under", under_db)
    others = [each.sketch for each in today.siblings if each.sketch]
    if liveness.missed_shaking(sketch, others, list(_close_quakes(today))):
        return Lifeless("unmoved")
    # An accelerometer that has missed an earthquake is dead until it feels one.
    if before and before.why in ("unmoved", "under") and not liveness.has_shaken(sketch, blind):
        return before if liveness.is_as_quiet(today.two_sketches[0], sketch) else None
    return None


def _ground_beside(today: Today) -> Iterator[Floats]:
    """The noise that each live seismometer beside an accelerometer shows, within its flat band."""
    own = today.instrument
    for other in today.others.values():
        sketch, view, theirs = other.sketch, other.view, other.instrument
        alike = theirs.setting == own.setting and other.channel.endswith(
            "Z"
        ) == today.channel.endswith("Z")
        if sketch and view and alike and own.sort == "accelerometer" and not other.hidden:
            live = live_hours(clear_spectra(sketch), view).sum() >= liveness.LEAST_HOURS
            flat = (10 if view is MICROSEISM else theirs.corner_s or 0.2) >= BANDS_S
            yield np.where(flat & live, sketch.noise_db, np.nan)


def _close_quakes(today: Today) -> Iterator[tuple[float, float]]:
    """The time and least peak acceleration of each that the channel was recording at."""
    for quake in today.quakes:
        event, covered = quake.event, today.station.covered(today.channel)
        if today.start <= event.time < today.end - 120 and not subtract(
            [(event.time, event.time + 120)], covered
        ):
            km = math.hypot(quake.distance_km, event.depth_km or 15)
            yield event.time, least_acceleration(event.magnitude or 0, km)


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
