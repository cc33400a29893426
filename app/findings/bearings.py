"""What the kinds share that rest on a sensor's measured orientation."""

from collections.abc import Callable, Iterator

import numpy as np

from app.findings.context import Station
from app.findings.kind import Advice, Case
from app.findings.panels import curve
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence, Panel, Role, Series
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
    """Where each clear wave seems to come from, by the metadata, against where it came from."""
    station, case, row = fault.station, fault.first, fault.evidence
    seen = [
        (record.source.p_time, record.source.path.back_azimuth_deg, each.apparent_deg)
        for record in station.results.records(row.id)
        for each in record.measurements[:2]
        if each.reason is None
        and each.apparent_deg is not None
        and record.event.id not in row.unequal
        and f"{record.event.id}/{'p' if each.method == 'p' else 'rayleigh'}" not in row.outliers
    ]
    if not seen:
        return Evidence(title="", series=[])
    times, true_deg, apparent_deg = np.array(seen).T
    seeming_deg = (apparent_deg + (row.declared_deg or 0)) % 360
    error_deg = (true_deg - seeming_deg + 180) % 360 - 180
    within = (times >= case.start) & (times <= case.last_seen)
    parts: list[tuple[str, np.ndarray, Role]] = [
        ("This epoch", within, "fault"),
        ("Other epochs", ~within, "sound"),
    ]
    curves = [curve("A sound sensor", np.array([0, 360]), np.array([0, 360]), "model")]
    curves += [
        curve(n, true_deg[own], seeming_deg[own], role, True) for n, own, role in parts if own.any()
    ]
    panel = Panel(
        title="Directions of earthquakes",
        caption="A sound sensor's points lie on the diagonal. A turn shifts them along beside it, a"
        " reversed vertical by 180°, and swapped or reversed horizontals make them run across it.",
        x_title="True back azimuth, °",
        y_title="As the sensor sees it, °",
        curves=curves,
    )
    series = [
        Series(
            name=name,
            time=list(map(to_datetime, times[own])),
            value=error_deg[own].round(1).tolist(),
            at_fault=role == "fault",
        )
        for name, own, role in parts
        if own.any()
    ]
    limit = station.limits(case.channel).orientation_deg
    return Evidence(
        title="Each wave's error of direction, °",
        series=series,
        limits=[-limit, limit],
        panels=[panel],
    )
