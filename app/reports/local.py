"""What a group's events add up to: the pickers' scoreboard, and Vp/Vs."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from app.model.local import CalibrationRow, Group, LocalEventRow, ScoreRow
from core.local.calibration import Lag, calibrate
from core.local.pickers import PHASES
from core.local.picks import Method, Phase


def score(
    method: Method, phase: Phase, residuals: Sequence[float | None], simulated: bool
) -> ScoreRow:
    found = np.array([each for each in residuals if each is not None])
    shares = {
        f"within_{limit:g}_s".replace(".", "_"): round(
            100 * int((np.abs(found) <= limit + 1e-6).sum()) / len(residuals), 1
        )
        for limit in (0.1, 0.5, 1, 2)
    }
    median_s = round(float(np.median(found)), 3) if found.size else None
    return ScoreRow(
        method=method,
        phase=phase,
        picks=len(residuals),
        median_s=median_s,
        simulated=simulated,
        **shares,
    )


def scoreboard(events: Sequence[LocalEventRow]) -> list[ScoreRow]:
    residuals: dict[tuple[Method, Phase], list[float | None]] = defaultdict(list)
    for each in (r for event in events for record in event.records for r in record.residuals):
        residuals[each.method, each.phase].append(each.residual_s)
    simulated = any(event.simulated for event in events)
    return [
        score(method, phase, residuals[method, phase], simulated)
        for method, phases in PHASES.items()
        for phase in phases
        if residuals[method, phase]
    ]


def calibration(
    group: Group, events: Sequence[LocalEventRow], elevation_km: float
) -> CalibrationRow:
    lags = [
        Lag(
            event.id,
            (record.s_time - record.p_time).total_seconds(),
            record.catalogue_distance_km,
            event.catalogue.depth_km + elevation_km,
        )
        for event in events
        if event.catalogue and event.catalogue.depth_km is not None
        for record in event.records
        if record.p_time and record.s_time and record.catalogue_distance_km is not None
    ]
    found = vars(calibrate(lags, group.model))
    return CalibrationRow(
        group=group.name,
        simulated=any(event.simulated for event in events),
        **{name: round(value, 3) for name, value in found.items()},
    )
