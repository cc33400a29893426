"""The moment as of which a station is judged, and whether more data are awaited from it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import cast

from app.model.channels import channels_at, channels_under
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
_WHOLE_DAY_S = DAY_S - 10
"""Less the interval that follows a slow channel's last sample."""


@dataclass(frozen=True)
class Horizon:
    time: float
    why_history: str | None = None
    present: float = math.inf
    """An epoch that ends later is still open, as far as this archive goes."""


class Archives:
    """How far one network's data reach."""

    def __init__(self, holdings: Holdings, prefix: str) -> None:
        rows = channels_under(holdings.channels(), prefix)
        self.holdings, self.origins = holdings, holdings.origins()
        self.ends = {
            row.id: to_seconds(row.last_data)
            for row in rows
            if row.last_data and row.id in self.origins
        }
        firsts = (to_seconds(row.first_data) for row in rows if row.first_data)
        self.start = min(firsts, default=math.inf)
        self.end = max(self.ends.values(), default=-math.inf)
        self._archives: dict[str, str] = {}
        for channel in sorted(self.ends, key=self.ends.__getitem__):
            self._archives[self.origins[channel].archive] = channel

    def recorded_at(self, station: str) -> list[str]:
        return [c.id for c in channels_at(self.holdings.channels(), station) if c.id in self.ends]

    def horizon(self, station: str) -> Horizon:
        """The network's latest data, but no later than the last day that was due."""
        if not (own := self.recorded_at(station)):
            return Horizon(self._seen_by_all)
        own_end, origins = max(self.ends[c] for c in own), [self.origins[c] for c in own]
        last = max((self._archives[each.archive] for each in origins), key=self.ends.__getitem__)
        if all(origin.source is None for origin in origins):
            return Horizon(own_end, NO_SOURCE)
        end, answered = self.ends[last], max(map(self.answered_until, own))
        # Of a span that has passed, only whole days of "no data" count: its data may end anywhere.
        reach = answered if answered - end >= _WHOLE_DAY_S else end
        if self.is_old(last):
            closed = all(self.closed_at(c) <= min(end + _HISTORY_S, origins[0].due) for c in own)
            apart = closed or (end - own_end > _ANOTHER_ERA_S and answered < end)
            return Horizon(own_end if apart else reach, OLD_ARCHIVE, end - DAY_S)
        present = max(origin.due for origin in origins if origin.source)
        if all(self.closed_at(channel) <= present for channel in own):
            return Horizon(own_end, "its epochs are closed", present)
        if all(origin.finished for origin in origins):
            return Horizon(reach, "the days that were asked for have passed", present)
        time = max(self.end, answered) if self.is_lone_station else self.end
        return Horizon(min(time, max(o.seen for o in origins if o.source)), None, present)

    @cached_property
    def _seen_by_all(self) -> float:
        return min([self.end, *(self.origins[channel].seen for channel in self.ends)])

    @cached_property
    def is_lone_station(self) -> bool:
        """One station taken from a service. Its silence is its own, not its network's."""
        one = len(set(map(station_of, self.ends))) == 1
        return one and any(math.isfinite(self.answered_until(c)) for c in self.ends)

    def answered_until(self, channel: str) -> float:
        """The end of the last day for which a service gave its data, or said that it has none."""
        served = "://" in (self.origins[channel].source or "")
        unseen = self.holdings.unseen(sensor_of(channel)) if served else ()
        return unseen[-1][0] if unseen and unseen[-1][1] == math.inf else -math.inf

    def is_old(self, channel: str) -> bool:
        """A service that is asked for the present is not, however long it has had nothing."""
        last = self._archives[self.origins[channel].archive]
        recently = self.origins[last].added - _HISTORY_S
        return self.ends[last] < recently and self.answered_until(last) < recently

    def closed_at(self, channel: str) -> float:
        """The end of its last epoch. Infinite without one, or if the data go on beyond it."""
        epochs = (e for e in self.holdings.epochs(sensor_of(channel)) if e.channel == channel)
        end = max((epoch.end for epoch in epochs), default=math.inf)
        return end if self.ends[channel] <= end + _SPILL_S else math.inf


_LATEST = lru_cache(1)(Archives)


def archives_of(holdings: Holdings, code: str) -> Archives:
    """Of a network, or of a station's. Its stations come one after the other, and share it."""
    return _LATEST(cast(Hashable, holdings), network_prefix(code))
