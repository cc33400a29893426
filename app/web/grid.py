"""The grid of statuses that the first screen and the page of days share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from app.reports.daily_status import daily_statuses
from app.reports.overview import Glance
from app.store.database import Connection
from app.web.figures.parts import Figure
from app.web.figures.status_grid import status_grid
from app.web.spans import Days


@dataclass(frozen=True)
class Grid:
    figure: Figure | None
    stations: int
    """Of which it shows a page."""


def grid_of(connection: Connection, stations: Sequence[Glance], days: Days, page: slice) -> Grid:
    """Of those that have recorded since the first day, or should have."""
    stations = [
        each
        for each in stations
        if each.last_data
        and (each.last_data.date() >= days.first or not (each.history or each.retired))
    ]
    dates = [days.first + timedelta(at) for at in range((days.last - days.first).days + 1)]
    shown = stations[page]
    return Grid(status_grid(shown, dates, daily_statuses(connection, shown, dates)), len(stations))
