"""A signal that runs into the end of its range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.kind import Advice, Case, DailyKind, Kind, Limit, Sign, covers
from app.findings.today import Today
from app.findings.wording import Fault
from app.model.findings import Evidence
from core.arrays import Floats
from core.diagnosis import counts
from core.diagnosis._saturation import SHAKING_SWINGS, Hold
from core.diagnosis._sketch import HOUR_S, Sketch, is_outside, quantile
from core.diagnosis.limits import Limits
from core.metrics.coverage import union
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Clipped:
    samples: float
    level: float
    """Counts. 0 where only a header's flag tells of it."""
    records: float = 0
    """That are flagged."""
    magnitude: float = 0.0
    """Of the catalogue's earthquake that did it."""


CLIPPED_SAMPLES = Limit(
    "clipped_samples",
    Limits.clipped_samples,
    "Clipped samples in a day, outside earthquakes",
    "A round crest can repeat its top a few times.",
)
_ORDINARY = 0.5
"""A signal whose usual crests reach this share of the way to the rail needs no earthquake."""
_PERVASIVE = 200
"""Samples. Fewer leave the day's spectra as they were."""
_SHAKING_HOURS = 4
"""Shaking that clips in more of a day's hours, and in most of their blocks, is no earthquake."""


class Clipping(DailyKind[Clipped]):
    name, title, depth = "clipping", "Clipping", 30
    spoils_data = True
    check = "Ordinary signal stays within range"
    raised_by = (
        "Flat, ringing or softened crests at one level, jumps from rail to rail, or a header's"
        " flag. In an earthquake it is information."
    )
    on_site = (field.READ_GAINS,)
    bring = (field.LAPTOP,)
    evidence, limits = Clipped, (CLIPPED_SAMPLES,)

    def judge(self, today: Today) -> list[Sign[Clipped]]:
        sketch, left_out = today.sketch, [*today.hidden, *today.maintenance]
        holds = [
            hold
            for hold in _in_waves(sketch.holds if sketch else ())
            if is_outside((hold.start, hold.end), left_out)
        ]
        signs = list(self._of_holds(today, sketch, holds)) if sketch and holds else []
        signs = signs or ([] if today.hidden else list(self._of_metrics(today)))
        if not signs:
            today.require()
        return signs

    def _of_holds(
        self, today: Today, sketch: Sketch, holds: Sequence[Hold]
    ) -> Iterator[Sign[Clipped]]:
        ordinary, shaken, rest = [], [], quantile(sketch.mean)
        for hold in holds:
            near = 0.1 * abs(hold.level - rest) + 0.01 * abs(hold.level)
            hours = {each.start // HOUR_S for each in holds if abs(each.level - hold.level) <= near}
            if _takes_shaking(today, hold.level) and not _goes_on(today, sketch, hold.level, hours):
                shaken.append(hold)
            elif len(hours) > 1 or hold.samples >= 10 * today.limit(CLIPPED_SAMPLES):
                ordinary.append(hold)  # In ordinary noise, one hour's crests may crowd by chance.
        if ordinary and (seen := _summed(ordinary)).samples >= today.limit(CLIPPED_SAMPLES):
            start, end = ordinary[0].start, max(hold.end for hold in ordinary)
            yield Sign(start, end, seen, moment=start, hides=seen.samples >= _PERVASIVE)
        for start, end in union(((hold.start, hold.end) for hold in shaken), 600):
            seen = _summed([hold for hold in shaken if start <= hold.start <= end])
            yield self._in_quake(today, start, end, seen)

    def _of_metrics(self, today: Today) -> Iterator[Sign[Clipped]]:
        """A header's flag, or repeats of one extreme value that are too few in any one hour."""
        symptom = counts.corrupt_samples(today.day, today.limits)
        if symptom and symptom.kind == self.name:
            figures, at = symptom.figures, symptom.moment or today.start
            extreme = max(figures["low"], figures["high"], key=abs)
            seen = Clipped(
                figures["samples"], extreme * bool(figures["samples"]), figures["records"]
            )
            first, last = today.recording
            if _takes_shaking(today, extreme):
                yield self._in_quake(today, max(at - 150, first), min(at + 150, last), seen)
            else:
                yield Sign(
                    min(at, last - 1), last, seen, moment=at, hides=seen.samples >= _PERVASIVE
                )

    def _in_quake(self, today: Today, start: float, end: float, seen: Clipped) -> Sign[Clipped]:
        sizes = (
            q.event.magnitude or 0 for q in today.quakes if q.span[0] <= end and start < q.span[1]
        )
        seen = replace(seen, magnitude=max(sizes, default=0.0))
        return Sign(start, end, seen, "earthquake", start, over=True)

    def sum_up(self, seen: Sequence[Clipped]) -> Clipped:
        total = {name: sum(getattr(each, name) for each in seen) for name in ("samples", "records")}
        return replace(seen[0], magnitude=max(each.magnitude for each in seen), **total)

    def follows_from(self, case: Case[Clipped], kind: Kind[Any], cause: Case[Any]) -> bool:
        """Where ordinary signal clips, so do the earthquakes."""
        chronic = kind is self and (case.detail, cause.detail) == ("earthquake", "")
        return chronic and covers(cause, case, "channel")

    def sizes(self, evidence: Clipped) -> dict[str, float]:
        return {"samples": max(evidence.samples, _PERVASIVE), "records": evidence.records}

    def describe(self, fault: Fault[Clipped]) -> Advice:
        seen = fault.evidence
        where = f"at {seen.level:+,.0f} counts" if seen.level else "by the digitizer's own flag"
        if fault.first.detail == "earthquake":
            cause = (
                f"an earthquake of M {seen.magnitude:.1f}" if seen.magnitude else "strong shaking"
            )
            return Advice(
                "info",
                fault.says("clipped", "clipped", f"in {cause}, {where},", exact=True),
                "The station is not at fault. Take no amplitude from the clipped record.",
            )
        count = f"{seen.samples:,.0f} samples" if seen.samples else f"{seen.records:,.0f} records"
        action = "Lower the gain."
        if fault.station.instrument(fault.first.channel).sort == "broadband":
            action = "If it clips on one side only, centre the mass. If on both, lower the gain."
        what = f"{where}, in {count} of ordinary signal,"
        return Advice("warning", fault.says("clipped", "clipped", what, recurs=True), action)

    def plot(self, fault: Fault[Clipped]) -> Evidence:
        case = fault.first
        sketch = fault.station.sketch(case.channel, int(case.start // DAY_S))
        holds = _in_waves(sketch.holds if sketch else ())
        own = (each for each in holds if case.start <= each.start < case.last_seen)
        hold = max(
            own,
            key=lambda each: (not each.wrapped, each.samples / (each.end - each.start + 10)),
            default=None,
        )
        at, rate_hz = hold.start if hold else case.start, sketch.rate_hz if sketch else 20
        close_s = max(300 / rate_hz, 3 * min(hold.longest_s if hold else 0, 10))
        wide = (at - 2 * close_s - 20, at + max(10 * close_s, 120))
        caption = (
            "Crests are cut off at one level, or jump to the other rail. Sound ones are round."
        )
        zoom = (at - close_s / 3, at + close_s)
        return plots.metric_course(fault, "max_range").beside(
            panels.waveforms(
                fault, "The record", wide, "The close-up is shaded.", fault.channels[:3], [zoom]
            ),
            panels.waveforms(fault, "Close up", zoom, caption),
        )


def _in_waves(holds: Sequence[Hold]) -> list[Hold]:
    """As against a swing to the rail, or a block of corrupt samples."""
    return [hold for hold in holds if hold.swings >= SHAKING_SWINGS or hold.wrapped]


def _summed(holds: Sequence[Hold]) -> Clipped:
    fullest = max(holds, key=lambda hold: hold.samples)
    return Clipped(sum(hold.samples for hold in holds), fullest.level)


def _reach(sketch: Sketch, level: float) -> Floats:
    """How far each block gets from the day's rest level toward a rail: 1 on it."""
    rest = quantile(sketch.mean)
    with np.errstate(divide="ignore", invalid="ignore"):
        return ((sketch.high if level > rest else sketch.low) - rest) / (level - rest)


def _takes_shaking(today: Today, level: float) -> bool:
    """Whether the day's ordinary signal stays well short of a rail. A cut is made for its event."""
    if today.sketch and today.is_whole:
        return bool(quantile(_reach(today.sketch, level), 0.25) < _ORDINARY)
    return not today.is_whole


def _goes_on(today: Today, sketch: Sketch, level: float, hours: set[float]) -> bool:
    blocks = np.isin(sketch.times // HOUR_S, list(hours))
    blocks &= ~sketch.touching([quake.span for quake in today.quakes])
    reaching = np.count_nonzero(_reach(sketch, level)[blocks] > 0.9)
    return bool(reaching >= 0.7 * max(blocks.sum(), 12 * _SHAKING_HOURS))


KIND = Clipping()
