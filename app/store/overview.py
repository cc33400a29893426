"""The little that the network's page needs of every station, without its whole results."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Double,
    Integer,
    Subquery,
    Text,
    func,
    literal,
    select,
    true,
)

from app.model.codes import sensor_of
from app.model.findings import ACTIVE, FindingRow
from app.model.orientation import Status, Wiring
from app.model.times import to_day
from app.store import tables as t
from app.store.database import Connection
from app.store.findings import GRAVEST_FIRST
from app.store.queries import as_rows, matches_station, within

_F, _N = t.findings.c, t.notes.c
_CAME_AND_WENT = timedelta(days=2)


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
    """A finding that is graver than `info`."""

    id: int
    station: str
    severity: str
    kind: str
    detail: str
    summary: str
    snoozed: bool
    acknowledged: bool


class FindingSpan(NamedTuple):
    id: int
    station: str
    severity: str
    kind: str
    start: datetime
    end: datetime | None
    last_seen: datetime


class Bearing(NamedTuple):
    """Of an `OrientationRow`."""

    id: str
    status: Status
    azimuth_deg: float | None
    error_deg: float | None
    ci95_deg: float | None
    events: int
    wiring: Wiring


_OF_GRAVE = (
    *_F[GraveFinding._fields[:-2]],
    _F.snoozed_until.is_not(None),
    _F.state == "acknowledged",
)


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
    """The active ones: the gravest first, then the newest."""
    query = (
        select(*_OF_GRAVE)
        .where(matches_station(_F.station, code), _F.state.in_(ACTIVE), _F.severity != "info")
        .order_by(GRAVEST_FIRST, _F.start.desc(), _F.id)
    )
    return list(map(GraveFinding._make, connection.execute(query).all()))


def raised_since(connection: Connection, since: datetime) -> set[int]:
    """Active findings of which a review or an alarm has had news that nobody has acknowledged."""
    query = select(_F.id).join(t.notes).where(_N.automatic, _N.time > since)
    return set(connection.scalars(query.where(_N.state == _F.state, _F.state.in_(ACTIVE))))


def list_ended(
    connection: Connection, code: str | None, since: datetime
) -> list[tuple[GraveFinding, str]]:
    """Each with its closing note. One that was never open counts only if it was recent."""
    earlier = t.notes.alias()
    was_open = select(earlier).where(earlier.c.finding == _F.id, earlier.c.id < _N.id).exists()
    query = (
        select(*_OF_GRAVE, _N.text)
        .join_from(t.findings, t.notes)
        .where(_N.automatic, _N.time > since, _N.state == "resolved", _F.state == "resolved")
        .where(matches_station(_F.station, code), _F.severity != "info")
        .where(was_open | (_F.end > since - _CAME_AND_WENT))
        .order_by(GRAVEST_FIRST, _F.end.desc(), _N.id)
    )
    rows = connection.execute(query)
    latest = {row[0]: (GraveFinding._make(row[:-1]), str(row[-1])) for row in rows}
    return list(latest.values())


def finding_spans(
    connection: Connection, subjects: Iterable[str], start: datetime, end: datetime
) -> list[FindingSpan]:
    """Those that reach into the span and are not dismissed, the gravest first."""
    query = (
        select(*_F[FindingSpan._fields])
        .where(_among(_F.station, subjects), _F.severity != "info", _F.state != "dismissed")
        .where(_F.start < end, _F.end.is_(None) | (_F.end > start))
        .order_by(GRAVEST_FIRST, _F.id)
    )
    return list(map(FindingSpan._make, connection.execute(query).all()))


def recorded_days(
    connection: Connection, stations: Sequence[str], start: float, end: float
) -> set[tuple[str, date]]:
    own, m = _channels_of(stations), t.metrics.c
    query = (
        select(own.c.station, m.start)
        .join_from(own, t.metrics, m.channel == own.c.id)
        .where(within(m.start, (start, end)), m.source == "day")
        .where(m["values"]["percent_availability"].astext.cast(Double) > 0)
    )
    return {(station, to_day(time)) for station, time in connection.execute(query.distinct())}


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
