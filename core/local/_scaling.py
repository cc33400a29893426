"""Fitting a regional ML scale, and scoring it on events that the fit has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Floats
from core.errors import NotComputable
from core.local._magnitude import IASPEI, NEAREST_KM, Scale

LEAST_EVENTS = 4
_SCATTER, _SPREADING, _ATTENUATION, _SITE = 0.2, 0.3, 0.001, 0.3
"""Standard deviations: of one station's ML, and of each term about IASPEI's before any event is
seen. They keep a few events, or a narrow range of distances, from bending the scale."""
_TRIMMED = 0.2
"""Of the events at each end, for the constant: a catalogue has slips, and other kinds of M."""


@dataclass(frozen=True)
class Sample:
    """One event."""

    magnitude: float
    """The catalogue's."""
    ml: Mapping[str, float]
    """By station, on IASPEI's scale."""
    ray_km: Mapping[str, float]


@dataclass(frozen=True)
class ScaleFit:
    scale: Scale
    corrections: Mapping[str, float]
    misses_before: Floats
    misses_after: Floats
    """Each event's ML less the catalogue's: on IASPEI's scale, and on that of the other events."""
    scatter_before: float | None
    scatter_after: float | None
    """Of stations about their events, likewise. None where no event has two."""


def fit_scale(samples: Sequence[Sample]) -> ScaleFit:
    """The distance terms and the corrections make each event's stations agree, by damped least
    squares. Only the constant comes from the catalogue."""
    if len(samples) < LEAST_EVENTS:
        raise NotComputable(
            f"calibration needs {LEAST_EVENTS} catalogue events with a magnitude and an ML,"
            f" and there are {len(samples)}"
        )
    stations = sorted({station for sample in samples for station in sample.ml})
    designs = [_design(sample, stations) for sample in samples]
    values = [np.array(list(sample.ml.values())) for sample in samples]
    centred = [design - design.mean(axis=0) for design in designs]
    normals = np.array([each.T @ each for each in centred])
    pulls = np.array([-each.T @ ml for each, ml in zip(centred, values, strict=True)])
    priors = np.array([_SPREADING, _ATTENUATION, *[_SITE] * len(stations)])
    normal, pull = normals.sum(axis=0) + np.diag((_SCATTER / priors) ** 2), pulls.sum(axis=0)
    means = np.array([design.mean(axis=0) for design in designs])
    before = np.array([ml.mean() - s.magnitude for ml, s in zip(values, samples, strict=True)])

    after, corrected = [], []
    for at, design in enumerate(designs):
        terms = np.linalg.solve(normal - normals[at], pull - pulls[at])
        misses = before + means @ terms
        after.append(misses[at] - scipy.stats.trim_mean(np.delete(misses, at), _TRIMMED))
        corrected.append(values[at] + design @ terms)
    terms = np.linalg.solve(normal, pull)
    scale = Scale(
        float(IASPEI.spreading + terms[0]),
        float(IASPEI.attenuation_per_km + terms[1]),
        float(IASPEI.constant - scipy.stats.trim_mean(before + means @ terms, _TRIMMED)),
    )
    corrections = dict(zip(stations, terms[2:].tolist(), strict=True))
    return ScaleFit(
        scale, corrections, before, np.array(after), _pooled(values), _pooled(corrected)
    )


def _design(sample: Sample, stations: Sequence[str]) -> Floats:
    ray_km = np.array([sample.ray_km[station] for station in sample.ml])
    own = np.array([[station == each for each in stations] for station in sample.ml], dtype=float)
    return np.column_stack([np.log10(np.maximum(ray_km, NEAREST_KM)), ray_km, own])


def _pooled(events: Sequence[Floats]) -> float | None:
    freedom = sum(ml.size - 1 for ml in events)
    return float(np.sqrt(sum(ml.size * ml.var() for ml in events) / freedom)) if freedom else None
