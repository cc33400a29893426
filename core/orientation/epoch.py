"""An epoch's answer from its events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import NotComputable
from core.orientation.estimator import fit_offset
from core.orientation.observations import MeasuredEvent, collect_observations, sensor_azimuth
from core.orientation.settings import METHODS, Method, Preset
from core.orientation.wiring import decide_handedness
from core.signal.angles import circular_median, circular_percentiles, wrap_180, wrap_360

LEAST_EVENTS = 3
"""For any verdict: one or two events can be wrong by any angle."""
_LEAST_AGREEMENT = 0.55


@dataclass(frozen=True)
class MethodSummary:
    """The published figures: plain order statistics of one method's events."""

    method: Method
    events: int
    median_deg: float
    p05_deg: float
    p95_deg: float


@dataclass(frozen=True)
class EpochEstimate:
    azimuth_deg: float
    ci95_deg: float | None
    mirrored: bool
    handedness_known: bool
    events_used: int
    outliers: frozenset[tuple[int, bool]]
    """Event index, and whether it is the Rayleigh wave, of what disagrees with the rest."""


def estimate_epoch(events: Sequence[MeasuredEvent], preset: Preset) -> EpochEstimate:
    observations = collect_observations(events)
    if not len(observations):
        raise NotComputable("no event gave a usable measurement")
    if preset == "published":
        return _published(events, observations.event_count)
    consensus, known = decide_handedness(observations)
    if np.average(consensus.agreeing, weights=observations.balanced_weights()) < _LEAST_AGREEMENT:
        raise NotComputable(f"the {observations.event_count} usable events agree on no direction")
    good, wild = observations.select(consensus.agreeing), observations.select(~consensus.agreeing)
    offset = wrap_180(good.azimuth_deg(consensus.mirrored) - consensus.azimuth_deg)
    posterior = fit_offset(good, offset)
    return EpochEstimate(
        azimuth_deg=wrap_360(consensus.azimuth_deg + posterior.mean),
        ci95_deg=posterior.half_width(),
        mirrored=consensus.mirrored,
        handedness_known=known,
        events_used=good.event_count,
        outliers=frozenset(zip(wild.event.tolist(), wild.is_rayleigh.tolist(), strict=True)),
    )


def summarise_methods(
    events: Sequence[MeasuredEvent], mirrored: bool = False, turn_deg: float = 0.0
) -> list[MethodSummary]:
    """`turn_deg` is 180 where a reversed vertical has turned every estimate around."""
    summaries = []
    for method in METHODS:
        azimuths = _azimuths(events, method, mirrored) + turn_deg
        if azimuths.size:
            median, low, high = circular_percentiles(azimuths, (50, 5, 95)).tolist()
            summaries.append(MethodSummary(method, azimuths.size, median, low, high))
    return summaries


def _published(events: Sequence[MeasuredEvent], count: int) -> EpochEstimate:
    """The median of the P and Rayleigh 1 estimates, with a bootstrap that takes them as
    independent. The published method does not examine wiring."""
    azimuths = np.concatenate([_azimuths(events, method, False) for method in METHODS[:2]])
    median = circular_median(azimuths)
    offsets = wrap_180(azimuths - median)
    resampled = np.median(np.random.default_rng(0).choice(offsets, (1000, offsets.size)), axis=1)
    half_width = float(np.percentile(np.abs(resampled), 95)) if count >= 5 else None
    return EpochEstimate(median, half_width, False, False, count, frozenset())


def _azimuths(events: Sequence[MeasuredEvent], method: Method, mirrored: bool) -> Floats:
    pairs = [
        (event.back_azimuth_deg, measurement.apparent_deg)
        for event in events
        for measurement in event.measurements
        if measurement.method == method and measurement.reason is None
    ]
    back_azimuth, apparent = np.array(pairs, dtype=float).reshape(-1, 2).T
    return sensor_azimuth(back_azimuth, apparent, mirrored)
