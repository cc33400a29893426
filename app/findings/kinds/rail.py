"""A mass that rests at its rail, or swings there without an earthquake."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from app.findings import field, panels, plots
from app.findings.kind import Advice, Case, DailyKind, Kind, Sign, covers
from app.findings.today import Today
from app.findings.wording import Fault, duration
from app.model.codes import sensor_of
from app.model.findings import Evidence
from core.diagnosis._rails import find_stuck, is_swing
from core.diagnosis._saturation import SHAKING_SWINGS
from core.diagnosis._sketch import HOUR_S, is_outside
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class AtRail:
    level: float
    """Counts."""
    times: int = 1
    longest_s: float = 0.0


_NEAR_S = 600.0
"""A visit to the rail so near an earthquake's clipping, or a long stay, is a part of that."""
_AGAIN_S = 3 * HOUR_S


class Rail(DailyKind[AtRail]):
    name, title, depth = "rail", "On the rail", 10
    spoils_data = True
    check = "The signal stays off its rails"
    raised_by = (
        "An hour at over a fifth of full scale with no ground motion in the signal, or a swing that"
        " stays there for 10 s without an earthquake"
    )
    means_down = True
    on_site = (field.MEASURE_SENSOR_SUPPLY, field.CENTRE_MASSES)
    bring = (field.METER, field.LEVEL, field.CENTRING, field.SENSOR, field.LAPTOP)
    evidence = AtRail
    explains = {
        **dict.fromkeys(("mass_drift", "spikes", "wrong_response"), "channel"),
        **dict.fromkeys(("misorientation", "wiring", "hv_change"), "sensor"),
    }

    def judge(self, today: Today) -> Iterator[Sign[AtRail]]:
        sketch = today.sketch or today.require_sketch()
        full_scale, continued = today.instrument.full_scale, bool(today.continued(self.name, ""))
        stuck = list(find_stuck(sketch, full_scale, today.view, lambda: today.live_db, continued))
        shaking = [
            (hold.start, hold.end)
            for each in (today, *today.others.values())
            for hold in (each.sketch.holds if each.sketch else ())
            if hold.swings >= SHAKING_SWINGS and sensor_of(each.channel) == sensor_of(today.channel)
        ]
        near = [(a - _NEAR_S, b + _NEAR_S) for a, b in (*(span for span, _ in stuck), *shaking)]
        swings = [
            hold
            for hold in sketch.holds
            if is_swing(hold, full_scale)
            and is_outside((hold.start, hold.end), [*near, *today.hidden, *today.maintenance])
        ]
        if not (stuck or swings):
            today.require()
        for span, level in stuck:
            yield today.lasting(span, AtRail(level))
        for hold in swings:
            seen = AtRail(hold.level, 1, hold.longest_s)
            yield Sign(hold.start, hold.end, seen, "swing", hold.start)

    def sum_up(self, seen: Sequence[AtRail]) -> AtRail:
        return AtRail(seen[-1].level, len(seen), max(each.longest_s for each in seen))

    def follows_from(self, case: Case[AtRail], kind: Kind[Any], cause: Case[Any]) -> bool:
        """A mass that sticks swings there first."""
        if kind is self and (case.detail, cause.detail) == ("swing", ""):
            return covers(cause, case, "channel")
        return super().follows_from(case, kind, cause)

    def sizes(self, evidence: AtRail) -> dict[str, float]:
        return {"times": max(evidence.times, 3)}

    def describe(self, fault: Fault[AtRail]) -> Advice:
        seen, instrument = fault.evidence, fault.station.instrument(fault.first.channel)
        where = f"{'their' if fault.plural else 'its'} rail at {seen.level:+,.0f} counts"
        if fault.first.detail == "swing":
            often = "" if seen.times == 1 else f" {seen.times} times"
            what = f"to the rail{often}, for up to {duration(seen.longest_s)},"
            return Advice(
                "warning",
                f"{fault.says('swung', 'swung', what, exact=True, recurs=True)} There is no"
                " sign of an earthquake.",
                "Either someone centred, unlocked or restarted the sensor, or its power is failing."
                " The station's log and the supply voltage tell which. One swing needs no visit.",
            )
        action = (
            "Centre the mass. If it does not come off, the feedback or its power has failed, or the"
            " sensor is tilted: the mass position channels tell which."
            if instrument.sort == "broadband"
            else "Either the sensor or the digitizer's input has failed. Unplug the sensor: if the"
            " offset stays, it is the digitizer."
        )
        summary = fault.says("sat", "sat", f"on {where}", exact=True)
        return Advice("critical", f"{summary} No ground motion is recorded there.", action)

    def plot(self, fault: Fault[AtRail]) -> Evidence:
        case, course = fault.first, plots.metric_course(fault, "sample_median")
        if case.detail == "swing":
            span = (case.start - 600, case.start + min(fault.evidence.longest_s, _AGAIN_S) + 1200)
            caption = "The trace is held at the end of its range, and then settles."
            return plots.metric_course(fault, "max_range").beside(
                panels.waveforms(fault, "The first swing", span, caption)
            )
        span = (case.start - DAY_S / 2, min(case.last_seen, case.start + 3 * DAY_S) + DAY_S / 2)
        return course.beside(
            panels.overview(
                fault, "Range of counts", span, "Read the scales: a sound channel stays near zero."
            ),
            panels.spectra(
                fault, "A live sensor shows the ground as a hump. On its rail it has none."
            ),
        )


KIND = Rail()
