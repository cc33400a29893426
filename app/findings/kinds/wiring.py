"""Channels that are swapped, reversed or shorted to each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.findings import field, panels, plots
from app.findings.bearings import bearing_plot, epoch_advice, epochs_in_doubt
from app.findings.clocks import change_at
from app.findings.context import Station
from app.findings.gains import epoch_case
from app.findings.kind import Advice, Case, Kind, case_of, covers
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence
from app.model.gain import GainVerdictRow
from app.model.orientation import OrientationRow
from app.model.times import to_seconds
from core.clock._episodes import runs
from core.diagnosis import series
from core.errors import NotComputable
from core.orientation.wiring import NO_FAULT
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Likeness:
    """To the neighbours' verticals, or to another component."""

    correlation: float
    events: int


@dataclass(frozen=True)
class SignChange:
    """Its noise correlations have changed their sign."""

    neighbours: int


Shown = Likeness | SignChange | OrientationRow | GainVerdictRow
_AT_FAULT = {
    "reversed_vertical": slice(0, 1),
    "reversed_first": slice(1, 2),
    "reversed_second": slice(2, 3),
    "reversed_vertical_or_horizontals": slice(0, 3),
}
"""Of the vertical and the horizontals. Any other fault is of both horizontals."""
_UPSIDE_DOWN = "The ground moves one way at the neighbours, and the other way here."


class Wiring(Kind[Shown]):
    name, title, depth, view = "wiring", "Wiring", 120, "orientation"
    spoils_data = True
    check = "No channel is swapped, reversed or shorted"
    raised_by = (
        "Earthquakes that come from mirrored directions, a vertical that is reversed against the"
        " tide or the neighbours' P waves or noise, or a channel that follows another"
    )
    of_whole_epoch = True
    on_site = (
        "Trace each channel from the sensor to the digitizer.",
        "Push the sensor up, north and east, and note each first motion.",
    )
    bring = (field.PINOUT, field.METER, field.CABLE, field.LAPTOP)
    explained_by = {"dead": "sensor", "clock_offset": "sensor"}
    joins_channels = False

    def find(self, station: Station, channel: str) -> list[Case[Shown]]:
        sensor = sensor_of(channel)
        cases: list[Case[Any]] = list(
            epochs_in_doubt(station, channel, lambda row: row.wiring not in NO_FAULT)
        )
        pairs = defaultdict(list)
        for each in station.series(channel, "event", "cross_talk"):
            pairs[each.other].append((each.start, each.values[0]))
        episodes = [e for values in pairs.values() for e in series.cross_talk(channel, values)]
        # Three components give a better answer. With one neighbour, either may be wrong.
        settled = any(row.wiring != "undetermined" for row in station.results.orientations(sensor))
        votes = [
            (each.start, float(np.median(polarities)))
            for each, polarities in station.compared_arrivals
            if each.channel == channel and len(polarities) > 1 and not settled
        ]
        for episode in (*series.reversed_vertical(channel, votes), *episodes):
            figures = episode.symptom.figures
            cases.append(case_of(episode, Likeness(figures["value"], round(figures["count"]))))
        cases += _turned(station, channel, votes)
        cases += _against_tide(station, channel)
        if not (cases or settled or len(votes) > 1):
            raise NotComputable("it takes distant earthquakes from two directions, or neighbours")
        return cases

    def follows_from(self, case: Case[Any], kind: Kind[Any], cause: Case[Any]) -> bool:
        """Noise tells a reversal from a clock error, and dates it better than earthquakes do."""
        if isinstance(case.evidence, GainVerdictRow) and kind is self:
            overlap = cause.start < case.last_seen and case.start < cause.last_seen
            same = sensor_of(cause.channel) == sensor_of(case.channel)
            return overlap and same and _is_of_vertical(cause)
        if isinstance(case.evidence, SignChange):
            return kind.name == "dead" and super().follows_from(case, kind, cause)
        if isinstance(cause.evidence, SignChange) and _is_of_vertical(case):
            return covers(cause, case, "sensor")
        return super().follows_from(case, kind, cause)

    def spoilt_channels(self, case: Case[Shown]) -> list[str]:
        """An epoch's case is filed under its first horizontal, whichever channels are at fault."""
        if not isinstance(row := case.evidence, OrientationRow):
            return [case.channel]
        return row.channels[_AT_FAULT.get(row.wiring, slice(1, 3))]

    def describe(self, fault: Fault[Shown]) -> Advice:
        shown = fault.evidence
        if isinstance(shown, OrientationRow):
            return epoch_advice(fault.station, shown)
        if isinstance(shown, GainVerdictRow):
            return Advice(
                "critical",
                fault.says("been", fault.was, "reversed against the Earth's tide"),
                "Check the polarity in the cable, and the dip and the gain's sign in the metadata.",
            )
        if isinstance(shown, SignChange):
            what = f"reversed against the noise of {shown.neighbours} neighbour(s)"
            return Advice(
                "critical",
                fault.says("been", fault.was, what, fault.first.start % DAY_S > 0),
                "Check the polarity in the cable, and the dip in the metadata. If it was mended"
                " then, the data before are the reversed ones: choose a later zero on the"
                " Clock tab.",
            )
        count = f"in {shown.events} earthquakes"
        if fault.first.detail == "polarity":
            return Advice(
                "critical",
                fault.says("been", fault.was, f"reversed against the neighbours {count}"),
                "Check the polarity in the cable, and the dip in the metadata.",
            )
        what = f"another component, at a correlation of {shown.correlation:.2f}, {count}"
        return Advice(
            "critical",
            fault.says("followed", "followed", what),
            "Check the cable for a short, and the digitizer's channel map.",
        )

    def plot(self, fault: Fault[Any]) -> Evidence:
        if isinstance(fault.evidence, OrientationRow):
            plot, vertical = bearing_plot(fault), fault.evidence.wiring == "reversed_vertical"
            return plot.beside(plot.panels, panels.p_waves(fault, _UPSIDE_DOWN) if vertical else ())
        if isinstance(fault.evidence, GainVerdictRow):
            channel = fault.first.channel
            readings = fault.station.results.gain_readings(sensor_of(channel))
            tides = (each for each in readings if each.method == "tide")
            signs = ((each.time, -1 if each.reversed else 1) for each in tides)
            course = plots.series_of(fault, channel, signs, True)
            return Evidence(title="Sign of the tide", series=[course])
        if isinstance(fault.evidence, SignChange):
            channel = fault.first.channel
            rows = fault.station.results.clock(sensor_of(channel)).rows
            signs = ((to_seconds(row.start), -1 if row.reversed else 1) for row in rows)
            course = plots.series_of(fault, channel, signs, True)
            return Evidence(title="Sign of the noise correlations", series=[course])
        if fault.first.detail == "polarity":
            return plots.metric_course(fault, "polarity_check").beside(
                panels.p_waves(fault, _UPSIDE_DOWN)
            )
        start, channels = fault.first.start, [c for c, _ in plots.compared_channels(fault)]
        caption = "Two components draw the same trace, which the ground does not do for minutes."
        return plots.metric_course(fault, "cross_talk").beside(
            panels.waveforms(fault, "An earthquake", (start - 30, start + 180), caption, channels)
        )


def _turned(
    station: Station, channel: str, votes: Sequence[tuple[float, float]]
) -> Iterator[Case[SignChange]]:
    """On two days running, or on one against two neighbours.

    Not where earthquakes show that the change was a repair.
    """
    rows = [row for row in station.results.clock(sensor_of(channel)).rows if row.channel == channel]
    for first, stop in runs(np.array([row.reversed for row in rows], bool)):
        last, start = rows[stop - 1], change_at(rows, first)
        end = max(change_at(rows, stop), start + 1) if stop < len(rows) else None
        seen = end or to_seconds(last.end)
        during = [value for time, value in votes if start <= time < seen]
        mended = len(during) > 1 and min(during) > 0.5
        if (stop - first > 1 or len(last.neighbours) > 1) and not mended:
            yield Case(channel, SignChange(len(last.neighbours)), start, end, seen, "polarity")


def _against_tide(station: Station, channel: str) -> Iterator[Case[GainVerdictRow]]:
    rows = [row for row in station.gains if row.id == channel]
    return (epoch_case(station, row, rows, "tide") for row in rows if row.reversed)


def _is_of_vertical(case: Case[Any]) -> bool:
    if isinstance(case.evidence, OrientationRow):
        return case.evidence.wiring.startswith("reversed_vertical")
    return case.detail == "polarity"


KIND = Wiring()
