"""What a sensor's error costs, shown with its own best P waves."""

from typing import ClassVar

import numpy as np

from app.model.holdings import Holdings
from app.model.orientation import EventRecord, OrientationRow
from app.model.rows import Row, Time
from app.reports.estimates import epoch_span, list_estimates
from app.reports.evidence import read_event
from app.store.database import Connection
from app.store.orientations import load_records
from core.errors import BadInput, NotComputable
from core.orientation import cost
from core.orientation.p_wave import AFTER_S, p_spectrum

_BEST_EVENTS = 8
_DISTANCES_KM = (10, 50, 100, 300)


class ShiftRow(Row):
    distance_km: float
    shift_km: float


class CostRow(Row):
    parallel: ClassVar = (
        "lag_s",
        "radial_declared",
        "radial_corrected",
        "transverse_declared",
        "transverse_corrected",
    )
    id: str
    start: Time | None
    error_deg: float
    shifts: list[ShiftRow]
    """Of an epicentre from this station alone. Empty for a mirror image, whose error depends on
    the event's direction."""
    events: list[str] = []
    """Those stacked in the receiver functions."""
    reason: str | None = None
    """Why there is no receiver function."""
    lag_s: list[float] = []
    radial_declared: list[float] = []
    radial_corrected: list[float] = []
    transverse_declared: list[float] = []
    transverse_corrected: list[float] = []
    relative_error: float | None = None
    """Σ|RF₀ − RF| / Σ|RF₀| of the radial receiver function as declared."""
    rotation_deg: list[float] = []
    rotation_relative_error: list[float] = []
    rotation_l2: list[float] = []
    simulated: bool


def error_cost(connection: Connection, holdings: Holdings, epoch: OrientationRow) -> CostRow:
    if epoch.azimuth_deg is None or epoch.error_deg is None:
        raise NotComputable("this epoch has no measured error")
    error = epoch.error_deg + 180 * (epoch.wiring == "reversed_vertical")
    row = CostRow(
        id=epoch.id,
        start=epoch.start,
        error_deg=epoch.error_deg,
        shifts=[
            ShiftRow(distance_km=km, shift_km=round(cost.epicentre_shift_km(km, error), 1))
            for km in _DISTANCES_KM
            if not epoch.mirrored
        ],
        simulated=epoch.simulated,
    )
    declared, corrected, used, reason = [], [], [], "no event gave a usable P wave"
    for record in _best_records(connection, epoch):
        try:
            waves = _p_waves(holdings, record, epoch.azimuth_deg, epoch)
        except (NotComputable, BadInput) as cause:
            reason = str(cause)
            continue
        declared.append(waves[0])
        corrected.append(waves[1])
        used.append(record.event.id)
    if not used:
        return row.model_copy(update={"reason": reason})

    curve = cost.rotation_cost(corrected)
    true, wrong = cost.receiver_function(corrected), cost.receiver_function(declared)
    arrays = {
        "lag_s": cost.LAG_S,
        "radial_declared": wrong,
        "radial_corrected": true,
        "transverse_declared": cost.receiver_function(declared, transverse=True),
        "transverse_corrected": cost.receiver_function(corrected, transverse=True),
        "rotation_deg": curve.rotation_deg,
        "rotation_relative_error": curve.relative_l1,
        "rotation_l2": curve.l2,
    }
    update = {name: np.round(values, 4).tolist() for name, values in arrays.items()}
    relative = round(float(np.abs(true - wrong).sum() / np.abs(true).sum()), 3)
    return row.model_copy(update=update | {"events": used, "relative_error": relative})


def _best_records(connection: Connection, epoch: OrientationRow) -> list[EventRecord]:
    start, end = epoch_span(epoch)
    used = {e.event for e in list_estimates(connection, epoch.id) if e.method == "p" and e.used}
    records = [
        r for r in load_records(connection, epoch.id, list(used)) if start <= r.source.p_time < end
    ]
    return sorted(records, key=lambda record: -(record.measurements[0].snr or 0))[:_BEST_EVENTS]


def _p_waves(
    holdings: Holdings, record: EventRecord, azimuth_deg: float, epoch: OrientationRow
) -> tuple[cost.PWave, cost.PWave]:
    """Rotated as the metadata says, and as measured."""
    source = record.source
    recording = read_event(holdings, record, source.p_time + AFTER_S)
    spectrum = p_spectrum(recording, source, 2 * cost.RATE_HZ)
    if spectrum.rate_hz < 1.9 or spectrum.end < source.p_time + cost.WINDOW_S[1]:
        raise NotComputable("a receiver function needs 2 samples/s, and 70 s after P")
    motion = spectrum.band(cost.BAND_HZ[0], min(cost.BAND_HZ[1], 0.3 * spectrum.rate_hz))
    toward = source.path.back_azimuth_deg
    declared = cost.p_wave(motion, source.p_time, toward - (epoch.declared_deg or 0))
    corrected = cost.p_wave(motion, source.p_time, toward - azimuth_deg, epoch.mirrored)
    if epoch.wiring == "reversed_vertical":
        corrected = cost.PWave(corrected.values * np.array([[-1], [1], [1]]))
    return declared, corrected
