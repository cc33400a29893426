"""Restating what was measured with a response that has since been corrected.

A record's files may be gone by then, so the level of the response is kept with what it gave.
"""

from functools import lru_cache

import numpy as np

from app.analyses.instruments import load_instrument, packed_response
from app.model.codes import sensor_of
from app.model.epochs import epoch_at
from app.model.holdings import ChannelEpoch, Holdings
from core.errors import NotComputable

_AT_HZ = np.array([0.08])


def level_of(holdings: Holdings, epoch: ChannelEpoch | None) -> float | None:
    """log10 of the counts per m/s in the band of distant P waves. None without a response."""
    try:
        return _level(packed_response(holdings, epoch))
    except NotComputable:
        return None


def restatement(holdings: Holdings, channel: str, time: float, used: float | None) -> float | None:
    """What to add to a log amplitude. None where a response has come or gone."""
    epoch = epoch_at(holdings.epochs(sensor_of(channel)), channel, time)
    now = level_of(holdings, epoch)
    if epoch is None or epoch.conflict or (now is None) != (used is None):
        return None
    return (used or 0.0) - (now or 0.0)


@lru_cache(256)
def _level(content: bytes) -> float:
    return float(np.log10(np.abs(load_instrument(content).transfer(_AT_HZ, 1)[0])))
