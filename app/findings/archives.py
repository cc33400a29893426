"""The moment as of which a station is judged, and whether more data are awaited from it."""

import math
from dataclasses import dataclass

from app.model.codes import network_prefix, sensor_of, station_of
from app.model.holdings import Holdings
from app.model.times import to_seconds
from core.signal.trace import DAY_S

OLD_ARCHIVE = "its archive had ended over a month before it was added"
NO_SOURCE = "no source watches it any more"
_HISTORY_S = 30 * DAY_S
_ANOTHER_ERA_S = 365 * DAY_S
"""In an old archive, a station that ended so long before the rest belongs to another study."""
_SPILL_S = 3600.0
"""Data may run a little past the end of their epoch."""


@dataclass(frozen=True)
class Horizon:
    time: float
    why_history: str | None = None
    present: float = math.inf
    """An epoch that ends later is still open, as far as this archive goes."""


class Archives:
    """How far one network's data reach."""

    def __init__(self, holdings: Holdings, code: str) -> None:
        prefix = network_prefix(code)
        self.holdings, self.origins = holdings, holdings.origins()
        self.ends = {
            row.id: to_seconds(row.last_data)
            for row in holdings.channels()
            if row.last_data and row.id.startswith(prefix) and row.id in self.origins
        }
        self.end = max(self.ends.values(), default=-math.inf)
        self._archives: dict[str, str] = {}
        for channel in sorted(self.ends, key=self.ends.__getitem__):
            self._archives[self.origins[channel].archive] = channel

    def horizon(self, station: str) -> Horizon:
        """The network's latest data, but no later than the last day that was due."""
        own = [channel for channel in self.ends if station_of(channel) == station]
        if not own:
            seen = (self.origins[channel].seen for channel in self.ends)
            return Horizon(min([self.end, *seen]))
        own_end, origins = max(self.ends[c] for c in own), [self.origins[c] for c in own]
        last = max((self._archives[each.archive] for each in origins), key=self.ends.__getitem__)
        if all(origin.source is None for origin in origins):
            return Horizon(own_end, NO_SOURCE)
        if self.is_old(last):
            end = self.ends[last]
            closed = all(self.closed_at(c) <= min(end + _HISTORY_S, origins[0].due) for c in own)
            apart = closed or end - own_end > _ANOTHER_ERA_S
            return Horizon(own_end if apart else end, OLD_ARCHIVE, end - DAY_S)
        present = max(origin.due for origin in origins if origin.source)
        if all(self.closed_at(channel) <= present for channel in own):
            return Horizon(own_end, "its epochs are closed", present)
        if all(origin.finished for origin in origins):
            return Horizon(self.ends[last], "the days that were asked for have passed", present)
        return Horizon(min(self.end, max(o.seen for o in origins if o.source)), None, present)

    def is_old(self, channel: str) -> bool:
        last = self._archives[self.origins[channel].archive]
        return self.origins[last].added - self.ends[last] > _HISTORY_S

    def closed_at(self, channel: str) -> float:
        """The end of its last epoch. Infinite without one, or if the data go on beyond it."""
        epochs = (e for e in self.holdings.epochs(sensor_of(channel)) if e.channel == channel)
        end = max((epoch.end for epoch in epochs), default=math.inf)
        return end if self.ends[channel] <= end + _SPILL_S else math.inf
