"""The network over a span: each station's line of the report, and the stations to chart."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from app.model.codes import station_of
from app.model.findings import FindingRow
from app.model.metrics import METRICS, MetricRow
from app.model.orientation import Status
from app.model.rows import Row, rounded
from app.model.times import to_optional_datetime
from app.reports.sites import list_sites
from app.reports.stations import list_stations
from app.store.database import Connection
from app.store.findings import list_findings
from app.store.metrics import MetricQuery, channel_means, list_for_charts

STATIONS_CHARTED = 40


class ReportRow(Row):
    """Availability and findings are of the span. The rest is as of today."""

    id: str
    availability_percent: float | None
    """The mean of its channels' daily `percent_availability`."""
    findings: int
    """That lasted into the span, and are graver than `info`."""
    status: Status
    grade: str | None
    error_deg: float | None
    """The measured minus the declared azimuth."""
    ci95_deg: float | None
    f0_hz: float | None
    simulated: bool


@dataclass(frozen=True)
class Chart:
    rows: list[MetricRow]
    stations: int
    """That have values, of which the chart may show only some."""


def findings_during(
    connection: Connection, code: str, start: float, end: float
) -> list[FindingRow]:
    during = (to_optional_datetime(start), to_optional_datetime(end))
    return [row for row in list_findings(connection, code, during=during) if row.severity != "info"]


def report_rows(connection: Connection, code: str, start: float, end: float) -> list[ReportRow]:
    code = station_of(code)
    availability = _station_means(
        channel_means(connection, MetricQuery(code, ["percent_availability"], start, end))
    )
    findings = Counter(row.station for row in findings_during(connection, code, start, end))
    peaks = {
        station_of(site.id): site.f0_hz for site in list_sites(connection, code) if not site.reason
    }
    return [
        ReportRow(
            id=station.id,
            availability_percent=rounded(availability.get(station.id)),
            findings=findings[station.id],
            status=station.status,
            grade=station.grade,
            error_deg=station.orientation and station.orientation.error_deg,
            ci95_deg=station.orientation and station.orientation.ci95_deg,
            f0_hz=peaks.get(station.id),
            simulated=station.simulated,
        )
        for station in sorted(list_stations(connection, code), key=lambda station: station.id)
    ]


def chart_stations(connection: Connection, wanted: MetricQuery, offset: int = 0) -> Chart:
    """Of a large network, a page of stations, those with the worst channel first."""
    means, higher_is_better = (
        channel_means(connection, wanted),
        METRICS[wanted.metrics[0]].higher_is_better,
    )
    ranked = sorted(
        means, key=lambda c: (means[c][0] if higher_is_better else -abs(means[c][0]), c)
    )
    stations = list(dict.fromkeys(map(station_of, ranked)))
    shown = set(stations[offset : offset + STATIONS_CHARTED])
    channels = [channel for channel in means if station_of(channel) in shown]
    return Chart(list_for_charts(connection, replace(wanted, channels=channels)), len(stations))


def _station_means(channels: Mapping[str, tuple[float, int]]) -> dict[str, float]:
    own: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for channel, each in channels.items():
        own[station_of(channel)].append(each)
    return {
        station: sum(mean * count for mean, count in parts) / sum(count for _, count in parts)
        for station, parts in own.items()
    }
