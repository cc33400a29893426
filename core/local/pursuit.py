"""The S picker of Chi Durán (2015): where a few wavelet atoms of the horizontals begin."""

import numpy as np

from core.arrays import Floats
from core.local.picks import PUBLISHED, Pick, Picked, PickerSettings
from core.local.published import scaled
from core.signal.components import Motion
from core.signal.trace import Trace

ATOMS, WAVELET, MODE = PUBLISHED.atoms, "sym4", "periodization"
LEVELS, PACKET_LEVELS = 5, 3
_AGREE_S = 1.0
_ZERO = 1e-9


def approximate(values: Floats, atoms: int = ATOMS) -> Floats:
    """Matching pursuit in two orthonormal bases. The size must be a multiple of `2**LEVELS`.

    Each step transforms the residual, so no dictionary matrix is needed.
    """
    import pywt

    residual = values.copy()
    for _ in range(atoms):
        wavelets = pywt.wavedec(residual, WAVELET, MODE, LEVELS)
        packets = residual[None]
        for _ in range(PACKET_LEVELS):
            packets = np.concatenate(pywt.dwt(packets, WAVELET, MODE))
        largest = [np.abs(band).max() for band in wavelets]
        if max(largest) >= np.abs(packets).max():
            best = int(np.argmax(largest))
            kept = [_largest(band) * (at == best) for at, band in enumerate(wavelets)]
            residual -= pywt.waverec(kept, WAVELET, MODE)
        else:
            packets = _largest(packets)
            for _ in range(PACKET_LEVELS):
                packets = pywt.idwt(*np.split(packets, 2), WAVELET, MODE)
            residual -= packets[0]
    return values - residual


def pick_pursuit(motion: Motion, settings: PickerSettings = PUBLISHED) -> Picked:
    """The mean of the two horizontals' onsets. Where they disagree, the later, and doubtful."""
    if len(motion.values) < 3:
        return Picked(reason="S needs two horizontals")
    count = motion.values.shape[1]
    # Zeros at the end keep the periodic atoms from wrapping around to the start.
    padding = (0, 256 + -count % 2**LEVELS)
    shapes = np.abs(
        [
            approximate(np.pad(scaled(row), padding), settings.atoms)[:count]
            for row in motion.values[1:]
        ]
    )
    curve = Trace(motion.start, motion.rate_hz, shapes.max(axis=0))
    silence = settings.silence_s * motion.rate_hz
    onsets = [at for shape in shapes if (at := _onset(shape, silence))]
    if not onsets:
        return Picked(curve=curve, reason="the atoms begin with the record")
    spread_s = float(np.ptp(onsets)) / motion.rate_hz
    doubtful = len(onsets) < 2 or spread_s > _AGREE_S
    time = motion.start + float(max(onsets) if doubtful else np.mean(onsets)) / motion.rate_hz
    return Picked([Pick("S", time, doubtful=doubtful)], curve)


def _onset(shape: Floats, silence: float) -> int:
    """P may have taken atoms too, and then S ends the longest silence."""
    alive = np.flatnonzero(shape > _ZERO)
    if alive.size < 2:
        return 0
    longest = int(np.argmax(np.diff(alive)))
    silent = alive[longest + 1] - alive[longest] > silence
    return int(alive[longest + 1 if silent else 0])


def _largest(coefficients: Floats) -> Floats:
    kept, at = np.zeros_like(coefficients), np.argmax(np.abs(coefficients))
    kept.flat[at] = coefficients.flat[at]
    return kept
