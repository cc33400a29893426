"""The table of the network's page: a page of its stations, sorted and filtered over all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from app.model.orientation import STATUS_ORDER
from app.reports.overview import Glance, foremost_bearings
from app.store.database import Connection
from app.store.overview import Bearing, shares_above_nhnm
from app.web.labels import STATUSES, WIRINGS

A_PAGE = 100
_OF_STATIONS: dict[int, Callable[[Glance], Any]] = {
    1: lambda station: station.id,
    2: lambda station: STATUS_ORDER.index(station.status),
    3: lambda station: station.grade,
    4: lambda station: station.site and station.site.casefold(),
    11: lambda station: station.last_data,
}
"""What sorts each column, counted from 1."""
_OF_BEARINGS: dict[int, Callable[[Bearing], Any]] = {
    5: lambda row: row.azimuth_deg,
    6: lambda row: row.error_deg and abs(row.error_deg),
    7: lambda row: row.ci95_deg,
    8: lambda row: row.events,
    9: lambda row: WIRINGS[row.wiring],
}
_SHARE = 10


@dataclass(frozen=True)
class StationTable:
    stations: Sequence[Glance]
    bearings: Mapping[str, Bearing]
    shares: Mapping[str, float | None]
    offset: int
    matching: int


def station_table(
    connection: Connection, stations: Sequence[Glance], order: int, wanted: str, offset: int
) -> StationTable:
    """`order` is a column, negative for descending. An offset past the end gives the last page."""
    column, wanted = abs(order), wanted.strip().casefold()
    names_wiring = bool(wanted) and any(wanted in name.casefold() for name in WIRINGS.values())
    of_all = names_wiring or column in _OF_BEARINGS
    bearings = _measured(connection, stations) if of_all else {}
    if wanted:
        stations = [s for s in stations if _matches(s, bearings.get(s.id), wanted)]
    keys: Mapping[str, Any] = {}
    if column in _OF_STATIONS:
        keys = {station.id: _OF_STATIONS[column](station) for station in stations}
    elif column in _OF_BEARINGS:
        keys = {id: _OF_BEARINGS[column](row) for id, row in bearings.items()}
    elif column == _SHARE:
        keys = shares_above_nhnm(connection, [station.id for station in stations])
    if keys:
        known = [station for station in stations if keys.get(station.id) is not None]
        known.sort(key=lambda station: keys[station.id], reverse=order < 0)
        stations = [*known, *(station for station in stations if keys.get(station.id) is None)]
    if offset >= len(stations):
        offset = max(len(stations) - 1, 0) // A_PAGE * A_PAGE
    shown = stations[offset : offset + A_PAGE]
    return StationTable(
        shown,
        bearings if of_all else _measured(connection, shown),
        keys if column == _SHARE else shares_above_nhnm(connection, [s.id for s in shown]),
        offset,
        len(stations),
    )


def _measured(connection: Connection, stations: Sequence[Glance]) -> dict[str, Bearing]:
    return {id: row for id, row in foremost_bearings(connection, stations).items() if row.events}


def _matches(station: Glance, bearing: Bearing | None, wanted: str) -> bool:
    """Whether any of the words on its line hold `wanted`."""
    if wanted in station.id.casefold():
        return True
    words = (
        "simulated" * station.simulated,
        "history" * station.history,
        "retired" if station.retired else "in maintenance" * bool(station.maintenance_until),
        STATUSES[station.status].name,
        station.grade,
        station.site,
        bearing and WIRINGS[bearing.wiring],
        station.last_data.isoformat(" ")[:16] if station.last_data else None,
    )
    return wanted in "\n".join(filter(None, words)).casefold()
