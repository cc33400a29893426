"""One earthquake's magnitude from its sensors' amplitudes, on any scale."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean

from app.analyses.magnitude.amplitudes import measure_sensor, ray_from, site_at
from app.model.codes import channel_code, station_of
from app.model.holdings import Event, Holdings
from app.model.magnitude import Amplitude, MagnitudeScale, Sized, StationMagnitude
from app.model.rows import rounded
from core.errors import NotComputable
from core.local._magnitude import ASTRAY, EventMagnitude, event_magnitude
from core.local.velocity import VelocityModel

STANDARD = MagnitudeScale()
_ASTRAY = f"its ML is over {ASTRAY:g} from the median, so check its gain"


def measure_station(
    holdings: Holdings, sensor: str, source: Event, model: VelocityModel
) -> StationMagnitude:
    """Its amplitudes alone. `size_event` gives them their magnitudes."""
    site = site_at(holdings, sensor, source.time)
    if site is None:
        return StationMagnitude(id=sensor, reason="the station has no coordinates")
    ray = ray_from(holdings, site, source, model)
    amplitudes = measure_sensor(holdings, sensor, ray)
    return StationMagnitude(
        id=sensor,
        distance_km=round(ray.length_km, 2),
        amplitudes=amplitudes,
        reason=None if amplitudes else "no channel is known to be horizontal",
    )


def size_event(measured: Sequence[StationMagnitude], scale: MagnitudeScale = STANDARD) -> Sized:
    """Only the distances and amplitudes are read, so a stored event can be sized again."""
    sizes = {
        each.id: scale.scale.magnitude(each.amplitude_nm, row.distance_km or 0)
        + scale.corrections.get(station_of(row.id), 0)
        for row in measured
        for each in row.amplitudes
        if each.amplitude_nm
    }
    by_station = defaultdict(list)
    for channel, ml in sizes.items():
        by_station[station_of(channel)].append(ml)
    try:
        found, reason = event_magnitude(by_station), None
    except NotComputable as error:
        found, reason = None, str(error)
    rows = [
        _station(row, [_sized(each, sizes.get(each.id), found) for each in row.amplitudes], found)
        for row in measured
    ]
    if not sizes and (causes := Counter(row.reason for row in rows)):
        reason = causes.most_common(1)[0][0]
    return Sized(
        ml=rounded(found.ml) if found else None,
        ml_scatter=rounded(found.scatter) if found else None,
        ml_stations=len(found.by_station) if found else 0,
        ml_reason=reason,
        ml_calibrated=not scale.is_standard,
        station_magnitudes=rows,
    )


def _sized(amplitude: Amplitude, ml: float | None, event: EventMagnitude | None) -> Amplitude:
    if ml is None:
        return amplitude
    used = bool(event and event.counts(ml))
    reason = _ASTRAY if event and not used else None
    return amplitude.model_copy(update={"ml": rounded(ml, 3), "used": used, "reason": reason})


def _station(
    row: StationMagnitude, amplitudes: list[Amplitude], event: EventMagnitude | None
) -> StationMagnitude:
    if not amplitudes:
        return row
    used = [each for each in amplitudes if each.used]
    values = [each.ml for each in used or amplitudes if each.ml is not None]
    ml = fmean(values) if values and (used or max(values) - min(values) <= ASTRAY) else None
    reason = amplitudes[0].reason
    if any(each.reason != reason for each in amplitudes):
        reason = "; ".join(f"{channel_code(a.id)}: {a.reason}" for a in amplitudes if a.reason)
    # The only station of an event would always agree with it.
    compared = event and len(event.by_station) > 1
    return StationMagnitude(
        id=row.id,
        distance_km=row.distance_km,
        amplitudes=amplitudes,
        ml=rounded(ml),
        residual=rounded(ml - event.ml) if event and compared and ml is not None else None,
        used=bool(used),
        reason=reason,
    )
