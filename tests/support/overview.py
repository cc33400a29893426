"""The network's page reads stations by a short way, whose slow twin is `list_stations`."""

from dataclasses import asdict

from app.reports.overview import foremost_bearings, list_glances
from app.reports.stations import list_stations
from app.store.overview import Bearing, list_grave, shares_above_nhnm


def assert_glances_agree(monitor):
    with monitor.database.transaction() as connection:
        stations = list_stations(connection)
        glances = list_glances(connection, list_grave(connection, None))
        bearings = foremost_bearings(connection, glances)
        shares = shares_above_nhnm(connection, [glance.id for glance in glances])
    assert stations
    for station, glance in zip(stations, glances, strict=True):
        assert asdict(glance) == {name: getattr(station, name) for name in asdict(glance)}
        row = station.orientation
        bearing = row and Bearing(*(getattr(row, name) for name in Bearing._fields))
        assert bearings.get(station.id) == bearing
        assert shares.get(station.id) == station.above_nhnm_percent
