"""P waves against Rayleigh waves, across the network."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from app.model.orientation import OrientationRow
from app.model.rows import Row, Time, rounded
from app.reports.readings import ComparisonRow
from core.errors import NotComputable
from core.orientation.comparison import compare_with_readings
from core.orientation.epoch import LEAST_EVENTS
from core.orientation.settings import Method
from core.signal.angles import wrap_180


class MethodPairRow(Row):
    """An epoch's median azimuth by P waves and by Rayleigh 1, each less the declared azimuth."""

    id: str
    start: Time | None
    p_error_deg: float
    rayleigh_error_deg: float
    difference_deg: float
    """Rayleigh minus P."""
    p_events: int
    rayleigh_events: int
    simulated: bool


def method_error(epoch: OrientationRow, method: Method) -> tuple[float, int] | None:
    """With its events, if they are enough. Without a declared azimuth, it is from north."""
    own = next((m for m in epoch.methods if m.method == method and m.events >= LEAST_EVENTS), None)
    if own is None:
        return None
    return (round(wrap_180(own.median_deg - (epoch.declared_deg or 0)), 2), own.events)


def pair_methods(epochs: Sequence[OrientationRow]) -> list[MethodPairRow]:
    return [
        MethodPairRow(
            id=epoch.id,
            start=epoch.start,
            p_error_deg=p[0],
            rayleigh_error_deg=rayleigh[0],
            difference_deg=rounded(wrap_180(rayleigh[0] - p[0])) or 0.0,
            p_events=p[1],
            rayleigh_events=rayleigh[1],
            simulated=epoch.simulated,
        )
        for epoch in epochs
        if (p := method_error(epoch, "p")) and (rayleigh := method_error(epoch, "rayleigh1"))
    ]


def compare_methods(pairs: Sequence[MethodPairRow]) -> ComparisonRow | None:
    p, rayleigh = np.reshape([(r.p_error_deg, r.rayleigh_error_deg) for r in pairs], (-1, 2)).T
    try:
        fit = asdict(compare_with_readings(p, rayleigh))
    except NotComputable:
        return None
    return ComparisonRow(estimator="rayleigh1", simulated=any(r.simulated for r in pairs), **fit)
