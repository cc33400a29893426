"""Each station's status: that of its gravest active finding. "Healthy" takes evidence too."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from app.findings.wording import long_date
from app.model.arrangements import Arrangements
from app.model.channels import ChannelRow
from app.model.codes import sensor_of, station_of
from app.model.findings import ACTIVE, Checkup, FindingRow, GradeRow
from app.model.network import StationRow
from app.model.orientation import STATUS_ORDER, OrientationRow, Status
from app.model.times import to_datetime, to_seconds
from app.reports.sources import WHY_NO_DATA
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.fetches import latest_states
from app.store.findings import list_findings
from app.store.holdings import list_channels
from app.store.orientations import list_orientations
from app.store.overview import GraveFinding, StationBasics
from app.store.reviews import list_checks, list_checkups, list_grades
from app.store.spectra import latest_days
from core.errors import NotFound


def list_stations(connection: Connection, code: str | None = None) -> list[StationRow]:
    """Those that need attention first. Their `checks` are left for `with_checks` to fill."""
    channels: dict[str, list[ChannelRow]] = defaultdict(list)
    for channel in list_channels(connection, code):
        channels[station_of(channel.id)].append(channel)
    findings: dict[str, list[FindingRow]] = defaultdict(list)
    for finding in list_findings(connection, code, ACTIVE):
        findings[finding.station].append(finding)
    current = {row.id: row for row in list_orientations(connection, code)}
    grades = {row.id: row for row in list_grades(connection, code)}
    checkups = list_checkups(connection, code)
    spectra = latest_days(connection, code)
    silent = (c.id for own in channels.values() if not any(c.last_data for c in own) for c in own)
    why = reasons_for_no_data(connection, silent)
    arranged, now = load_arrangements(connection, code), time.time()
    rows = [
        _station(
            id,
            own,
            findings[id],
            grades.get(id),
            checkups.get(id),
            current,
            spectra,
            why.get(id),
            arranged,
            now,
        )
        for id, own in channels.items()
    ]
    return sorted(rows, key=lambda row: (STATUS_ORDER.index(row.status), row.id))


def with_checks(connection: Connection, stations: Sequence[StationRow]) -> list[StationRow]:
    checks = list_checks(connection, [station.id for station in stations])
    return [row.model_copy(update={"checks": checks.get(row.id, [])}) for row in stations]


def get_station(connection: Connection, station: str) -> StationRow:
    found = [row for row in list_stations(connection, station) if row.id == station.upper()]
    if not found:
        raise NotFound(f"there is no station {station}; a station is named like IU.ANMO")
    return with_checks(connection, found)[0]


class Verdict(NamedTuple):
    status: Status
    summary: str
    grade: str | None
    retired: datetime | None
    maintenance_until: datetime | None


def give_verdict(
    station: StationBasics,
    gravest: FindingRow | GraveFinding | None,
    why_no_data: str | None,
    arranged: Arrangements,
    now: float,
) -> Verdict:
    """A station in maintenance is not called healthy, since its faults would not be raised."""
    until = retired = None
    if arranged.maintenance:
        until = next((end for at, end in arranged.windows(station.id) if at <= now < end), None)
    if arranged.retirements and (retirement := arranged.retirement(station.id)):
        retired = retirement.start
    status: Status = "unknown"
    grade = station.grade
    if gravest:
        status, summary = "fault" if gravest.severity == "critical" else "check", gravest.summary
    elif until:
        grade, summary = None, f"In maintenance until {long_date(until, True)}."
    elif grade:
        count = station.checks_made
        made = "" if count is None else f" in the {count} checks that could be made"
        status, summary = "ok", f"Nothing needs attention{made}."
    elif not station.last_data:
        summary = why_no_data or "There is metadata, but no waveforms."
    elif station.checks_made is None:
        summary = "No pass has judged it yet."
    else:
        summary = f"It cannot be called healthy: {station.lacks}."
    if retired and not gravest:
        summary = f"Retired on {long_date(to_seconds(retired))}. Its results stay."
    return Verdict(status, summary, grade, retired, to_datetime(until) if until else None)


def reasons_for_no_data(connection: Connection, channels: Iterable[str]) -> dict[str, str | None]:
    """By station, what a service last answered for these channels."""
    states = latest_states(connection, set(map(sensor_of, channels)))
    return {station_of(sensor): WHY_NO_DATA.get(state) for sensor, state in states.items()}


def _station(
    station: str,
    channels: Sequence[ChannelRow],
    findings: Sequence[FindingRow],
    grade: GradeRow | None,
    checkup: Checkup | None,
    current: Mapping[str, OrientationRow],
    spectra: Mapping[str, tuple[date, float | None]],
    why_no_data: str | None,
    arranged: Arrangements,
    now: float,
) -> StationRow:
    recorded = [channel for channel in channels if channel.last_data]
    sensors = sorted({sensor_of(channel.id) for channel in recorded})
    orientations = [current[sensor] for sensor in sensors if sensor in current]
    orientations.sort(key=lambda row: STATUS_ORDER.index(row.status))
    located = next((c for c in (*recorded, *channels) if c.latitude is not None), channels[0])
    shares = (spectra[channel.id][1] for channel in recorded if channel.id in spectra)
    grave = [finding for finding in findings if finding.severity != "info"]
    basics = StationBasics(
        id=station,
        site=located.site,
        latitude=located.latitude,
        longitude=located.longitude,
        simulated=any(channel.simulated for channel in channels),
        last_data=max((c.last_data for c in recorded if c.last_data), default=None),
        grade=grade.grade if grade else None,
        checks_made=checkup.checks_made if checkup else None,
        lacks=checkup.lacks if checkup else None,
        history=bool(checkup and checkup.history),
    )
    verdict = give_verdict(basics, grave[0] if grave else None, why_no_data, arranged, now)
    return StationRow(
        **verdict._asdict(),
        id=station,
        site=located.site,
        latitude=located.latitude,
        longitude=located.longitude,
        action=grave[0].action if grave else None,
        findings=len(grave),
        sensors=sensors,
        channels=[channel.id for channel in recorded],
        first_data=min((c.first_data for c in recorded if c.first_data), default=None),
        last_data=basics.last_data,
        orientation=orientations[0] if orientations else None,
        above_nhnm_percent=max((share for share in shares if share is not None), default=None),
        simulated=basics.simulated,
        history=bool(basics.history),
        judged=checkup,
        checks=[],
    )
