"""Responses, evaluated once an epoch in each process, and three channels as one recording."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from app.model.holdings import ChannelEpoch, Holdings
from app.model.layout import Layout
from app.sources.metadata.response import Instrument
from core.arrays import Complexes, Floats
from core.errors import NotComputable
from core.signal.components import Recording, Transfers, frame_matrix
from core.signal.trace import Trace

_TABLE_POINTS = 600


@lru_cache(256)
def load_instrument(content: bytes) -> Instrument:
    return Instrument(content)


def packed_response(holdings: Holdings, epoch: ChannelEpoch | None) -> bytes:
    if epoch is None:
        raise NotComputable("no metadata")
    if epoch.conflict:
        raise NotComputable(epoch.conflict)
    if epoch.response is None:
        raise NotComputable("no response")
    return holdings.response(epoch.response)


def make_recording(
    holdings: Holdings,
    layout: Layout,
    traces: Mapping[str, Sequence[Trace]],
    only_where_unequal: bool = False,
) -> Recording:
    """Equalised by response where all three components have one."""
    if layout.conflict:
        raise NotComputable(layout.conflict)
    vertical, first, second = (traces.get(epoch.channel, []) for epoch in layout.components)
    transfers = None
    responses = {epoch.response for epoch in layout.components}
    if vertical and None not in responses and len(responses) > only_where_unequal:
        contents = tuple(packed_response(holdings, epoch) for epoch in layout.components)
        transfers = _transfers(contents, nominal_rate(vertical[0].rate_hz))
    frame = frame_matrix(layout.vertical_sign, layout.second_from_first_deg)
    return Recording((vertical, first, second), frame, transfers)


def tabulated_transfer(
    holdings: Holdings, epoch: ChannelEpoch, rate_hz: float
) -> Callable[[Floats], Complexes] | None:
    """One channel's counts per m/s, or None without a usable response."""
    try:
        transfers = _transfers((packed_response(holdings, epoch),), nominal_rate(rate_hz))
    except NotComputable:
        return None
    return lambda frequency_hz: transfers.at(frequency_hz)[0]


def nominal_rate(rate_hz: float) -> float:
    """19.99999 is 20."""
    return float(f"{rate_hz:.5g}")


@lru_cache(64)
def _transfers(contents: tuple[bytes, ...], rate_hz: float) -> Transfers:
    """Held constant outside the table, which serves as a water level on both sides."""
    instruments = [load_instrument(content) for content in contents]
    flat = not all(instrument.has_stages for instrument in instruments)
    frequency_hz = np.geomspace(min(0.004, 0.04 * rate_hz), 0.4 * rate_hz, _TABLE_POINTS)
    return Transfers(
        frequency_hz, np.array([each.transfer(frequency_hz, 1, flat) for each in instruments])
    )
