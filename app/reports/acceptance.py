"""After an installation or a visit: are the earlier faults mended, and does the station pass?

It is read from the stored findings and checks. A finding that has merely closed is not called
mended: its check must have been made since, and passed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from app.findings.kinds import KINDS
from app.findings.wording import duration, long_date
from app.model.codes import belongs_to, sensor_of
from app.model.findings import CheckRow, FindingRow
from app.model.network import StationRow
from app.model.rows import Row, rounded
from app.model.times import midnight_before, to_optional_datetime, to_seconds
from app.reports.occasions import Occasion, occasions_of, visit_at
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.decisions import list_visits
from app.store.findings import list_findings
from app.store.holdings import list_epochs
from app.store.metrics import MetricQuery, channel_means
from core.errors import NotComputable
from core.signal.trace import DAY_S

_NEEDED = timedelta(days=2)
"""Of data after the work. That holds a whole UTC day, by which the rules judge."""
_RECURS_WITHIN = timedelta(days=2)
"""A fault that was last seen so shortly before the work may be what the work was for."""
_ENTERED_WITHIN = timedelta(days=1)
"""An epoch is often dated from the midnight before the work."""
Outcome = Literal["mended", "not_mended", "unknown"]


class FaultOutcome(Row):
    finding: FindingRow
    outcome: Outcome
    reason: str


class AcceptanceRow(Row):
    id: str
    work: Occasion
    verdict: Literal["passes", "fails", "undecided"]
    summary: str
    judged_days: float
    """From the end of the work to the end of the data that a pass has judged."""
    availability_percent: float | None
    """Of its worst channel, over the whole days since."""
    earlier: list[FaultOutcome]
    later: list[FindingRow]
    """That began with the work or after it."""
    checks: list[CheckRow]
    simulated: bool


def accept_station(
    connection: Connection, station: StationRow, since: datetime | None = None
) -> AcceptanceRow:
    """By default, after the latest work that is recorded."""
    occasions = [each for each in occasions_of(connection, station) if since in (None, each.start)]
    if not (work := occasions[0] if occasions else since and visit_at(station.id, since, "Work")):
        raise NotComputable(f"{station.id} has no waveforms, and no recorded visit")
    judged = station.judged and station.last_data and min(station.judged.as_of, station.last_data)
    after = _Aftermath(
        work,
        max((judged or work.end) - work.end, timedelta()),
        {check.kind: check for check in station.checks},
        *_fresh_starts(connection, station.id, work.start - _ENTERED_WITHIN),
    )
    findings = [
        each
        for each in list_findings(
            connection, station.id, during=(work.start - _RECURS_WITHIN, None)
        )
        if each.severity != "info" and each.state != "dismissed"
    ]
    earlier = [after.outcome(each) for each in findings if each.start < work.start]
    later = [each for each in findings if each.start >= work.start]
    whole_days = MetricQuery(
        station.id, ["percent_availability"], midnight_before(to_seconds(work.end) + DAY_S - 1)
    )
    shares = [mean for mean, _ in channel_means(connection, whole_days).values()]
    verdict, summary = _verdict(station, after, earlier, later)
    return AcceptanceRow(
        id=station.id,
        work=work,
        verdict=verdict,
        summary=summary,
        judged_days=round(after.judged.total_seconds() / DAY_S, 2),
        availability_percent=rounded(min(shares, default=None)),
        earlier=earlier,
        later=later,
        checks=station.checks,
        simulated=station.simulated,
    )


@dataclass(frozen=True)
class _Aftermath:
    work: Occasion
    judged: timedelta
    checks: dict[str, CheckRow]
    new_epochs: list[str]
    """The sensors that have begun one since."""
    new_normals: list[str]
    """The scopes whose level an analyst has accepted since."""

    def outcome(self, finding: FindingRow) -> FaultOutcome:
        outcome, reason = self._if_ended(finding) if finding.end else self._if_lasting(finding)
        return FaultOutcome(finding=finding, outcome=outcome, reason=reason)

    @property
    def shortfall(self) -> str:
        have = f"Only {duration(self.judged.total_seconds())} of" if self.judged else "No"
        return f"{have} data since the work have been judged, and it takes {_NEEDED.days} days."

    def _if_lasting(self, finding: FindingRow) -> tuple[Outcome, str]:
        if finding.last_seen <= self.work.end:
            return "unknown", "It has been neither seen nor ruled out since the work."
        if KINDS[finding.kind].of_whole_epoch and not _touches(finding, self.new_epochs):
            return "unknown", (
                "It is measured over the whole epoch, also before the work. If the sensor was"
                " turned, rewired or replaced, record a visit that starts an epoch."
            )
        return "not_mended", f"It was still there on {_date(finding.last_seen)}."

    def _if_ended(self, finding: FindingRow) -> tuple[Outcome, str]:
        kind, check = KINDS[finding.kind], self.checks.get(finding.kind)
        if check and check.outcome == "failed":
            return "not_mended", f"Its check still fails: {check.reason}"
        if self.judged < _NEEDED:
            return "unknown", self.shortfall
        if kind.against_normal and _touches(finding, [*self.new_epochs, *self.new_normals]):
            return "unknown", (
                "A new normal has begun, so the level is no longer held to the old one. Compare"
                " the noise before and after."
            )
        if check:
            unmade = (why for channel, why in check.unmade.items() if channel in finding.channels)
            if why := check.reason or next(unmade, None):
                return "unknown", f"Its check could not be made since: {why}."
        return "mended", f"It ended on {_date(finding.end or finding.last_seen)}."


def _verdict(
    station: StationRow,
    after: _Aftermath,
    earlier: Sequence[FaultOutcome],
    later: Sequence[FindingRow],
) -> tuple[Literal["passes", "fails", "undecided"], str]:
    lasting = [each for each in later if not each.end and each.last_seen > after.work.end]
    unmended = [each.finding for each in earlier if each.outcome == "not_mended"]
    if faults := [*unmended, *lasting]:
        return "fails", f"What is wrong since the work: {_titles(faults)}."
    if after.judged < _NEEDED:
        return "undecided", after.shortfall
    if station.judged and station.judged.lacks:
        return "undecided", f"It cannot be called healthy: {station.judged.lacks}."
    unknown = [each.finding for each in earlier if each.outcome == "unknown"]
    if unknown := [*unknown, *(each for each in later if not each.end)]:
        return "undecided", f"The data do not show whether this is mended: {_titles(unknown)}."
    made = sum(check.outcome != "not_made" for check in station.checks)
    summary = f"No fault lasts. {made} of {len(station.checks)} checks could be made."
    return "passes", summary + f" Seen since, and over: {_titles(later)}." * bool(later)


def _fresh_starts(
    connection: Connection, station: str, since: datetime
) -> tuple[list[str], list[str]]:
    starts = [(to_optional_datetime(e.start), e.channel) for e in list_epochs(connection, station)]
    visits = list_visits(connection, station)
    sensors = [sensor_of(channel) for start, channel in starts if start and start >= since]
    sensors += [visit.sensor for visit in visits if visit.is_boundary and visit.time >= since]
    normals = load_arrangements(connection, station).normals
    return sensors, [row.scope for row in normals if row.start >= since]


def _touches(finding: FindingRow, scopes: Sequence[str]) -> bool:
    return any(belongs_to(channel, scope) for channel in finding.channels for scope in scopes)


def _titles(findings: Sequence[FindingRow]) -> str:
    return ", ".join(dict.fromkeys(KINDS[each.kind].title.lower() for each in findings))


def _date(time: datetime) -> str:
    return long_date(to_seconds(time), True)
