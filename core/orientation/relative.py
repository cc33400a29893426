"""The turn between two sensors close enough to feel the same microseism."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.errors import NotComputable
from core.signal.angles import circular_median, wrap_180
from core.signal.components import Recording, common_cut, motion_spectrum

BAND_HZ = (0.1, 0.3)
WINDOW_S = 600.0
_EDGE_S = 40.0
_LEAST_CORRELATION = 0.8
_LEAST_WINDOWS = 3
_MIRROR_MARGIN = 0.02
_SYSTEMATIC_DEG = 1.0
"""Errors of gain and of right angles inside the sensors, which no amount of data averages out."""


@dataclass(frozen=True)
class Turn:
    degrees: float
    """The sensor's azimuth minus the reference's."""
    ci95_deg: float
    correlation: float
    mirrored: bool


def measure_turn(sensor: Recording, reference: Recording, start: float, end: float) -> Turn:
    """With the horizontals as h = h₁ + i·h₂, a sensor turned by α records h·e^(−iα).

    So the turn is the phase of Σ reference·conj(sensor), and of Σ reference·sensor for a mirror
    image.
    """
    products, cause = [], "the sensors share under 30 minutes of data"
    for begin in np.arange(start, end - WINDOW_S + 1e-3, WINDOW_S):
        try:
            ours, theirs = (_horizontals(each, begin) for each in (sensor, reference))
        except NotComputable as error:
            cause = str(error)
            continue
        size = np.linalg.norm(ours) * np.linalg.norm(theirs)
        products.append((theirs @ ours.conj() / size, theirs @ ours / size))
    if len(products) < _LEAST_WINDOWS:
        raise NotComputable(cause)

    same, mirror = np.median(np.abs(products), axis=0)
    if max(same, mirror) < _LEAST_CORRELATION:
        raise NotComputable(f"the two records correlate at only {max(same, mirror):.2f}")
    if abs(same - mirror) < _MIRROR_MARGIN:
        raise NotComputable("the motion keeps to one line, which cannot tell a turn from a mirror")
    chosen = np.array(products)[:, int(mirror > same)]
    chosen = chosen[np.abs(chosen) >= _LEAST_CORRELATION]
    angles = np.degrees(np.angle(chosen))
    turn = wrap_180(circular_median(angles))
    scatter = np.std(wrap_180(angles - turn), ddof=1) * np.sqrt(np.pi / 2 / angles.size)
    half_width = np.hypot(scipy.stats.t.ppf(0.975, angles.size - 1) * scatter, _SYSTEMATIC_DEG)
    return Turn(turn, float(half_width), float(max(same, mirror)), bool(mirror > same))


def _horizontals(recording: Recording, start: float) -> np.ndarray:
    """On a grid of times that does not depend on the sensor's rate or its first sample."""
    inner = (start + _EDGE_S, start + WINDOW_S - _EDGE_S)
    cuts = common_cut(recording, inner, (start, start + WINDOW_S))
    if cuts[0].rate_hz < 0.99:
        raise NotComputable(f"{cuts[0].rate_hz:g} samples/s is too slow")
    motion = motion_spectrum(recording, cuts, 4.0).band(*BAND_HZ)
    return np.interp(np.arange(*inner, 0.5), motion.times, motion.values[1] + 1j * motion.values[2])
