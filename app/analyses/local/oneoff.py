"""Picking, locating and detecting in files."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from app.analyses.base import days_with_data
from app.analyses.local.events import Array
from app.analyses.local.reading import Setup, read_record
from app.analyses.local.records import Record, read_records
from app.analyses.magnitude.sizing import measure_station, size_event
from app.analyses.oneoff import Report, Result
from app.model.catalogue import events_within
from app.model.codes import station_of
from app.model.holdings import Event, Holdings
from app.model.local import DetectionRow, Group, PickRow, RecordRow, SizedRecordRow
from app.model.magnitude import StationMagnitude
from app.model.rows import rounded
from app.model.times import iso, to_datetime, to_seconds
from core.local.location import depth_used
from core.local.pickers import pick
from core.local.picks import PUBLISHED, Method, PickerSettings
from core.signal.geodesy import path_between, place_at

_SAME_EVENT_S = 8.0


def pick_report(
    holdings: Holdings, method: Method, settings: PickerSettings = PUBLISHED
) -> Report[PickRow]:
    report = Report[PickRow]()
    for record in _records(holdings, report):
        picked = pick(record.motion, method, settings)
        report.results += [
            PickRow(
                id=record.sensor,
                phase=each.phase,
                time=to_datetime(each.time),
                method=method,
                uncertainty_s=rounded(each.uncertainty_s, 3),
                snr=rounded(each.snr, 1),
                doubtful=each.doubtful,
                quality=each.quality,
                simulated=record.epochs[0].simulated,
            )
            for each in picked.picks
        ]
        if picked.reason:
            report.skipped.append((record.sensor, f"{picked.reason} {_when(record)}"))
    return report


def locate_report(holdings: Holdings, setup: Setup) -> Report[SizedRecordRow]:
    """A catalogue event that fits the P pick lends its picks, and its depth unless one is given."""
    report = Report[SizedRecordRow]()
    by_event: dict[object, dict[int, StationMagnitude]] = defaultdict(dict)
    for record in _records(holdings, report):
        row, reading = read_record(record, setup)
        event = _fitting(holdings, record, reading.p.time, setup) if reading else None
        if event:
            depth_km = event.depth_km if setup.depth_km is None else setup.depth_km
            event = replace(event, depth_km=depth_km)
            known = replace(setup, depth_km=depth_km, event=event, listed=holdings.picks(event.id))
            row, _ = read_record(record, known)
        if row.p_time:
            at = len(report.results)
            report.results.append(SizedRecordRow(**dict(row)))
            by_event[event or at][at] = _measured(holdings, record, row, event, setup)
        else:
            report.skipped.append((record.sensor, f"{row.reason} {_when(record)}"))
    for key, measured in by_event.items():
        sized = size_event(list(measured.values()))
        for at, own in zip(measured, sized.station_magnitudes, strict=True):
            fields = {
                "amplitudes": own.amplitudes,
                "ml": own.ml if sized.ml is not None or len(measured) > 1 else None,
                "event_ml": sized.ml if isinstance(key, Event) else None,
                "ml_residual": own.residual,
                "ml_reason": own.reason or sized.ml_reason,
            }
            report.results[at] = report.results[at].model_copy(update=fields)
    return report


def detection_report(holdings: Holdings, min_stations: int) -> Report[DetectionRow]:
    stations = sorted({station_of(sensor) for sensor in holdings.sensors()})
    group = Group.model_construct(name="all", stations=stations, min_stations=min_stations)
    array = Array(holdings, group)
    if len({station_of(sensor) for sensor in array.sensors}) < min_stations:
        need = f"detection needs {min_stations} stations at 10 samples/s or more"
        return Report(skipped=[(station, need) for station in stations])
    days = {day for s in array.sensors for day in days_with_data(holdings.spans(s)).values()}
    return Report([found for day in sorted(days) for found in array.scan(day)])


def _records(holdings: Holdings, report: Report[Result]) -> Iterator[Record]:
    """A stretch of the archive at a time, so that many event cuts are never all in memory."""
    for sensor in holdings.sensors():
        stretches: list[tuple[float, float]] = []
        for span in holdings.spans(sensor).spans:
            if stretches and span.start <= stretches[-1][1] + 1:
                stretches[-1] = (stretches[-1][0], max(stretches[-1][1], span.end + 1))
            else:
                stretches.append((span.start - 1, span.end + 1))
        found = False
        for stretch in stretches:
            with report.skipping(sensor):
                for record in read_records(holdings, sensor, stretch):
                    found = True
                    yield record
        if not found:
            report.skipped.append((sensor, "no vertical component"))


def _fitting(holdings: Holdings, record: Record, p_time: float, setup: Setup) -> Event | None:
    def miss_s(event: Event) -> float:
        place = record.epochs[0].place
        distance_km = path_between(place, event.place).distance_km if place else math.inf
        travel_s = float(setup.model.p_seconds(distance_km, depth_used(event.depth_km)))
        return abs(event.time + travel_s - p_time)

    best = min(events_within(holdings.events(), p_time - 120, p_time + 5), key=miss_s, default=None)
    return best if best and miss_s(best) <= _SAME_EVENT_S else None


def _measured(
    holdings: Holdings, record: Record, row: RecordRow, event: Event | None, setup: Setup
) -> StationMagnitude:
    place = record.epochs[0].place
    if not event and place and row.p_time and row.distance_km is not None:
        # ML needs no direction, so any place at the distance of S−P serves.
        there, depth_km = place_at(place, 0, row.distance_km), depth_used(setup.depth_km)
        time = to_seconds(row.p_time) - float(setup.model.p_seconds(row.distance_km, depth_km))
        event = Event("", time, there.latitude, there.longitude, depth_km, None)
    if not event:
        cause = "no S pick, so no distance" if place else "the station has no coordinates"
        return StationMagnitude(id=row.id, reason=cause)
    return measure_station(holdings, row.id, event, setup.model)


def _when(record: Record) -> str:
    return f"(the record from {iso(round(record.motion.start))})"
