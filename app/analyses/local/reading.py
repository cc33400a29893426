"""What one record says of an earthquake: its picks, its polarization, and an epicentre."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from app.analyses.local.records import Record
from app.model.holdings import Event
from app.model.local import RecordRow, Residual, Verdict
from app.model.rows import rounded
from app.model.times import to_datetime, to_seconds
from core.errors import BadInput, NotComputable
from core.local.location import Hypocentre, Reading, depth_used, locate_single
from core.local.pickers import PHASES, pick
from core.local.picks import Phase, Pick
from core.local.polarization import Polarization, polarize
from core.local.velocity import VelocityModel
from core.signal.geodesy import path_between

PHASE_S = 1.0
"""Of each phase, for its polarization."""
_ANALYST_S = 0.05
_GOOD_KM, _FAIR_KM = 5.0, 15.0


@dataclass(frozen=True)
class Setup:
    model: VelocityModel
    band_hz: tuple[float, float]
    depth_km: float | None = None
    event: Event | None = None


def read_record(
    record: Record, setup: Setup, verdicts: Sequence[Verdict] = ()
) -> tuple[RecordRow, Reading | None]:
    picked, epoch = pick(record.motion), record.epochs[0]
    picks: dict[Phase, Pick | None] = {"P": picked.of("P"), "S": picked.of("S")}
    fields: dict[str, Any] = {
        "id": record.sensor,
        "channels": [each.channel for each in record.epochs],
        "station_latitude": epoch.latitude,
        "station_longitude": epoch.longitude,
        "orientation": record.orientation,
        "simulated": epoch.simulated,
        "residuals": _residuals(record, verdicts),
    }
    for verdict in verdicts:
        fields[f"{verdict.phase.lower()}_by"] = "analyst" if verdict.time else "rejected"
        time = to_seconds(verdict.time) if verdict.time else None
        picks[verdict.phase] = None if time is None else Pick(verdict.phase, time, _ANALYST_S)
    p, s = picks["P"], picks["S"]
    if p and s and s.time <= p.time:
        s = None
    for name, each in (("p", p), ("s", s)):
        if each:
            fields[f"{name}_time"] = to_datetime(each.time)
            fields[f"{name}_uncertainty_s"] = rounded(each.uncertainty_s, 3)
    if epoch.place and setup.event:
        path = path_between(epoch.place, setup.event.place)
        fields["catalogue_distance_km"] = rounded(path.distance_km)
        fields["catalogue_back_azimuth_deg"] = rounded(path.back_azimuth_deg, 1)
    if p is None:
        return RecordRow(**fields, reason=picked.reason or "P was rejected"), None
    found, no_direction = None, "the metadata does not say how the horizontals point"
    try:
        found = polarize_p(record, p.time, s.time if s else None, setup.band_hz)
    except (BadInput, NotComputable) as error:
        no_direction = str(error)
    if found:
        fields |= _shape(found) | (_direction(found) if record.orientation else {})
    if s:
        below_km = depth_used(setup.depth_km) + (epoch.elevation_m or 0) / 1000
        fields["distance_km"] = rounded(setup.model.distance_km(s.time - p.time, below_km))
    if epoch.place is None:
        return RecordRow(**fields, reason="the station has no coordinates"), None
    reading = Reading(epoch.place, p, s, elevation_km=(epoch.elevation_m or 0) / 1000)
    if found and record.orientation:
        reading = replace(
            reading,
            back_azimuth_deg=found.back_azimuth_deg,
            sigma_deg=found.sigma_deg,
            ambiguous=found.ambiguous,
        )
    fields["reason"] = no_direction if reading.back_azimuth_deg is None else "no S pick"
    with suppress(NotComputable):
        fields |= located(locate_single(reading, setup.model, setup.depth_km), setup.event)
    return RecordRow(**fields), reading


def polarize_p(
    record: Record, p_time: float, s_time: float | None, band_hz: tuple[float, float]
) -> Polarization:
    """It stops short of S."""
    length_s = PHASE_S if s_time is None else min(PHASE_S, 0.8 * (s_time - p_time))
    return polarize(record.motion, p_time, length_s, band_hz)


def located(found: Hypocentre, event: Event | None) -> dict[str, Any]:
    """The fields of `Located`."""
    fields = {
        "latitude": round(found.place.latitude, 5),
        "longitude": round(found.place.longitude, 5),
        "origin_time": to_datetime(round(found.time, 3)),
        "reason": None,
    }
    for name in ("depth_km", "depth_sigma_km", "major_km", "minor_km", "major_azimuth_deg"):
        fields[name] = rounded(getattr(found, name))
    if event:
        miss_km = path_between(found.place, event.place).distance_km
        quality = "good" if miss_km < _GOOD_KM else "fair" if miss_km < _FAIR_KM else "poor"
        fields |= {"miss_km": rounded(miss_km), "quality": quality}
    return fields


def _shape(found: Polarization) -> dict[str, Any]:
    names = ("incidence_deg", "rectilinearity", "planarity")
    return {name: rounded(getattr(found, name)) for name in names}


def _direction(found: Polarization) -> dict[str, Any]:
    return {
        "back_azimuth_deg": round(found.back_azimuth_deg, 1) % 360,
        "back_azimuth_sigma_deg": round(found.sigma_deg, 1),
        "ambiguous": found.ambiguous,
        "by_method": {way: round(value, 1) % 360 for way, value in found.by_method.items()},
    }


def _residuals(record: Record, verdicts: Sequence[Verdict]) -> list[Residual]:
    truths = {each.phase: to_seconds(each.time) for each in verdicts if each.time}
    rows = []
    for method, phases in PHASES.items():
        if scored := [phase for phase in phases if phase in truths]:
            picked = pick(record.motion, method)
            for phase in scored:
                ours = picked.of(phase)
                residual = round(truths[phase] - ours.time, 3) if ours else None
                rows.append(Residual(method=method, phase=phase, residual_s=residual))
    return rows
