"""A group's magnitudes on its own scale, and the scale that the catalogue suggests."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np
from pydantic import ValidationError

from app.analyses.magnitude.sizing import size_event
from app.model.codes import station_of
from app.model.local import Group, LocalEventRow
from app.model.magnitude import MagnitudeCalibrationRow, MagnitudeScale
from app.model.rows import rounded
from core.errors import NotComputable
from core.local._scaling import Sample, fit_scale


def on_scale(row: LocalEventRow, group: Group) -> LocalEventRow:
    """Events are stored on IASPEI's scale, so that a new one needs no waveforms."""
    if group.magnitude.is_standard or not row.station_magnitudes:
        return row
    return row.model_copy(update=dict(size_event(row.station_magnitudes, group.magnitude)))


def magnitude_calibration(group: Group, events: Sequence[LocalEventRow]) -> MagnitudeCalibrationRow:
    """Of events as they are stored. What their ML leaves out, the fit leaves out too."""
    samples = [
        _sample(event, event.catalogue.magnitude)
        for event in events
        if event.catalogue and event.catalogue.magnitude is not None and event.ml is not None
    ]
    fit = fit_scale(samples)
    try:
        scale = MagnitudeScale(
            spreading=round(fit.scale.spreading, 3),
            attenuation_per_km=round(fit.scale.attenuation_per_km, 6),
            constant=round(fit.scale.constant, 3),
            corrections={name: round(value, 2) + 0.0 for name, value in fit.corrections.items()},
        )
    except ValidationError:
        raise NotComputable("no plausible scale fits; check the responses and origins") from None
    magnitudes = [sample.magnitude for sample in samples]
    distances = [km for sample in samples for km in sample.ray_km.values()]
    return MagnitudeCalibrationRow(
        group=group.name,
        scale=scale,
        events=len(samples),
        bias_before=round(fit.misses_before.mean(), 2),
        miss_before=round(np.sqrt(np.mean(fit.misses_before**2)), 2),
        miss_after=round(np.sqrt(np.mean(fit.misses_after**2)), 2),
        worst_after=round(np.abs(fit.misses_after).max(), 2),
        scatter_before=rounded(fit.scatter_before),
        scatter_after=rounded(fit.scatter_after),
        magnitudes=(min(magnitudes), max(magnitudes)),
        distances_km=(min(distances), max(distances)),
        simulated=any(event.simulated for event in events),
    )


def _sample(event: LocalEventRow, magnitude: float) -> Sample:
    values, ray_km = defaultdict(list), {}
    for row in event.station_magnitudes:
        for each in row.amplitudes:
            if each.used and each.ml is not None:
                values[station_of(row.id)].append(each.ml)
                ray_km[station_of(row.id)] = row.distance_km or 0
    return Sample(magnitude, {station: fmean(own) for station, own in values.items()}, ray_km)
