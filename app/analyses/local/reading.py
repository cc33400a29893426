"""What one record says of an earthquake: its picks, its polarization, and an epicentre."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from app.analyses.local.guidance import catalogue_verdicts
from app.analyses.local.records import Record
from app.model.holdings import CataloguePick, Event
from app.model.local import RecordRow, Residual, Verdict
from app.model.rows import rounded, significant
from app.model.times import to_datetime, to_seconds
from core.errors import BadInput, NotComputable
from core.local._bearing import WIDEST_HZ, Bearing, find_bearing
from core.local.location import Hypocentre, Reading, depth_used, locate_single
from core.local.pickers import PHASES, pick
from core.local.picks import PUBLISHED, Phase, Pick, Picked, PickerSettings
from core.local.polarization import Polarization, polarize
from core.local.velocity import VelocityModel
from core.signal.geodesy import path_between

_ANALYST_S = 0.05
_GOOD_KM, _FAIR_KM = 5.0, 15.0
_LEAST_SAMPLES = 7


@dataclass(frozen=True)
class Setup:
    model: VelocityModel = VelocityModel()  # noqa: RUF009 - it is frozen
    band_hz: tuple[float, float] = WIDEST_HZ
    depth_km: float | None = None
    event: Event | None = None
    listed: Sequence[CataloguePick] = ()
    pickers: PickerSettings = PUBLISHED


def read_record(
    record: Record, setup: Setup, verdicts: Sequence[Verdict] = (), picked: Picked | None = None
) -> tuple[RecordRow, Reading | None]:
    """An analyst's word here beats the catalogue's picks, and those beat the automatic ones."""
    picked, epoch = picked or pick(record.motion), record.epochs[0]
    p, s, fields = _final_picks(record, setup, picked, verdicts)
    fields |= {
        "id": record.sensor,
        "channels": [each.channel for each in record.epochs],
        "station_latitude": epoch.latitude,
        "station_longitude": epoch.longitude,
        "orientation": record.orientation,
        "simulated": epoch.simulated,
    }
    if epoch.place and setup.event:
        path = path_between(epoch.place, setup.event.place)
        fields["catalogue_distance_km"] = rounded(path.distance_km)
        fields["catalogue_back_azimuth_deg"] = rounded(path.back_azimuth_deg, 1)
    if p is None:
        cause = "P was rejected" if fields.get("p_by") else picked.reason or "no P shows before S"
        return RecordRow(**fields, reason=cause), None
    bearing, no_direction = None, "the metadata does not say how the horizontals point"
    try:
        bearing = find_bearing(record.motion, p.time, s.time if s else None, setup.band_hz)
        fields |= _polarization(record, p, s, bearing)
    except (BadInput, NotComputable) as error:
        no_direction = str(error)
    if s:
        below_km = depth_used(setup.depth_km) + (epoch.elevation_m or 0) / 1000
        fields["distance_km"] = rounded(setup.model.distance_km(s.time - p.time, below_km))
    if epoch.place is None:
        return RecordRow(**fields, reason="the station has no coordinates"), None
    reading = Reading(epoch.place, p, s, elevation_km=(epoch.elevation_m or 0) / 1000)
    if bearing and record.orientation:
        reading = replace(
            reading,
            back_azimuth_deg=bearing.back_azimuth_deg,
            sigma_deg=bearing.sigma_deg,
            ambiguous=bearing.ambiguous,
        )
    fields["reason"] = no_direction if reading.back_azimuth_deg is None else "no S pick"
    with suppress(NotComputable):
        fields |= located(locate_single(reading, setup.model, setup.depth_km), setup.event)
    return RecordRow(**fields), reading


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


def polarize_alone(
    record: Record,
    start: float,
    length_s: float,
    band_hz: tuple[float, float],
    s_time: float | None,
) -> Polarization:
    """A window that ends before S is filtered without it, or its ringing would reach back."""
    motion = record.motion
    if s_time is not None and start + length_s < s_time:
        motion = motion.cut(motion.start, s_time)
    return polarize(motion, start, length_s, band_hz)


def shape_of(found: Polarization) -> dict[str, Any]:
    names = ("incidence_deg", "rectilinearity", "planarity")
    by_method = {way: round(value, 1) % 360 for way, value in found.by_method.items()}
    return {name: rounded(getattr(found, name)) for name in names} | {"by_method": by_method}


def _final_picks(
    record: Record, setup: Setup, picked: Picked, verdicts: Sequence[Verdict]
) -> tuple[Pick | None, Pick | None, dict[str, Any]]:
    judged = {each.phase for each in verdicts}
    listed = [v for v in catalogue_verdicts(record, setup.listed) if v.phase not in judged]
    picks: dict[Phase, Pick | None] = {"P": picked.of("P"), "S": picked.of("S")}
    fields: dict[str, Any] = {
        "residuals": _residuals(record, [*listed, *verdicts], setup.pickers),
        "from_catalogue": sorted({each.phase for each in listed}),
    }
    for verdict in (*listed, *verdicts):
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
            fields[f"{name}_quality"] = each.quality
    return p, s, fields


def _polarization(record: Record, p: Pick, s: Pick | None, bearing: Bearing) -> dict[str, Any]:
    length_s = round(max(bearing.length_s, _LEAST_SAMPLES / record.motion.rate_hz), 2)
    low, high = (significant(each, 3) for each in bearing.band_hz)
    fields: dict[str, Any] = {"polarization_hz": (low, high), "polarization_s": length_s}
    fields |= shape_of(polarize_alone(record, p.time, length_s, (low, high), s.time if s else None))
    if not record.orientation:
        return fields | {"by_method": {}}
    return fields | {
        "back_azimuth_deg": round(bearing.back_azimuth_deg, 1) % 360,
        "back_azimuth_sigma_deg": round(bearing.sigma_deg, 1),
        "ambiguous": bearing.ambiguous,
    }


def _residuals(
    record: Record, verdicts: Sequence[Verdict], settings: PickerSettings
) -> list[Residual]:
    truths = {each.phase: to_seconds(each.time) for each in verdicts if each.time}
    rows = []
    for method, phases in PHASES.items():
        if scored := [phase for phase in phases if phase in truths]:
            picked = pick(record.motion, method, settings)
            for phase in scored:
                ours = picked.of(phase)
                residual = round(truths[phase] - ours.time, 3) if ours else None
                rows.append(Residual(method=method, phase=phase, residual_s=residual))
    return rows
