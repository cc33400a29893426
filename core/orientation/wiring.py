"""Handedness. Exchanging or reversing one horizontal makes a mirror image, not a rotation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from core.arrays import Booleans
from core.orientation.observations import TRIAL_DEG, Observations
from core.signal.angles import wrap_180

Wiring = Literal[
    "ok",
    "undetermined",
    "swapped",
    "reversed_first",
    "reversed_second",
    "mirrored",
    "reversed_vertical",
    "reversed_horizontals",
    "reversed_vertical_or_horizontals",
]
MIRRORED: tuple[Wiring, ...] = ("swapped", "reversed_first", "reversed_second", "mirrored")
NO_FAULT: tuple[Wiring, ...] = ("ok", "undetermined")

NEAR_DEG = 25.0
AGREES_WITHIN_DEG = 30.0
MIRROR_EVIDENCE = 5.5
"""Log odds. One event can give 5 at most, so a wild one cannot make a fault by itself."""
_DECLARED_EVIDENCE = 2.5
_LEAST_SPREAD_DEG = 30.0
"""Of back azimuths, with opposite directions counted as one."""


@dataclass(frozen=True)
class Consensus:
    """The azimuth that most events agree on, for one handedness."""

    mirrored: bool
    azimuth_deg: float
    agreeing: Booleans
    log_evidence: float


def find_consensus(observations: Observations, mirrored: bool) -> Consensus:
    fit = observations.balanced_weights() @ observations.log_likelihoods(mirrored)
    trial = float(TRIAL_DEG[np.argmax(fit)])
    miss = wrap_180(observations.azimuth_deg(mirrored) - trial)
    limit = np.hypot(AGREES_WITHIN_DEG, observations.sigma_deg)
    # Re-centred on the data, so that the grid of trials has no say in who agrees.
    shift = float(np.median(miss[np.abs(miss) <= limit]))
    agreeing = np.abs(wrap_180(miss - shift)) <= limit
    return Consensus(mirrored, trial + shift, agreeing, float(scipy.special.logsumexp(fit)))


def decide_handedness(observations: Observations) -> tuple[Consensus, bool]:
    """The consensus to report, and whether the events could tell the two handednesses apart."""
    declared, mirrored = (find_consensus(observations, side) for side in (False, True))
    odds = mirrored.log_evidence - declared.log_evidence
    if odds >= MIRROR_EVIDENCE and _is_spread(observations.select(mirrored.agreeing)):
        return mirrored, True
    decided = odds <= -_DECLARED_EVIDENCE and _is_spread(observations.select(declared.agreeing))
    return declared, decided


def name_wiring(error_deg: float, mirrored: bool, declared_clockwise: bool = True) -> Wiring:
    """From the first horizontal's error. The second is usually declared clockwise of the first."""

    def near(angle: float) -> bool:
        return abs(wrap_180(error_deg - angle)) <= NEAR_DEG

    if not mirrored:
        return "reversed_vertical_or_horizontals" if near(180) else "ok"
    if near(0):
        return "reversed_second"
    if near(180):
        return "reversed_first"
    return "swapped" if near(90 if declared_clockwise else -90) else "mirrored"


def _is_spread(observations: Observations) -> bool:
    axes = np.sort(observations.back_azimuth_deg % 180)
    widest_gap = np.diff(axes, append=axes[0] + 180).max()
    return bool(180 - widest_gap >= _LEAST_SPREAD_DEG)
