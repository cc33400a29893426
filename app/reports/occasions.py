"""The times at which somebody worked at a station, as far as they are recorded."""

from datetime import UTC, datetime, timedelta

from app.findings.excuses import VISIT_S
from app.model.codes import station_of
from app.model.network import StationRow
from app.model.rows import Row, Time
from app.model.times import to_optional_datetime
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.decisions import list_visits
from app.store.holdings import list_epochs


class Occasion(Row):
    station: str
    what: str
    start: Time
    end: Time
    """From then on the station is left alone."""
    note: str = ""


def visit_at(station: str, time: datetime, what: str, note: str = "") -> Occasion:
    end = time + timedelta(seconds=VISIT_S)
    return Occasion(station=station, what=what, start=time, end=end, note=note)


def recorded_work(connection: Connection, code: str | None) -> list[Occasion]:
    """Visits, and the maintenance of single stations, that have begun. The latest first."""
    work = [
        visit_at(station_of(visit.sensor), visit.time, "Visit", visit.note)
        for visit in list_visits(connection, code)
    ]
    work += [
        Occasion(station=station_of(w.scope), what="Maintenance", **w.model_dump(exclude={"id"}))
        for w in load_arrangements(connection, code).maintenance
        if "." in w.scope
    ]
    past = {(each.station, each.start): each for each in work if each.start <= datetime.now(UTC)}
    return sorted(past.values(), key=lambda each: each.start, reverse=True)


def occasions_of(connection: Connection, station: StationRow) -> list[Occasion]:
    """With its installation and its later epochs. The latest first."""
    occasions, first = recorded_work(connection, station.id), station.first_data
    if first:
        starts = {to_optional_datetime(e.start) for e in list_epochs(connection, station.id)}
        later = {s for s in starts if s and first < s <= datetime.now(UTC)}
        occasions += [visit_at(station.id, start, "New epoch in the metadata") for start in later]
        occasions.append(Occasion(station=station.id, what="First data", start=first, end=first))
    return sorted(occasions, key=lambda each: each.start, reverse=True)
