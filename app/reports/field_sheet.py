"""What is wrong at a station, what to check there, and what to bring."""

from collections.abc import Iterable, Sequence

from app.findings.kinds import KINDS
from app.model.findings import ACTIVE, FindingRow
from app.model.network import EpochRow, StationRow
from app.model.rows import Row, Time
from app.reports.overview import list_glances
from app.reports.stations import get_station
from app.store.database import Connection
from app.store.findings import list_findings
from app.store.holdings import list_epochs
from app.store.overview import list_grave


class FieldSheetRow(Row):
    id: str
    site: str | None
    latitude: float | None
    longitude: float | None
    last_data: Time | None
    channels: list[EpochRow]
    """The latest metadata of each."""
    on_site: list[FindingRow]
    """The active findings that call for a visit."""
    others: list[FindingRow]
    """The rest, such as those that are mended in the metadata."""
    check: list[str]
    bring: list[str]
    simulated: bool


def stations_to_visit(connection: Connection, network: str = "") -> list[str]:
    """The gravest first. A station that is history has nobody to drive to it."""
    grave = list_grave(connection, network)
    present = {each.id for each in list_glances(connection, grave) if not each.history}
    return _once(
        f.station for f in grave if f.station in present and KINDS[f.kind].on_site and not f.snoozed
    )


def field_sheets(connection: Connection, stations: Sequence[str]) -> list[FieldSheetRow]:
    return [_sheet(connection, get_station(connection, id)) for id in _once(stations)]


def packing_list(sheets: Sequence[FieldSheetRow]) -> dict[str, list[str]]:
    """Each thing, with the stations that it is for."""
    things = _once(thing for sheet in sheets for thing in sheet.bring)
    return {thing: [sheet.id for sheet in sheets if thing in sheet.bring] for thing in things}


def _sheet(connection: Connection, station: StationRow) -> FieldSheetRow:
    findings = [f for f in list_findings(connection, station.id, ACTIVE) if f.severity != "info"]
    kinds = [KINDS[finding.kind] for finding in findings]
    latest = {epoch.channel: epoch for epoch in list_epochs(connection, station.id)}
    return FieldSheetRow(
        **station.model_dump(include={"id", "site", "latitude", "longitude", "last_data"}),
        channels=[EpochRow.of(e) for id, e in latest.items() if id in station.channels],
        on_site=[finding for finding in findings if KINDS[finding.kind].on_site],
        others=[finding for finding in findings if not KINDS[finding.kind].on_site],
        check=_once(step for kind in kinds for step in kind.on_site),
        bring=_once(thing for kind in kinds for thing in kind.bring),
        simulated=station.simulated,
    )


def _once(words: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(words))
