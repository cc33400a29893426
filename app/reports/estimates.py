"""Each event's estimates, read with the wiring of the epoch that holds it."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Protocol

from app.model.orientation import EstimateRow, EventRecord, OrientationRow
from app.model.rows import rounded
from app.model.times import parse_time, to_datetime, to_seconds
from app.store.database import Connection
from app.store.decisions import load_decisions
from app.store.orientations import list_orientations, load_records
from core.errors import BadInput, NotFound
from core.orientation.measurement import Measurement
from core.signal.angles import wrap_360


class Dated(Protocol):
    @property
    def start(self) -> datetime | None: ...

    @property
    def end(self) -> datetime | None: ...


def epoch_span(row: Dated) -> tuple[float, float]:
    return (
        to_seconds(row.start) if row.start else -math.inf,
        to_seconds(row.end) if row.end else math.inf,
    )


def epoch_holding(rows: Sequence[OrientationRow], time: float) -> OrientationRow | None:
    return next((row for row in rows if epoch_span(row)[0] <= time < epoch_span(row)[1]), None)


def choose_epoch(rows: Sequence[OrientationRow], at: str | None) -> OrientationRow:
    """The one that holds a time, or the latest."""
    chosen = epoch_holding(rows, parse_time(at)) if at else rows[-1]
    if chosen is None:
        raise NotFound(f"no epoch of {rows[0].id} holds {at}")
    return chosen


def resolve_sensor(connection: Connection, code: str) -> str:
    """The three-component sensor that `code` names, which may be its station or a channel."""
    code = code.strip()
    sensors = sorted({row.id for row in list_orientations(connection, code)}) if "." in code else []
    if not sensors:
        raise NotFound(
            f"{code!r} is no three-component sensor with data; write it like IU.ANMO.00.BH"
        )
    if len(sensors) > 1:
        raise BadInput(f"{code} has several sensors; name one of {', '.join(sensors)}")
    return sensors[0]


def list_estimates(
    connection: Connection, sensor: str, event_ids: Sequence[str] | None = None
) -> list[EstimateRow]:
    epochs = list_orientations(connection, sensor)
    excluded = load_decisions(connection, sensor).excluded
    return [
        _estimate(
            record, measurement, epoch_holding(epochs, record.source.p_time), excluded, epochs
        )
        for record in load_records(connection, sensor, event_ids)
        for measurement in record.measurements
    ]


def estimated_azimuth(
    back_azimuth_deg: float, apparent_deg: float, epoch: OrientationRow | None
) -> float:
    mirrored = epoch is not None and epoch.mirrored
    turn = 180 if epoch and epoch.wiring == "reversed_vertical" else 0
    return wrap_360(back_azimuth_deg + (apparent_deg if mirrored else -apparent_deg) + turn)


def _estimate(
    record: EventRecord,
    measurement: Measurement,
    epoch: OrientationRow | None,
    excluded: Mapping[str, str],
    epochs: Sequence[OrientationRow],
) -> EstimateRow:
    event, path = record.event, record.source.path
    wave = "p" if measurement.method == "p" else "rayleigh"
    reason = measurement.reason
    if event.id in excluded:
        reason = f"left out by an analyst: {excluded[event.id]}".removesuffix(": ")
    elif not reason and epoch is None:
        reason = "it lies where a change may have happened" if epochs else "not yet combined"
    elif not reason and epoch and event.id in epoch.unequal:
        reason = "the horizontals' gains differed"
    elif not reason and epoch and f"{event.id}/{wave}" in epoch.outliers:
        reason = "it disagrees with the other events"
    apparent = measurement.apparent_deg
    azimuth = (
        None if apparent is None else estimated_azimuth(path.back_azimuth_deg, apparent, epoch)
    )
    return EstimateRow(
        id=record.sensor,
        event=event.id,
        time=to_datetime(event.time),
        arrival=to_datetime(round(record.source.p_time, 2)),
        magnitude=event.magnitude,
        depth_km=event.depth_km,
        distance_deg=round(path.distance_deg, 2),
        back_azimuth_deg=round(path.back_azimuth_deg, 2),
        method=measurement.method,
        azimuth_deg=rounded(azimuth),
        apparent_deg=rounded(apparent),
        sigma_deg=rounded(measurement.sigma_deg),
        correlation=rounded(measurement.correlation, 3),
        snr=rounded(measurement.snr),
        eigenvalue_ratio=rounded(measurement.eigenvalue_ratio, 4),
        passed=measurement.reason is None and event.id not in excluded,
        used=reason is None,
        excluded=event.id in excluded,
        reason=reason,
        simulated=event.simulated or any(row.simulated for row in epochs),
    )
