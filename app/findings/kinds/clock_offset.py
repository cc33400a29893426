"""A clock that is off, by the noise that near stations share, or else by distant earthquakes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.clocks import change_at, p_delays
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind, Limit
from app.findings.wording import Fault, long_date
from app.model.clocks import LEAST_OFFSET_S, ClockRow
from app.model.codes import sensor_of
from app.model.findings import Evidence
from app.model.times import to_seconds
from core.clock._episodes import Cause, event_spells, likely_cause, noise_spells
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Delay:
    seconds: float
    events: int
    sound_at: float | None
    """Of the last earlier event that came on time."""


@dataclass(frozen=True)
class Offset:
    seconds: float
    """When it was last seen."""
    sigma_s: float
    neighbours: int
    s_per_day: float | None
    zero: float | None
    """The day that it is measured from. None where asymmetry or an analyst gives the zero."""
    from_the_first: bool


CLOCK_OFFSET_S = Limit(
    "clock_offset_s",
    Limits.clock_offset_s,
    "Delay of P waves against the neighbours, beyond the station's usual one, s",
    "Sound stations scatter by up to 1 s from event to event.",
)
CLOCK_NOISE_S = Limit(
    "clock_noise_s",
    LEAST_OFFSET_S,
    "Clock error by noise correlation, s",
    "A smaller one hardly moves a pick, and changes in the ground can give as much.",
)
_UNKNOWN_GROUND_S = 0.5
"""Added to the limit until a station's usual delay is known."""
_SPOILS_LOCATIONS_S = 0.5
_CAUSES: dict[Cause, str] = {
    "second": "A whole number of seconds suggests a missed leap second, a stale almanac, or a lock"
    " on the wrong second's pulse.",
    "gps_time": "That is the lead of GPS time over UTC: check the receiver's time scale.",
    "time_zone": "That is the step between time zones: check that the digitizer is not set to local"
    " time.",
}


class ClockOffset(Kind[Delay | Offset]):
    name, title, depth, view = "clock_offset", "Clock offset", 110, "clock"
    spoils_data = True
    check = "Its clock keeps time with the neighbours'"
    raised_by = (
        "Noise correlations that have moved against two or more neighbours, by a jump or a drift;"
        " or two teleseisms in a row whose P wave is late or early, by up to 60 s"
    )
    on_site = (field.SEE_SKY, field.READ_CLOCK)
    bring = (field.GNSS, field.LAPTOP)
    limits = (CLOCK_OFFSET_S, CLOCK_NOISE_S)

    def find(self, station: Station, channel: str) -> list[Case[Any]]:
        clocked = station.results.clock(sensor_of(channel))
        rows = [row for row in clocked.rows if row.channel == channel]
        cases: list[Case[Any]] = [*_by_noise(station, channel, rows), *_by_events(station, channel)]
        by_noise = len(rows) > 1 and not clocked.reason
        if by_noise or any(case.end is None for case in cases):
            return cases
        if not cases and p_delays(station, channel).times.size < 2:
            why = clocked.reason or ("one day is too few" if rows else "it is not the vertical")
            raise NotComputable(
                f"by noise, {why}; by earthquakes, it takes two distant ones on a vertical and two"
                " neighbours"
            )
        return cases

    def follows_from(self, case: Case[Any], kind: Kind[Any], cause: Case[Any]) -> bool:
        """Both methods may see one fault. That which saw it first tells of it."""
        if kind is not self or type(case.evidence) is type(cause.evidence):
            return False
        return cause.start < case.start and case.last_seen <= (cause.end or math.inf)

    def accounts_for(self, case: Case[Any], kind: Kind[Any], effect: Case[Any]) -> bool:
        """The one hole that a clock leaves when it jumps forwards."""
        if kind.name != "gaps" or effect.days != 1 or effect.evidence.a_day != 1:
            return False
        when = case.start if case.evidence.seconds > 0 else case.end or math.inf
        size_s = abs(case.evidence.seconds)
        alike = abs(effect.evidence.longest_s - size_s) <= 2 + 0.01 * size_s
        return alike and abs(effect.start - when) <= DAY_S

    def sizes(self, evidence: Delay | Offset) -> dict[str, float]:
        return {"seconds": abs(evidence.seconds)}

    def describe(self, fault: Fault[Delay | Offset]) -> Advice:
        shown, way = fault.evidence, fault.first.detail
        if isinstance(shown, Offset):
            return _describe_offset(fault, shown)
        what = f"P waves {abs(shown.seconds):.1f} s {way} against the neighbours,"
        summary = fault.says("recorded", "recorded", f"{what} in {shown.events} events,")
        if shown.sound_at:
            summary += f" The last that came on time was on {long_date(shown.sound_at)}."
        return Advice(
            "critical",
            summary,
            "Either the clock or the coordinates are wrong. A clock gives the same delay from every"
            " direction. Do not use its picks until it is mended." + _cause(fault, 0.3),
        )

    def plot(self, fault: Fault[Delay | Offset]) -> Evidence:
        station, channel = fault.station, fault.first.channel
        if isinstance(fault.evidence, Offset):
            limit = station.limit(channel, CLOCK_NOISE_S)
            courses = (
                (c, [r for r in station.results.clock(sensor_of(c)).rows if r.channel == c])
                for c in fault.channels
            )
            series = [
                plots.series_of(fault, c, ((_middle(r), r.offset_s) for r in rows), True)
                for c, rows in courses
            ]
            title = "Clock error by noise correlation, s"
            return Evidence(title=title, series=series, limits=[limit, -limit])
        limit, usual_s = _event_limit(station, channel), p_delays(station, channel).usual_s or 0
        return plots.metric_course(fault, "p_residual", (usual_s + limit, usual_s - limit)).beside(
            panels.p_waves(fault, "The same wave comes at another time than at the neighbours.")
        )


def _by_noise(station: Station, channel: str, rows: Sequence[ClockRow]) -> Iterator[Case[Offset]]:
    columns = [(_middle(r), r.offset_s, r.sigma_s, len(r.neighbours)) for r in rows]
    times, offset_s, sigma_s, pairs = np.array(columns).reshape(-1, 4).T
    for spell in noise_spells(
        times, offset_s, sigma_s, pairs, station.limit(channel, CLOCK_NOISE_S)
    ):
        last = rows[spell.stop - 1]
        zero = None if last.standing_s is not None else to_seconds(rows[0].start)
        shown = Offset(
            spell.offset_s,
            spell.sigma_s,
            len(last.neighbours),
            spell.s_per_day,
            zero,
            not spell.first,
        )
        end = change_at(rows, spell.stop) if spell.stop < len(rows) else None
        start = change_at(rows, spell.first)
        end = end and max(end, start + DAY_S / 4)
        yield Case(channel, shown, start, end, end or to_seconds(last.end), _way(shown.seconds))


def _by_events(station: Station, channel: str) -> Iterator[Case[Delay]]:
    delays = p_delays(station, channel)
    times, limit = delays.times.tolist(), _event_limit(station, channel)
    for spell in event_spells(delays.delay_s, limit):
        sound = np.flatnonzero(np.abs(delays.delay_s[: spell.first]) < limit / 2)
        sound_at = times[sound[-1]] if sound.size else None
        shown = Delay(spell.offset_s, spell.stop - spell.first, sound_at)
        start, end = times[spell.first], times[spell.stop] if spell.stop < len(times) else None
        yield Case(channel, shown, start, end, times[spell.stop - 1], _way(shown.seconds), start)


def _event_limit(station: Station, channel: str) -> float:
    unknown = p_delays(station, channel).usual_s is None
    return station.limit(channel, CLOCK_OFFSET_S) + _UNKNOWN_GROUND_S * unknown


def _describe_offset(fault: Fault[Any], shown: Offset) -> Advice:
    digits = min(max(-math.floor(math.log10(2 * shown.sigma_s + 1e-9)), 0), 3)
    size = (
        f"{abs(shown.seconds):,.{digits}f} ± {2 * shown.sigma_s:.{digits}f} s {fault.first.detail}"
    )
    against = f"against {shown.neighbours} neighbour{'s' * (shown.neighbours > 1)}"
    action = "Check the GPS antenna, its view of the sky and its cable."
    if shown.s_per_day:
        what = f"by {1000 * abs(shown.s_per_day):,.3g} ms a day {against}, to {size},"
        summary = fault.says("drifted", "drifted", what)
        action = f"A steady drift is a clock that has lost its lock. {action}"
        if fault.end:
            action = "A drift that snaps back is a lock that was lost and regained."
    else:
        exact = fault.first.start % DAY_S > 0
        summary = fault.says("been stamped", f"{fault.was} stamped", f"{size} {against}", exact)
        action += _cause(fault, shown.sigma_s)
    if shown.from_the_first:
        summary += " The error is as old as the data."
        action += " Wrong coordinates could also give this." * (not fault.end)
    elif shown.zero is not None and not shown.s_per_day and not fault.end:
        action += (
            f" The zero is {long_date(shown.zero)}: if the clock was mended at this jump, the data"
            " before it are the wrong ones, so choose a later zero on the Clock tab."
        )
    severity = "critical" if abs(shown.seconds) >= _SPOILS_LOCATIONS_S else "warning"
    return Advice(severity, summary, action)  # type: ignore[arg-type]


def _cause(fault: Fault[Any], sigma_s: float) -> str:
    cause = likely_cause(fault.evidence.seconds, sigma_s, fault.first.start)
    return f" {_CAUSES[cause]}" if cause else ""


def _way(seconds: float) -> str:
    return "late" if seconds > 0 else "early"


def _middle(row: ClockRow) -> float:
    return (to_seconds(row.start) + to_seconds(row.end)) / 2


KIND = ClockOffset()
