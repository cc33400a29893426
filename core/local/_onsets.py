"""An onset's time to the sample, and how well it is known."""

import numpy as np

from core.arrays import Floats
from core.local.picks import Phase, Pick
from core.local.series import rise_likelihood
from core.signal.components import Motion

_CLEAR_SNR = 2.0


def time_onset(
    phase: Phase, motion: Motion, wave: Floats, weights: Floats, first: int, snr: float
) -> Pick:
    """The uncertainty is the likelihood's spread, with samples counted as dependent."""
    gain = rise_likelihood(wave * wave, weights)
    gain[:2] = gain[-2:] = 0
    at = int(np.argmax(gain))
    crossings = np.count_nonzero(np.diff(np.signbit(wave))) / wave.size
    belief = np.exp((gain - gain[at]) * max(crossings, 0.02))
    spread = np.sqrt(np.average((np.arange(gain.size) - at) ** 2, weights=belief) + 1)
    rate_hz = motion.rate_hz
    spread_s = float(np.hypot(spread / rate_hz, 0.02))
    return Pick(phase, motion.start + (first + at) / rate_hz, spread_s, snr, snr < _CLEAR_SNR)
