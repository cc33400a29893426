"""Channels that are swapped, reversed or shorted to each other."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.findings import panels, plots
from app.findings.bearings import bearing_plot, epoch_advice, epochs_in_doubt
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind, case_of
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence
from app.model.metrics import Measured, values_of
from app.model.orientation import OrientationRow
from core.diagnosis import series
from core.errors import NotComputable
from core.orientation.wiring import NO_FAULT


@dataclass(frozen=True)
class Likeness:
    """To the neighbours' verticals, or to another component."""

    correlation: float
    events: int


Shown = Likeness | OrientationRow
_UPSIDE_DOWN = "The ground moves one way at the neighbours, and the other way here."


class Wiring(Kind[Shown]):
    name, title, depth, view = "wiring", "Wiring", 120, "orientation"
    spoils_data = True
    check = "No channel is swapped, reversed or shorted"
    raised_by = (
        "Earthquakes that come from mirrored directions, a vertical that is reversed against the"
        " neighbours, or a channel that follows another"
    )
    explained_by = {"dead": "sensor", "clock_offset": "sensor"}
    joins_channels = False

    def find(self, station: Station, channel: str) -> list[Case[Shown]]:
        sensor = sensor_of(channel)
        cases: list[Case[Any]] = list(
            epochs_in_doubt(station, channel, lambda row: row.wiring not in NO_FAULT)
        )
        pairs: dict[str, list[Measured]] = defaultdict(list)
        for each in station.results.measured(sensor, "event"):
            if each.channel == channel and each.other:
                pairs[each.other].append(each)
        episodes = [
            episode
            for measured in pairs.values()
            for episode in series.cross_talk(channel, values_of(measured, "cross_talk"))
        ]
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
        if not (cases or settled or len(votes) > 1):
            raise NotComputable("it takes distant earthquakes from two directions, or neighbours")
        return cases

    def describe(self, fault: Fault[Shown]) -> Advice:
        shown = fault.evidence
        if isinstance(shown, OrientationRow):
            return epoch_advice(fault.station, shown)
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
        if fault.first.detail == "polarity":
            return plots.metric_course(fault, "polarity_check").beside(
                panels.p_waves(fault, _UPSIDE_DOWN)
            )
        start, channels = fault.first.start, [c for c, _ in plots.compared_channels(fault)]
        caption = "Two components draw the same trace, which the ground does not do for minutes."
        return plots.metric_course(fault, "cross_talk").beside(
            panels.waveforms(fault, "An earthquake", (start - 30, start + 180), caption, channels)
        )


KIND = Wiring()
