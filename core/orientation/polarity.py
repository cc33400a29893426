"""Whether a vertical is upside down, from the long-period P waves of its neighbours.

A reversed vertical and two reversed horizontals look alike at one station. A teleseism's P pulse
is the same for hundreds of kilometres, so a neighbour tells them apart.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from core.arrays import Floats
from core.signal.components import Motion

NEIGHBOUR_WITHIN_DEG = 15.0
_PULSE_S = np.arange(-15.0, 35.0)
_LAG_S = 3
"""Enough for errors in travel time, and well short of the half period that would turn the sign."""
_ALIKE = 0.7
_LEAST_EVENTS = 2
_MAJORITY = 0.8


def vertical_pulse(motion: Motion, p_time: float) -> Floats:
    """One sample a second around the predicted arrival, scaled to a peak of 1."""
    pulse = np.interp(p_time + _PULSE_S, motion.times, motion.values[0], left=0, right=0)
    return pulse / np.abs(pulse).max()


def signed_likeness(pulse: Floats, other: Floats) -> float:
    """The correlation of greatest size within the allowed lag."""
    products = np.correlate(np.pad(pulse, _LAG_S), other)
    return float(products[np.argmax(np.abs(products))] / np.sqrt((pulse @ pulse) * (other @ other)))


def vertical_is_reversed(events: Iterable[tuple[Floats, Sequence[Floats]]]) -> bool | None:
    """Each event is our pulse and the neighbours' pulses. None where they do not settle it."""
    votes = []
    for pulse, others in events:
        likeness = np.array([signed_likeness(pulse, other) for other in others])
        if vote := np.sign(np.sign(likeness[np.abs(likeness) >= _ALIKE]).sum()):
            votes.append(vote < 0)
    if len(votes) < _LEAST_EVENTS or 1 - _MAJORITY < np.mean(votes) < _MAJORITY:
        return None
    return bool(np.mean(votes) > 0.5)
