"""Each horizontal's ML less that of the event, for the catalogue's events within 1,000 km.

The stored ones need `jobs.MAGNITUDES` to have run: put "magnitudes" in an analysis's `after`.

A channel's residual is the plain mean of its `log_ratio`, and a sensor's the mean over events of
the mean of its horizontals. `core.local._magnitude.half_interval` gives the 95% interval of either.
That estimator is the one that `benchmarks.magnitudes` holds against qopen's site factors.

An event's ML is the mean of its n stations, this one included, so a factor g on a whole sensor
moves its residual by (1 − 1/n)·log g, and the others' by −(log g)/n. A horizontal over ten times
from the median is left out of the mean, and shows in full.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from app import store
from app.analyses.magnitude.readings import find_rays, read_event, reference_of
from app.model.codes import sensor_of
from app.model.holdings import Holdings
from app.model.magnitude import Reading
from core.errors import BadInput, NotComputable

if TYPE_CHECKING:
    from app.store.database import Connection


@dataclass(frozen=True)
class Residual:
    channel: str
    time: float
    """Of the event's origin."""
    log_ratio: float
    """log10 of recorded over expected."""


def stored_residuals(connection: Connection, holdings: Holdings, sensor: str) -> list[Residual]:
    """In order of time."""
    return [Residual(*row) for row in store.magnitudes.load_residuals(connection, sensor)]


def residuals_stamp(connection: Connection, holdings: Holdings, sensor: str) -> str:
    return store.magnitudes.residuals_digest(connection, sensor)


def compute_residuals(holdings: Holdings) -> dict[str, list[Residual]]:
    """By sensor, in order of time. A sensor without any is not among them."""
    by_event: dict[tuple[float, str], list[Reading]] = defaultdict(list)
    for sensor in holdings.sensors():
        for event, ray in find_rays(holdings, sensor):
            with suppress(BadInput):  # A file that cannot be read costs its own record.
                by_event[event.time, event.id] += read_event(holdings, sensor, event, ray)
    found = defaultdict(list)
    for _, readings in sorted(by_event.items()):
        with suppress(NotComputable):
            ml = reference_of(readings).ml
            for each in sorted(readings, key=lambda reading: reading.channel):
                if each.ml is not None:
                    residual = Residual(each.channel, each.time, each.ml - ml)
                    found[sensor_of(each.channel)].append(residual)
    return dict(found)
