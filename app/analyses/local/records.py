"""A sensor's unbroken records, turned to up, north and east where its orientation is known."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from app.analyses.instruments import tabulated_transfer
from app.model.codes import letter_of
from app.model.epochs import epoch_at
from app.model.holdings import ChannelEpoch, Holdings
from app.model.layout import Layout, sensor_layouts
from app.model.orientation import OrientationRow
from app.model.times import to_seconds
from app.sources.archive import read_traces
from core.local.polarization import to_geographic
from core.signal.components import Motion
from core.signal.trace import SAME_RATE, Trace

_LEAST_SHARED_S = 3.0
_GAIN_AT_HZ = np.array([3.0])


@dataclass(frozen=True)
class Record:
    sensor: str
    motion: Motion
    """A vertical alone, or three components."""
    epochs: Sequence[ChannelEpoch]
    orientation: Literal["measured", "declared"] | None = None
    """None where the horizontals' directions are unknown."""


def read_records(
    holdings: Holdings,
    sensor: str,
    span: tuple[float, float],
    orientations: Sequence[OrientationRow] = (),
) -> Iterator[Record]:
    """Channels without metadata are taken by their names."""
    traces = read_traces(holdings, sensor, *span)
    for channel, own in traces.items():
        for trace in own:
            epochs = {c: epoch_or_blank(holdings, sensor, c, trace.end - 1) for c in traces}
            time = (trace.start + trace.end) / 2
            layouts = [e for e in sensor_layouts(list(epochs.values())) if e.end >= trace.end - 1]
            layout = next((each for each in layouts if each.vertical.channel == channel), None)
            if layout and (shared := list(_shared(trace, layout, traces))):
                measured = trusted_at(orientations, time)
                yield from (_oriented(holdings, sensor, m, layout, measured) for m in shared)
            elif is_vertical(epochs[channel]):
                values = trace.samples[None].astype(float)
                yield Record(sensor, Motion(trace.start, trace.rate_hz, values), [epochs[channel]])


def epoch_or_blank(holdings: Holdings, sensor: str, channel: str, time: float) -> ChannelEpoch:
    known = epoch_at(holdings.epochs(sensor), channel, time)
    return known or ChannelEpoch(channel, -math.inf, math.inf)


def is_vertical(epoch: ChannelEpoch) -> bool:
    return abs(epoch.dip_deg) >= 80 if epoch.dip_deg else letter_of(epoch.channel) == "Z"


def trusted_at(orientations: Sequence[OrientationRow], time: float) -> OrientationRow | None:
    """A provisional azimuth beats the metadata only where it shows a fault."""
    for row in orientations:
        begun = row.start is None or to_seconds(row.start) <= time
        if begun and (row.end is None or time < to_seconds(row.end)):
            firm = row.azimuth_deg is not None and (not row.provisional or row.status == "fault")
            return row if firm else None
    return None


def _shared(
    vertical: Trace, layout: Layout, traces: Mapping[str, Sequence[Trace]]
) -> Iterator[Motion]:
    first, second = (
        [t for t in traces[e.channel] if t.start < vertical.end and t.end > vertical.start]
        for e in (layout.first, layout.second)
    )
    for three in product([vertical], first, second):
        start, end = max(t.start for t in three), min(t.end for t in three)
        alike = all(abs(t.rate_hz / vertical.rate_hz - 1) < SAME_RATE for t in three)
        if alike and end - start >= _LEAST_SHARED_S:
            cuts = [t.cut(start - 0.499 / t.rate_hz, end) for t in three]
            count = min(cut.samples.size for cut in cuts)
            values = np.array([cut.samples[:count] for cut in cuts], dtype=float)
            yield Motion(cuts[0].start, vertical.rate_hz, values)


def _oriented(
    holdings: Holdings, sensor: str, motion: Motion, layout: Layout, measured: OrientationRow | None
) -> Record:
    transfers = [tabulated_transfer(holdings, e, motion.rate_hz) for e in layout.components]
    gains = np.array([abs(transfer(_GAIN_AT_HZ)[0]) if transfer else 0 for transfer in transfers])
    frame, azimuth = layout.frame, layout.declared_deg
    if measured:
        signs = [-1 if measured.wiring == "reversed_vertical" else 1, 1, 1 - 2 * measured.mirrored]
        frame, azimuth = np.diag(signs) @ frame, measured.azimuth_deg
    frame = frame * (gains[0] / gains if gains.all() else 1)
    motion = Motion(motion.start, motion.rate_hz, frame @ motion.values)
    if azimuth is None or layout.conflict:
        return Record(sensor, motion, layout.components)
    turned = to_geographic(motion, azimuth)
    return Record(sensor, turned, layout.components, "measured" if measured else "declared")
