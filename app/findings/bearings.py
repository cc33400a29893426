"""What the kinds share that rest on a sensor's measured orientation."""

from collections.abc import Callable, Iterator

import numpy as np

from app.findings.context import Station
from app.findings.kind import Advice, Case
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence, Series
from app.model.orientation import OrientationRow
from app.model.times import to_datetime, to_seconds


def epochs_in_doubt(
    station: Station, channel: str, chosen: Callable[[OrientationRow], bool]
) -> Iterator[Case[OrientationRow]]:
    """As cases of the first horizontal.

    A fault of an epoch that has ended has ended too, though past data still need correcting.
    """
    rows, covered = station.results.orientations(sensor_of(channel)), station.covered(channel)
    for row in rows:
        if row.status in ("fault", "check") and row.channels[1] == channel and chosen(row):
            start = max(to_seconds(row.start) if row.start else -np.inf, covered[0][0])
            end = to_seconds(row.end) if row.end and row is not rows[-1] else None
            yield Case(channel, row, start, end, min(end or np.inf, covered[-1][1]))


def epoch_advice(station: Station, row: OrientationRow) -> Advice:
    where = f"Location {row.id.split('.')[2] or '--'}: " * station.has_locations
    severity = "critical" if row.status == "fault" else "warning"
    return Advice(severity, where + row.summary, row.action or "")  # type: ignore[arg-type]


def bearing_plot(fault: Fault[OrientationRow]) -> Evidence:
    station, case = fault.station, fault.first
    covered, series = station.covered(case.channel), []
    for row in station.results.orientations(sensor_of(case.channel)):
        if row.error_deg is not None:
            start = max(to_seconds(row.start) if row.start else -np.inf, covered[0][0])
            end = min(to_seconds(row.end) if row.end else np.inf, covered[-1][1])
            times = [to_datetime(start), to_datetime(end)]
            name, at_fault = f"From {times[0]:%Y-%m-%d}", start == case.start
            series.append(
                Series(name=name, time=times, value=[row.error_deg] * 2, at_fault=at_fault)
            )
    return Evidence(title="Error of orientation, °", series=series)
