"""The moment as of which a station is judged."""

import math
import time
from dataclasses import dataclass

from app.model.codes import network_prefix, station_of
from app.model.holdings import Holdings
from app.model.times import to_seconds
from core.signal.trace import DAY_S

_HISTORY_S = 30 * DAY_S
_ANOTHER_ERA_S = 365 * DAY_S
"""In an old archive, a station that ended so long before the rest belongs to another study."""


@dataclass(frozen=True)
class Horizon:
    time: float
    is_history: bool
    """Its archive had ended over a month before it was added."""


def network_horizon(holdings: Holdings, code: str) -> float:
    """How far the network's data reach."""
    return max(_ends(holdings, code).values(), default=-math.inf)


def station_horizon(holdings: Holdings, station: str) -> Horizon:
    """The network's, unless the archives that hold the station's latest data are history."""
    ends, origins = _ends(holdings, station), holdings.origins()
    own = [channel for channel in ends if station_of(channel) == station and channel in origins]
    if own:
        sources = {origins[channel].source for channel in own}
        last = max(
            (c for c in ends if c in origins and origins[c].source in sources), key=ends.__getitem__
        )
        if origins[last].added - ends[last] > _HISTORY_S:
            own_end = max(ends[channel] for channel in own)
            return Horizon(own_end if ends[last] - own_end > _ANOTHER_ERA_S else ends[last], True)
    return Horizon(max(ends.values(), default=-math.inf), False)


def _ends(holdings: Holdings, code: str) -> dict[str, float]:
    prefix, latest = network_prefix(code), time.time() + DAY_S
    own = (row for row in holdings.channels() if row.id.startswith(prefix))
    ends = {row.id: to_seconds(row.last_data) for row in own if row.last_data}
    return {channel: end for channel, end in ends.items() if end <= latest}
