"""Field readings beside the estimates of their epochs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Literal

import numpy as np

from app.model.orientation import OrientationRow
from app.model.rows import Row, Time, rounded
from app.model.times import to_seconds
from app.model.visits import Visit
from app.reports.estimates import epoch_holding
from app.store.database import Connection
from app.store.decisions import list_visits
from app.store.orientations import list_orientations
from core.errors import NotComputable
from core.orientation.comparison import compare_with_readings
from core.orientation.epoch import LEAST_EVENTS
from core.orientation.wiring import MIRRORED
from core.signal.angles import wrap_180

Estimator = Literal["combined", "p", "rayleigh1", "rayleigh2"]


class ReadingRow(Row):
    """An epoch's best field reading: a gyroscope's before a compass's, then the latest."""

    id: str
    start: Time | None
    """Of the epoch."""
    time: Time
    instrument: Literal["gyroscope", "compass"] | None
    reading_deg: float
    """From geographic north."""
    estimate_deg: float | None
    ci95_deg: float | None
    difference_deg: float | None
    """Estimate minus reading."""
    reason: str | None
    """Why the two are not compared."""
    simulated: bool


class ComparisonRow(Row):
    """The regression of estimates on readings, or on those of P. Intervals are 95% half-widths."""

    estimator: Estimator
    count: int
    intercept_deg: float
    intercept_ci95_deg: float
    slope: float
    slope_ci95: float
    r: float
    p_intercept_is_0: float
    p_slope_is_1: float
    mean_difference_deg: float
    rms_difference_deg: float
    simulated: bool


def list_readings(
    connection: Connection, code: str | None = None, estimator: Estimator = "combined"
) -> list[ReadingRow]:
    epochs: dict[str, list[OrientationRow]] = defaultdict(list)
    for row in list_orientations(connection, code):
        epochs[row.id].append(row)
    best: dict[tuple[str, Time | None], ReadingRow] = {}
    for visit in sorted(list_visits(connection, code), key=lambda v: v.instrument == "gyroscope"):
        for epoch, reading in _readings(visit, epochs[visit.sensor]):
            best[epoch.id, epoch.start] = _reading_row(visit, reading, epoch, estimator)
    return sorted(best.values(), key=lambda row: (row.id, row.time))


def compare_readings(readings: Sequence[ReadingRow], estimator: Estimator) -> ComparisonRow | None:
    pairs = np.array([(r.reading_deg, r.estimate_deg) for r in readings if not r.reason]).reshape(
        -1, 2
    )
    try:
        fit = compare_with_readings(pairs[:, 0], pairs[:, 1])
    except NotComputable:
        return None
    simulated = any(reading.simulated for reading in readings)
    return ComparisonRow(estimator=estimator, simulated=simulated, **asdict(fit))


def _readings(
    visit: Visit, epochs: Sequence[OrientationRow]
) -> Iterator[tuple[OrientationRow, float]]:
    """What was found belongs to the time before the visit, and what was left to the time after."""
    time = to_seconds(visit.time)
    before, after = epoch_holding(epochs, time - 1e-3), epoch_holding(epochs, time)
    found_in = before or (after if visit.azimuth_after_deg is None else None)
    for epoch, reading in ((found_in, visit.azimuth_deg), (after, visit.azimuth_after_deg)):
        if epoch and reading is not None:
            yield epoch, visit.true_azimuth(reading)


def _reading_row(
    visit: Visit, reading: float, epoch: OrientationRow, estimator: Estimator
) -> ReadingRow:
    estimate, events = epoch.azimuth_deg, epoch.events
    if estimator != "combined":
        method = next((m for m in epoch.methods if m.method == estimator), None)
        estimate, events = (method.median_deg, method.events) if method else (None, 0)
    reason = None
    if estimate is None or events < LEAST_EVENTS:
        reason = "too few events"
    elif epoch.wiring in MIRRORED or epoch.wiring.endswith("horizontals"):
        reason = "a reading shows the sensor's case, and its wiring is at fault"
    return ReadingRow(
        id=epoch.id,
        start=epoch.start,
        time=visit.time,
        instrument=visit.instrument,
        reading_deg=round(reading, 2),
        estimate_deg=estimate,
        ci95_deg=epoch.ci95_deg if estimator == "combined" else None,
        difference_deg=None if estimate is None else rounded(wrap_180(estimate - reading)),
        reason=reason,
        simulated=epoch.simulated,
    )
