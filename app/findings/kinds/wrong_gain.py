"""A gain that is not the stated one. Its evidence is the verdict on the channel's epoch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.analyses.gain.wording import METHOD_NAMES
from app.findings import field, panels
from app.findings.context import Station
from app.findings.gains import epoch_case, sized_p_waves
from app.findings.kind import Advice, Case, Kind, Limit, covers
from app.findings.wording import Fault, long_date
from app.model.codes import channel_code, sensor_of
from app.model.findings import Evidence, Panel, Series
from app.model.gain import GAIN_FACTOR, GainVerdictRow
from app.model.rows import significant
from app.model.times import to_datetime, to_seconds
from core.errors import NotComputable
from core.gain._readings import Reading
from core.gain._stretches import by_series
from core.signal.trace import DAY_S

GAIN_LIMIT = Limit(
    "gain_factor",
    GAIN_FACTOR,
    "Factor by which a gain may be off",
    "Sound stations agree to 15% on distant P waves, and the commonest slip is a factor of two.",
)
_MISLED_BY_PHASE = ("clock_offset", "wiring", "misorientation")
_SAME_LOG = 0.1
_SHORT_S = 30 * DAY_S


class WrongGain(Kind[GainVerdictRow]):
    name, title, depth, view = "wrong_gain", "Wrong gain", 115, "gain"
    check = "The gain is what the metadata says"
    raised_by = (
        "A gain that the tide, the neighbours, the other components or a second sensor show to be"
        " off, however long it has been"
    )
    spoils_data = of_whole_epoch = True
    on_site = (field.NOTE_MODELS, field.READ_GAINS)
    bring = (field.LAPTOP, field.CAMERA, field.PINOUT)
    limits = (GAIN_LIMIT,)
    explained_by = dict.fromkeys(("dead", "rail", "gain_step", "wrong_response"), "channel")

    def find(self, station: Station, channel: str) -> list[Case[GainVerdictRow]]:
        rows = [row for row in station.gains if row.id == channel]
        cases = _joined(list(_cases(station, rows)))
        if not cases and not (rows and rows[-1].status == "ok"):
            raise NotComputable(_why_unjudged(rows))
        return cases

    def follows_from(self, case: Case[GainVerdictRow], kind: Kind[Any], cause: Case[Any]) -> bool:
        """Those kinds see only days of continuous data, and this one may reach years back."""
        if kind.name not in self.explained_by:
            return False
        if cause.detail == "pair":
            return case.evidence.cause == "pair" and covers(cause, case, "station")
        together = cause.end is None and case.end is None
        within = case.start <= cause.start <= case.last_seen <= case.start + _SHORT_S
        blamed = cause.channel in (case.channel, case.evidence.other)
        return blamed and (together or within or covers(cause, case, "station"))

    def accounts_for(self, case: Case[GainVerdictRow], kind: Kind[Any], effect: Case[Any]) -> bool:
        """It says which of a pair is wrong. A wrong shape delays P waves, or turns them over."""
        if case.evidence.cause in ("units", "shape") and kind.name in _MISLED_BY_PHASE:
            return covers(case, effect, "sensor")
        if effect.detail == "pair" and kind.name in self.explained_by:
            return case.evidence.cause != "pair" and covers(case, effect, "station")
        return False

    def sizes(self, evidence: GainVerdictRow) -> dict[str, float]:
        return {"factor": 10 ** abs(_log(evidence))}

    def describe(self, fault: Fault[GainVerdictRow]) -> Advice:
        case = max(fault.cases, key=lambda each: (each.evidence.status, each.channel))
        row, code = case.evidence, channel_code(case.channel)
        rest = row.summary.removeprefix(f"{code} records ")
        reading, _, more = rest.partition(". ")
        told = replace(fault, cases=[case]) if row.other else fault
        summary = told.says("recorded", "recorded", reading)
        if fault.plural:
            summary = summary.replace("what it should", "what they should")
        if row.change and case.start == to_seconds(row.change.first_after):
            more += f" It was different on {long_date(to_seconds(row.change.last_before))}."
        certain = row.status == "fault" and not row.in_counts
        return Advice(
            "critical" if certain else "warning", f"{summary} {more}".strip(), row.action or ""
        )

    def plot(self, fault: Fault[GainVerdictRow]) -> Evidence:
        readings = fault.station.results.gain_readings(sensor_of(fault.first.channel))
        own = [each for each in readings if {each.channel, each.other} & set(fault.channels)]
        limit_db = 20 * math.log10(fault.station.limit(fault.first.channel, GAIN_LIMIT) or 1)
        series = [_series(each) for each in by_series(own).values()]
        return Evidence(
            title="Recorded over expected, dB",
            series=[each for each in series if each.at_fault] or series,
            limits=[-round(limit_db, 1), round(limit_db, 1)],
            panels=_panels(fault, own),
        )


def _panels(fault: Fault[GainVerdictRow], readings: Sequence[Reading]) -> list[Panel]:
    """Of the earthquake whose reading is the most typical, or else of the noise."""
    case = fault.first
    during = [
        e for e in readings if e.method == "teleseism" and case.start <= e.time <= case.last_seen
    ]
    against = [each for each in during if each.measure == "gain"]
    if usable := against or during:
        size = abs(_log(case.evidence))
        time = min(usable, key=lambda each: abs(abs(each.log_ratio) - size)).time
        caption = "Sound components record the noise before P at about the same size."
        span = (round(time) - 200, round(time) + 100)
        shown = sized_p_waves(fault, time) if against else []
        if shown := shown or panels.waveforms(fault, "An earthquake", span, caption):
            return shown
    return panels.spectra(fault, "A wrong gain moves the spectrum by the same at all periods.")


def _cases(station: Station, rows: Sequence[GainVerdictRow]) -> Iterator[Case[GainVerdictRow]]:
    for row in rows:
        if row.cause == "either":
            yield epoch_case(station, row, rows, row.cause)
        # Of two sensors that only disagree, the one that sorts last tells it.
        elif row.status in ("fault", "check") and row.id > (row.other or ""):
            yield epoch_case(station, row, rows, f"{row.cause} {_direction(row)}")


def _direction(row: GainVerdictRow) -> str:
    return "high" if _log(row) > 0 else "low"


def _joined(cases: Sequence[Case[GainVerdictRow]]) -> list[Case[GainVerdictRow]]:
    """One mistake that runs through several epochs is one fault."""
    joined: list[Case[GainVerdictRow]] = []
    for case in cases:
        last = joined[-1] if joined else None
        if (
            last
            and last.detail == case.detail
            and last.evidence.end == case.evidence.start
            and abs(_log(last.evidence) - _log(case.evidence)) <= _SAME_LOG
        ):
            case = replace(case, start=joined.pop().start)
        joined.append(case)
    return joined


def _log(row: GainVerdictRow) -> float:
    return math.log10(row.ratio or 1)


def _why_unjudged(rows: Sequence[GainVerdictRow]) -> str:
    if not rows:
        return "no metadata"
    if rows[-1].other:
        return f"it disagrees with {rows[-1].other}"
    if rows[-1].ratio:
        return "its readings are too few, too uncertain, or have just changed"
    return "it takes the tide, distant earthquakes that neighbours share, or a second sensor"


def _series(readings: Sequence[Reading]) -> Series:
    first = readings[0]
    against = f" over {channel_code(first.other)}" * bool(first.other)
    return Series(
        name=f"{channel_code(first.channel)}{against}, by {METHOD_NAMES[first.method]}",
        time=[to_datetime(round(each.time)) for each in readings],
        value=[significant(20 * each.log_ratio, 3) for each in readings],
        at_fault=bool(abs(np.median([each.log_ratio for each in readings[-5:]])) > _SAME_LOG),
    )


KIND = WrongGain()
