"""What the kinds share that rest on a channel's measured gain."""

import math
from collections.abc import Sequence

import numpy as np

from app.analyses.gain.levels import restatement
from app.findings.context import Station
from app.findings.kind import Case
from app.findings.panels import curve
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Panel, Role
from app.model.gain import GainVerdictRow
from app.model.times import to_datetime, to_seconds
from core.gain._teleseism import p_wave
from core.metrics.arrivals import PULSE_S

_ACROSS_S = 200.0
"""That a distant P wave takes to cross the neighbourhood."""


def sized_p_waves(fault: Fault[GainVerdictRow], time: float) -> list[Panel]:
    """The P wave of that time beside the neighbours', in the band compared and on one scale."""
    station, curves = fault.station, []
    near = np.abs(PULSE_S - 15) <= 55
    for sensor in (sensor_of(fault.first.channel), *station.neighbours):
        for each in station.results.arrivals(sensor):
            shift = restatement(station.holdings, each.channel, each.p_time, each.level)
            alike = (each.level is None) == fault.evidence.in_counts and shift is not None
            if alike and each.peak and abs(each.p_time - time) < _ACROSS_S:
                wave = p_wave(each.pulse * each.peak * 10 ** (shift or 0))
                role: Role = "fault" if each.channel in fault.channels else "neighbour"
                curves += (
                    [curve(each.channel, PULSE_S[near], wave.trace[near], role)] if wave else []
                )
    panel = Panel(
        title=f"P wave of {to_datetime(time):%Y-%m-%d}, at 0.03–0.1 Hz",
        caption="Sound stations record the same wave at the same size.",
        x_title="Seconds after the predicted arrival",
        y_title="Counts" if fault.evidence.in_counts else "m/s",
        curves=curves,
    )
    return [panel] if len(curves) > 1 else []


def epoch_case(
    station: Station, row: GainVerdictRow, rows: Sequence[GainVerdictRow], detail: str
) -> Case[GainVerdictRow]:
    """A fault of an epoch that has ended has ended too, though past data still need correcting."""
    covered = station.covered(row.id)
    begins = row.change.first_after if row.change else row.start
    start = max(to_seconds(begins) if begins else -math.inf, covered[0][0])
    end = to_seconds(row.end) if row.end and row is not rows[-1] else None
    return Case(row.id, row, start, end, max(min(end or math.inf, covered[-1][1]), start), detail)
