"""Responses, evaluated once an epoch in each process, and three channels as one recording."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from app.model.flaws import flaws_of
from app.model.holdings import ChannelEpoch, Holdings
from app.model.layout import Layout
from app.sources.metadata.response import GAIN_TOLERANCE, Instrument, is_reversed
from core.arrays import Complexes, Floats
from core.errors import NotComputable
from core.signal.components import Recording, Transfers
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
        raise NotComputable("; ".join(response_flaws(epoch)) or "no response")
    return holdings.response(epoch.response)


def response_flaws(epoch: ChannelEpoch) -> list[str]:
    """Without their places, which shift whenever a line is added to the file."""
    return [flaw.words for flaw in flaws_of(epoch.flaws) if flaw.of_response]


def make_recording(
    holdings: Holdings,
    layout: Layout,
    traces: Mapping[str, Sequence[Trace]],
    only_where_unequal: bool = False,
) -> Recording:
    """Equalised by the three responses, or else their sensitivities, or else their signs."""
    if layout.conflict:
        raise NotComputable(layout.conflict)
    vertical, first, second = (traces.get(epoch.channel, []) for epoch in layout.components)
    transfers = None
    responses = {epoch.response for epoch in layout.components}
    if vertical and len(responses) > only_where_unequal:
        contents = [holdings.response(e.response) if e.response else b"" for e in layout.components]
        transfers = _equalisers(tuple(contents), nominal_rate(vertical[0].rate_hz))
    return Recording((vertical, first, second), layout.frame, transfers)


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
def _equalisers(contents: tuple[bytes, ...], rate_hz: float) -> Transfers | None:
    """The content of a component without a response is empty."""
    for flat in (False, True) if all(contents) else ():
        with suppress(NotComputable):
            return _transfers(contents, rate_hz, flat or _sensitivities_fit_better(contents))
    signs = [[-1 if content and is_reversed(content) else 1] for content in contents]
    return Transfers(np.ones(1), np.array(signs, dtype=complex)) if [-1] in signs else None


def _sensitivities_fit_better(contents: tuple[bytes, ...]) -> bool:
    """Where stages and sensitivity disagree, those that make the three components more alike."""
    instruments = [load_instrument(content) for content in contents]
    if not any(instrument.flaws for instrument in instruments):
        return False
    staged, stated = (
        np.ptp([np.log(each.level(flat)) for each in instruments]) for flat in (False, True)
    )
    return bool(stated < staged - GAIN_TOLERANCE)


@lru_cache(64)
def _transfers(contents: tuple[bytes, ...], rate_hz: float, flat: bool = False) -> Transfers:
    """Held constant outside the table, which serves as a water level on both sides."""
    instruments = [load_instrument(content) for content in contents]
    flat = flat or not all(instrument.has_stages for instrument in instruments)
    frequency_hz = np.geomspace(min(0.004, 0.04 * rate_hz), 0.4 * rate_hz, _TABLE_POINTS)
    return Transfers(
        frequency_hz, np.array([each.transfer(frequency_hz, 1, flat) for each in instruments])
    )
