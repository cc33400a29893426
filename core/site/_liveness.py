"""Whether a ratio is the ground's, or that of a recorder's own noise.

Electronic noise is a sum of power laws no steeper than a random walk's, so on logarithmic axes it
is straight or sags. The ground makes a hump, a steep fall from the microseism, or a rise.
"""

import numpy as np

from core.arrays import Floats

_HUMP_DB, _RISE_DB, _FALL_DB_AN_OCTAVE = 2.5, 6.0, 8.5
_CLEAR_OF_THE_FILTER = 0.3
"""Of the sampling rate."""
_USUAL_RATIO, _GREATEST_RATIO = 2.0, 10.0
"""Beyond these, horizontals that outdo a shapeless vertical are more than a site's resonance."""


def shows_ground(
    frequency_hz: Floats, amplitudes: Floats, rate_hz: float, seconds: float
) -> tuple[bool, ...] | None:
    """For each row of mean amplitudes. None where the band is too narrow to tell."""
    clear = frequency_hz <= _CLEAR_OF_THE_FILTER * rate_hz
    band = np.floor(3 * np.log2(frequency_hz / frequency_hz[0]))
    thirds = [clear & (band == at) for at in np.unique(band[clear])]
    if len(thirds) < 9:
        return None
    # Medians, so that a line of the mains or of the clock is no hump.
    db = np.array([20 * np.log10(np.median(amplitudes[:, own], axis=1)) for own in thirds]).T
    octaves = np.array([np.mean(np.log2(frequency_hz[own])) for own in thirds])
    slack = 2.5 * 4.5 / np.sqrt(0.23 * 2**octaves * seconds)
    low, high = db - slack, db + slack
    left, middle, right = np.nonzero(
        (octaves[:, None, None] < octaves[:, None]) & (octaves[:, None] < octaves)
    )
    share = (octaves[middle] - octaves[left]) / (octaves[right] - octaves[left])
    hump = (low[:, middle] - (1 - share) * high[:, left] - share * high[:, right]).max(axis=1)
    rise = (low - np.minimum.accumulate(high, axis=1)).max(axis=1)
    fall = ((low[:, :-5] - high[:, 5:]) / (octaves[5:] - octaves[:-5])).max(axis=1)
    live = (hump > _HUMP_DB) | (rise > _RISE_DB) | (fall > _FALL_DB_AN_OCTAVE)
    return tuple(live.tolist())


def why_not_ground(live: tuple[bool, ...] | None, ln_ratio: Floats) -> str | None:
    """`ln_ratio` is 0 where the three components are equal."""
    if live is None or all(live):
        return None
    if not any(live):
        return "no component shows ground motion, only noise like a recorder's own"
    outdone = np.median(ln_ratio) > np.log(_USUAL_RATIO) or ln_ratio.max() > np.log(_GREATEST_RATIO)
    if not live[0] and outdone:
        return "the vertical shows no ground motion, only noise like a recorder's own"
    if live[0] and not any(live[1:]):
        return "the horizontals show no ground motion, only noise like a recorder's own"
    return None
