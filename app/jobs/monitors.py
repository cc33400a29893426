"""Trying, saving and deleting a monitor. Its findings have followed when a call returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from app.analyses.base import Context
from app.findings.context import Station
from app.findings.endings import Change, why_over
from app.findings.kinds import KINDS
from app.findings.kinds.monitor import KIND
from app.findings.life_cycle import Circumstances, reconcile
from app.findings.monitoring import first_judged, first_read, readings
from app.findings.results import StoredResults
from app.findings.review import ReviewedFault, review_kind
from app.jobs.scaling import review_soon
from app.model.codes import station_of
from app.model.findings import Diagnosis, Evidence
from app.model.monitors import MonitorPreview, MonitorRow, NewMonitor
from app.model.rows import significant
from app.store import monitors as store
from app.store.database import Connection, lock
from app.store.metrics import load_measured
from core.errors import BadInput


@dataclass(frozen=True)
class Trial:
    preview: MonitorPreview
    plots: list[Evidence]
    """Of its first findings."""


def try_monitor(context: Context, new: NewMonitor, plotted: int = 0) -> Trial:
    """By the code that judges a saved one. Nothing is stored."""
    monitor = MonitorRow(**dict(new), id=0, saved=datetime.now(UTC), author=None)
    ranges, found, drawable = list[tuple[float, float]](), list[Diagnosis](), list[ReviewedFault]()
    for id in sorted(_stations(context, new)):
        with context.database.transaction() as connection:
            station = _station(connection, context, id, [monitor])
            ranges += _ranges(station, monitor)
            reviewed = review_kind(station, KIND)[0]
            found += [each.found for each in reviewed]
            # Only a few are kept, since each holds its station's history.
            drawable = sorted([*drawable, *reviewed], key=lambda e: _order(e.found))[:plotted]
    preview = MonitorPreview(
        channels=len(ranges),
        low=min((significant(low, 7) for low, _ in ranges), default=None),
        high=max((significant(high, 7) for _, high in ranges), default=None),
        findings=sorted(found, key=_order),
    )
    return Trial(preview, [each.plot(()) for each in drawable])


def save_monitor(
    context: Context, new: NewMonitor, author: str | None, id: int | None = None
) -> MonitorRow:
    stations = _stations(context, new)
    with context.database.transaction() as connection:
        monitor = store.save_monitor(connection, new, author, id)
    _follow(context, monitor.id, stations, "changed")
    return monitor


def delete_monitor(context: Context, id: int) -> None:
    with context.database.transaction() as connection:
        store.delete_monitor(connection, id)
    _follow(context, id, set(), "deleted")


def _follow(context: Context, monitor: int, selected: set[str], what: str) -> None:
    """Only the monitors' findings are judged here, which is quick. The grades follow."""
    with context.database.transaction() as connection:
        before = store.stations_raised(connection, KIND.name, monitor)
    closed = Change(f"Closed, since its monitor was {what}.", "closed")
    for id in sorted(selected | before):
        with context.database.transaction() as connection:
            _reconcile(connection, context, id, str(monitor), closed)
    with context.database.transaction() as connection:
        after = store.stations_raised(connection, KIND.name, monitor)
    review_soon(context, before | after)


def _reconcile(connection: Connection, context: Context, id: str, own: str, closed: Change) -> None:
    lock(connection, f"review {id}")
    station = _station(connection, context, id, store.list_monitors(connection))
    given = Circumstances(
        why_over=lambda found, gone: (
            closed if found.detail == own else why_over(station, KIND, found, gone)
        ),
        held=[name for name in KINDS if name != KIND.name],
    )
    reconcile(connection, id, review_kind(station, KIND)[0], given)


def _stations(context: Context, new: NewMonitor) -> set[str]:
    recorded = [row.id for row in context.holdings.channels() if row.last_data]
    for pattern in new.select:
        if not any(map(new.model_copy(update={"select": [pattern]}).selects, recorded)):
            raise BadInput(f"{pattern} selects no channel that has data")
    return {station_of(channel) for channel in recorded if new.selects(channel)}


def _station(
    connection: Connection, context: Context, id: str, monitors: Sequence[MonitorRow]
) -> Station:
    """With the metrics that its last review derived, which would take its whole history."""
    results = StoredResults(connection, context.holdings, context.settings)
    results.monitors = monitors
    station = Station(results, id)
    start = min((first_read(station, each) for each in monitors), default=station.horizon)
    station.derived = load_measured(connection, f"{id}.", "review", (start, float("inf")))
    return station


def _ranges(station: Station, monitor: MonitorRow) -> Iterator[tuple[float, float]]:
    for channel in KIND.channels(station):
        times, values = readings(station, monitor, channel)
        if (recent := values[times >= first_judged(station, monitor)]).size:
            yield float(recent.min()), float(recent.max())


def _order(found: Diagnosis) -> tuple[bool, float, str]:
    return found.end is not None, -found.start.timestamp(), found.station
