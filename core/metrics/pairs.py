"""Gain, phase and coherence of two sensors at one site, in the microseism."""

import numpy as np
import scipy

from core.signal.components import Recording, common_cut, motion_spectrum

_BAND_HZ = (1 / 7, 1 / 5)
_LONGEST_S = 3600.0


def transfer_metrics(
    sensor: Recording, reference: Recording, start: float, end: float
) -> dict[str, float]:
    """Of the verticals, with both responses removed, over the first hour."""
    span = (start + 1, min(end - 1, start + _LONGEST_S))
    times = np.arange(span[0] + 60, span[1] - 60, 0.5)
    rows = []
    for recording in (sensor, reference):
        motion = motion_spectrum(recording, common_cut(recording, span, span), 10.0).band(0.05, 0.4)
        rows.append(np.interp(times, motion.times, motion.values[0]))
    ours, theirs = rows
    frequency_hz, cross = scipy.signal.csd(theirs, ours, 2, nperseg=512)
    band = (frequency_hz >= _BAND_HZ[0]) & (frequency_hz <= _BAND_HZ[1])
    own, other = (scipy.signal.csd(row, row, 2, nperseg=512)[1][band].real.sum() for row in rows)
    shared = cross[band].sum()
    return {
        "transfer_function": float(np.sqrt(own / other)),
        "phase_diff": float(np.degrees(np.angle(shared))),
        "ms_coherence": float(abs(shared) ** 2 / (own * other)),
    }
