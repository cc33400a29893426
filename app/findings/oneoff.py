"""Metrics, clocks and findings of any holdings, without a database, by the jobs' code."""

from collections.abc import Sequence

from app.analyses.oneoff import Report
from app.findings.clocks import earthquake_rows
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.review import review_station
from app.model.clocks import ClockRow
from app.model.codes import names_ground_motion, sensor_of, station_of
from app.model.findings import SEVERITIES, FindingRow
from app.model.gain import GainRow, GainVerdictRow
from app.model.holdings import Holdings
from app.model.metrics import OF_WHOLE_DAYS, MetricRow, metric_row
from app.model.times import to_datetime


def metrics_report(holdings: Holdings, metrics: Sequence[str] = ()) -> Report[MetricRow]:
    results, rows = ComputedResults(holdings, with_hv=False), []
    for id in sorted({station_of(row.id) for row in holdings.channels()}):
        station = Station(results, id)
        sensors = sorted({sensor_of(row.id) for row in station.rows})
        measured = [
            m
            for s in sensors
            for source in ("day", "event", "pair")
            for m in results.measured(s, source)
        ]
        for each in sorted([*measured, *station.derived], key=lambda m: (m.channel, m.start)):
            origin = holdings.origins().get(each.channel)
            unfinished = OF_WHOLE_DAYS if origin and each.end > origin.seen else ()
            rows += [
                metric_row(each, m, station.simulated)
                for m in each.values
                if (not metrics or m in metrics) and m not in unfinished
            ]
    return Report(rows, results.skipped)


def gain_report(holdings: Holdings) -> tuple[Report[GainRow], Report[GainVerdictRow]]:
    """By method, and as verdicts. What a method could not measure is among the first's skipped."""
    results = ComputedResults(holdings, with_hv=False)
    stations = sorted({station_of(sensor) for sensor in holdings.sensors()})
    judged = [each for station in stations for each in results.computed_gains.judged(station)]
    verdicts = [each.verdict for each in judged]
    known = {sensor_of(row.id) for row in verdicts}
    unknown = [
        (
            sensor,
            "no metadata" if names_ground_motion(f"{sensor}Z") else "not a ground-motion sensor",
        )
        for sensor in holdings.sensors()
        if sensor not in known
    ]
    declined = [(row.id, f"{m}: {why}") for row in verdicts for m, why in row.not_measured.items()]
    skipped = [*results.skipped, *unknown]
    methods = [row for each in judged for row in each.methods]
    return Report(methods, list(dict.fromkeys([*skipped, *declined]))), Report(verdicts, skipped)


def clock_report(holdings: Holdings, step_hours: float = 24) -> Report[ClockRow]:
    results, report = ComputedResults(holdings, False, step_hours), Report[ClockRow]()
    for sensor in holdings.sensors():
        rows, lacking = results.clocks.steps(sensor)
        report.results += rows
        if not rows:
            report.skipped.append((sensor, results.clock(sensor).reason or ""))
        for start in sorted(lacking) if rows else ():
            report.skipped.append((f"{sensor} {to_datetime(start):%Y-%m-%dT%H:%M}", lacking[start]))
    for id in sorted(set(map(station_of, holdings.sensors()))) if holdings.events() else ():
        report.results += earthquake_rows(Station(results, id))
    report.results.sort(key=lambda row: (row.id, row.start))
    return report


def findings_report(holdings: Holdings) -> Report[FindingRow]:
    results = ComputedResults(holdings, with_hv=True)
    rows = [
        FindingRow(**dict(each.found), id=None, state="resolved" if each.found.end else "open")
        for id in sorted({station_of(sensor) for sensor in holdings.sensors()})
        for each in review_station(Station(results, id)).findings
    ]
    return Report(sorted(rows, key=lambda row: SEVERITIES.index(row.severity)), results.skipped)
