"""Every station at a glance: what `list_stations` says, as far as a map and a table show it.

The measurements take most of the time, so they are read only for the stations that ask.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from app.model.codes import station_of
from app.model.orientation import STATUS_ORDER, Status
from app.reports.stations import give_verdict, reasons_for_no_data
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.overview import (
    Bearing,
    GraveFinding,
    channels_of,
    latest_bearings,
    list_basics,
)


@dataclass(slots=True)
class Glance:
    """Its fields are those of `StationRow`."""

    id: str
    site: str | None
    latitude: float | None
    longitude: float | None
    simulated: bool
    last_data: datetime | None
    history: bool
    status: Status
    summary: str
    grade: str | None
    retired: datetime | None
    maintenance_until: datetime | None


def list_glances(connection: Connection, grave: Sequence[GraveFinding]) -> list[Glance]:
    """Those that need attention first. `grave` is of the whole network, the gravest first."""
    stations = list_basics(connection)
    gravest = {finding.station: finding for finding in reversed(grave)}
    silent = [station.id for station in stations if not station.last_data]
    why = reasons_for_no_data(connection, channels_of(connection, silent)) if silent else {}
    arranged, now = load_arrangements(connection), time.time()
    glances = [
        Glance(
            s.id,
            s.site,
            s.latitude,
            s.longitude,
            s.simulated,
            s.last_data,
            bool(s.history),
            *give_verdict(s, gravest.get(s.id), why.get(s.id), arranged, now),
        )
        for s in stations
    ]
    return sorted(glances, key=lambda row: (STATUS_ORDER.index(row.status), row.id))


def foremost_bearings(connection: Connection, stations: Sequence[Glance]) -> dict[str, Bearing]:
    """By station, the latest epoch of the sensor that needs the most attention."""
    bearings = latest_bearings(connection, [station.id for station in stations])
    bearings.sort(key=lambda row: STATUS_ORDER.index(row.status))
    return {station_of(row.id): row for row in reversed(bearings)}
