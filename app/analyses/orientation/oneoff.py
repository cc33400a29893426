"""Orientation over any holdings, without a database."""

from functools import cache

from app.analyses.oneoff import Report
from app.analyses.orientation.epochs import summarise_sensor, why_no_epoch
from app.analyses.orientation.relative import compute_pair_day, find_pair_days, summarise_pairs
from app.analyses.orientation.teleseisms import compute_record, find_candidates
from app.model.holdings import Holdings
from app.model.methods import OrientationSettings
from app.model.orientation import EventRecord, OrientationRow, RelativeDay, RelativeRow
from app.model.visits import Decisions


def orientation_report(holdings: Holdings, settings: OrientationSettings) -> Report[OrientationRow]:
    """An epoch without an azimuth is among the skipped."""
    report = Report[OrientationRow]()

    @cache
    def records_of(sensor: str) -> list[EventRecord]:
        records = []
        for candidate in find_candidates(holdings, sensor):
            with report.skipping(f"{sensor} {candidate.event.id}"):
                records.append(compute_record(holdings, sensor, candidate, settings.preset))
        return records

    for sensor in holdings.sensors():
        rows = summarise_sensor(holdings, sensor, records_of, Decisions(), settings)
        if not rows:
            report.skipped.append((sensor, why_no_epoch(holdings, sensor)))
        for row in rows:
            if row.reason is None:
                report.results.append(row)
            else:
                no_catalogue = "no catalogue: give one with --events"
                report.skipped.append((sensor, row.reason if holdings.events() else no_catalogue))
    return report


def relative_report(holdings: Holdings, within_m: float) -> Report[RelativeRow]:
    report = Report[RelativeRow]()
    days: list[RelativeDay] = []
    for sensor in holdings.sensors():
        for pair in find_pair_days(holdings, sensor, within_m):
            with report.skipping(sensor):
                days.append(compute_pair_day(holdings, pair)[0])
    report.results = summarise_pairs(days)
    report.skipped += [(f"{d.id} {d.reference} {d.day}", d.reason) for d in days if d.reason]
    paired = {sensor for day in days for sensor in (day.id, day.reference)}
    alone = f"no other three-component sensor within {within_m:g} m shares 30 minutes with it"
    report.skipped += [(sensor, alone) for sensor in holdings.sensors() if sensor not in paired]
    return report
