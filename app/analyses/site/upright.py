"""Making sure that H/V divides by the vertical."""

from dataclasses import replace

import numpy as np

from app.model.codes import channel_code
from app.model.layout import Layout
from core.errors import NotComputable
from core.metrics.coverage import Interval
from core.signal.components import Recording, common_cut
from core.signal.trace import Trace
from core.site.ratio import Ratios

_GAIN_AT_HZ = np.array([1.0])
_STUCK_S = 10.0
_ALIKE = 0.15
"""In ln of the amplitudes. Between channels that differ less, the choice hardly moves the curve."""


def set_upright(recording: Recording) -> Recording:
    """Tilted axes as a vertical and two horizontals, where all three are alive.

    They are taken to differ in gain only, since they are the three elements of one sensor.
    """
    relative = np.ones(3, dtype=complex)
    if recording.transfers:
        transfers = recording.transfers.at(_GAIN_AT_HZ)[:, 0]
        relative = transfers[0] / transfers
    frame = (recording.to_frame * np.copysign(abs(relative), relative.real)).astype(np.float32)
    rows: tuple[list[Trace], list[Trace], list[Trace]] = ([], [], [])
    for start, end in _shared(recording):
        if end - start > _STUCK_S:
            cuts = common_cut(recording, (start, end), (start, end))
            values = np.array([cut.samples - cut.samples[0] for cut in cuts], dtype=np.float32)
            turned = frame @ _without_stuck(values, round(_STUCK_S * cuts[0].rate_hz))
            for row, samples in zip(rows, turned, strict=True):
                row.append(replace(cuts[0], samples=samples))
    return Recording(rows, np.eye(3))


def require_vertical(layout: Layout, ratios: Ratios) -> None:
    """Of channels that only numbers tell apart. The two horizontals must be the most alike."""
    first, second = ratios.components
    apart = [float(np.sqrt(np.mean(each**2))) for each in (first - second, second, first)]
    if apart[0] > max(min(apart), _ALIKE):
        codes = [channel_code(epoch.channel) for epoch in layout.components]
        usual, likely = codes[0], codes[int(np.argmin(apart))]
        raise NotComputable(
            f"the vertical is in doubt: by its number it is {usual}, but {likely} is the one that"
            f" differs from the others. Name it with `--vertical {likely}`, or give the channels'"
            " dips in the metadata"
        )


def _shared(recording: Recording) -> list[Interval]:
    spans = [(-np.inf, np.inf)]
    for traces in recording.traces:
        both = ((max(a, t.start), min(b, t.end)) for a, b in spans for t in traces)
        spans = [(start, end) for start, end in both if start < end]
    return spans


def _without_stuck(values: np.ndarray, size: int) -> np.ndarray:
    """Rotation would hide an axis that has stopped, so its blocks become NaN."""
    blocks = values[:, : values.shape[1] // size * size].reshape(3, -1, size)
    stuck = np.repeat((np.ptp(blocks, axis=2) == 0).any(axis=0), size)
    values[:, np.flatnonzero(stuck)] = np.nan
    return values
