"""Any picker by name."""

from collections.abc import Callable

import numpy as np

from core.local.auto import pick_auto
from core.local.picks import PUBLISHED, Method, Phase, Picked, PickerSettings
from core.local.published import (
    pick_fractal,
    pick_kurtosis,
    pick_modified_fractal,
    pick_spectrogram,
)
from core.local.pursuit import pick_pursuit
from core.local.series import blocks, live_part
from core.signal.components import Motion

_LEAST_S, _LONGEST_S, _LEAST_RATE_HZ = 3.0, 1800.0, 5.0
_PICKERS: dict[Method, Callable[..., Picked]] = {
    "auto": lambda motion, settings: pick_auto(motion),
    "spectrogram": pick_spectrogram,
    "fractal": pick_fractal,
    "modified-fractal": pick_modified_fractal,
    "kurtosis": pick_kurtosis,
    "matching-pursuit": pick_pursuit,
}
PHASES: dict[Method, tuple[Phase, ...]] = {
    **dict.fromkeys(_PICKERS, ("P",)),
    "auto": ("P", "S"),
    "matching-pursuit": ("S",),
}


def pick(motion: Motion, method: Method = "auto", settings: PickerSettings = PUBLISHED) -> Picked:
    """At most one P and one S. Only `auto` asks whether there is an arrival at all."""
    if motion.rate_hz < _LEAST_RATE_HZ:
        return Picked(reason=f"picking needs {_LEAST_RATE_HZ:g} samples/s or more")
    live = live_part(motion)
    if live.values.shape[1] < _LEAST_S * motion.rate_hz:
        return Picked(reason=f"picking needs {_LEAST_S:g} s of samples that are not constant")
    return _PICKERS[method](_strongest_part(live), settings=settings)


def _strongest_part(motion: Motion) -> Motion:
    """Of a long record, the ten minutes around its roughest ten seconds."""
    if motion.values.shape[1] <= _LONGEST_S * motion.rate_hz:
        return motion
    size = round(10 * motion.rate_hz)
    at = int(blocks(abs(np.diff(motion.values[0])), size).argmax())
    time = motion.start + at * size / motion.rate_hz
    return motion.cut(time - 300, time + 300)
