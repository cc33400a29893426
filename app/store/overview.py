"""The little that the network's page needs of every station, without its whole results."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Double,
    Integer,
    Subquery,
    Text,
    case,
    func,
    literal,
    select,
    true,
)

from app.model.codes import sensor_of
from app.model.findings import ACTIVE, SEVERITIES, FindingRow
from app.model.orientation import Status, Wiring
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import as_rows, matches_station


class StationBasics(NamedTuple):
    id: str
    site: str | None
    latitude: float | None
    longitude: float | None
    simulated: bool
    last_data: datetime | None
    grade: str | None
    checks_made: int | None
    """None before its first review, as are the next two."""
    lacks: str | None
    history: bool | None


class GraveFinding(NamedTuple):
    """An active finding that is graver than `info`."""

    id: int
    station: str
    severity: str
    kind: str
    detail: str
    summary: str
    snoozed: bool


class Bearing(NamedTuple):
    """Of an `OrientationRow`."""

    id: str
    status: Status
    azimuth_deg: float | None
    error_deg: float | None
    ci95_deg: float | None
    events: int
    wiring: Wiring


def list_basics(connection: Connection) -> list[StationBasics]:
    """A station's place is that of its first channel to have one, if possible one with data."""
    c, brief = t.channels.c, t.checkups.c.brief
    first, placed = func.min(c.id), c.latitude.is_not(None)
    recorded = c.last_data.is_not(None)
    stations = select(
        _station_of(c.id).label("id"),
        func.coalesce(first.filter(placed, recorded), first.filter(placed), first).label("located"),
        func.bool_or(c.simulated).label("simulated"),
        func.max(c.last_data).label("last_data"),
    )
    own = stations.group_by(stations.selected_columns.id).subquery()
    query = (
        select(own.c.id, *c["site", "latitude", "longitude"], *own.c["simulated", "last_data"])
        .add_columns(t.grades.c.row["grade"].astext, brief["checks_made"].astext.cast(Integer))
        .add_columns(brief["lacks"].astext, brief["history"].as_boolean())
        .join_from(own, t.channels, c.id == own.c.located)
        .outerjoin(t.grades, t.grades.c.station == own.c.id)
        .outerjoin(t.checkups, t.checkups.c.station == own.c.id)
    )
    return list(map(StationBasics._make, connection.execute(query).all()))


def list_grave(connection: Connection, code: str | None) -> list[GraveFinding]:
    """The gravest first, then the newest."""
    f = t.findings.c
    rank = case({name: at for at, name in enumerate(SEVERITIES)}, value=f.severity)
    query = (
        select(*f[GraveFinding._fields[:-1]], f.snoozed_until.is_not(None))
        .where(matches_station(f.station, code), f.state.in_(ACTIVE), f.severity != "info")
        .order_by(rank, f.start.desc(), f.id)
    )
    return list(map(GraveFinding._make, connection.execute(query).all()))


def findings_by_id(connection: Connection, ids: Sequence[int]) -> list[FindingRow]:
    """In the order of `ids`."""
    query = select(*t.findings.c[tuple(FindingRow.model_fields)])
    rows = connection.execute(query.where(t.findings.c.id == func.any(list(ids))))
    return sorted(as_rows(FindingRow, rows), key=lambda row: ids.index(row.id))


def channels_of(connection: Connection, stations: Sequence[str]) -> list[str]:
    return list(connection.scalars(select(_channels_of(stations).c.id)))


def latest_bearings(connection: Connection, stations: Sequence[str]) -> list[Bearing]:
    """Of each of their sensors that has data, in the order of the sensors."""
    o, c = t.orientations.c, _channels_of(stations).c
    recorded = select(c.id).where(c.last_data.is_not(None))
    sensors = set(map(sensor_of, connection.scalars(recorded).all()))
    query = (
        select(o.sensor, o.row["status"].astext)
        .add_columns(*(o.row[name].astext.cast(Double) for name in Bearing._fields[2:5]))
        .add_columns(o.row["events"].astext.cast(Integer), o.row["wiring"].astext)
        .where(_among(o.sensor, sensors))
        .order_by(o.sensor, o.start)
    )
    return list({row[0]: Bearing._make(row) for row in connection.execute(query).all()}.values())


def shares_above_nhnm(connection: Connection, stations: Sequence[str]) -> dict[str, float | None]:
    """Of each one's noisiest channel, on that channel's latest day with spectra."""
    own = _channels_of(stations)
    latest = (
        select(t.spectra.c.above_nhnm_percent)
        .where(t.spectra.c.channel == own.c.id, t.spectra.c.segments > 0)
        .order_by(t.spectra.c.day.desc())
        .limit(1)
        .lateral()
    )
    query = (
        select(own.c.station, func.max(latest.c.above_nhnm_percent))
        .join_from(own, latest, true())
        .where(own.c.last_data.is_not(None))
        .group_by(own.c.station)
    )
    return dict(connection.execute(query).all())


def _channels_of(stations: Sequence[str]) -> Subquery:
    """By a range of the index for each, so that the other stations cost nothing."""
    c, wanted = t.channels.c, func.unnest(literal(list(stations), ARRAY(Text))).column_valued()
    within = c.id >= wanted.concat("."), c.id < wanted.concat("/")
    return select(wanted.label("station"), c.id, c.last_data).where(*within).subquery()


def _station_of(code: ColumnElement[Any]) -> ColumnElement[str]:
    return func.split_part(code, ".", 1).concat(".").concat(func.split_part(code, ".", 2))


def _among(code: ColumnElement[Any], codes: Iterable[str]) -> ColumnElement[bool]:
    """As a join, since a prepared `= ANY` would walk the list for each row."""
    return code.in_(select(func.unnest(literal(list(codes), ARRAY(Text)))))
