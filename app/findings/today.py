"""What a daily kind may ask about one channel on one day."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from app.findings.context import Station
from app.findings.kind import E, Hidden, Kind, Limit, Sign
from app.model.codes import sensor_of
from core.diagnosis.levels import Comparison, shift_from
from core.errors import NotComputable
from core.signal.trace import DAY_S

NORMAL_DAYS = 14
_LEAST_PERCENT = 10.0
"""Of a day. Less may be a cut around an earthquake."""


class Today:
    def __init__(
        self,
        station: Station,
        channel: str,
        number: int,
        normal: Sequence[int],
        earlier: Callable[[str], Sequence[Sign[Any]]],
        others: Mapping[str, "Today"],
    ) -> None:
        self.station, self.channel, self.number = station, channel, number
        self.start, self.end = number * DAY_S, (number + 1) * DAY_S
        self.day = station.days(channel)[number]
        self.normal = [station.days(channel)[each] for each in normal]
        self.instrument = station.instrument(channel)
        self.limits = station.limits(channel)
        self.earlier, self._others = earlier, others
        self._hidden_by: str | None = None

    @property
    def is_whole(self) -> bool:
        return self.day.metrics["percent_availability"] >= _LEAST_PERCENT

    @property
    def has_levels(self) -> bool:
        return not np.isnan(self.day.levels_db).all()

    @property
    def is_normal(self) -> bool:
        return self.is_whole and self.has_levels and not self._hidden_by

    @property
    def siblings(self) -> list["Today"]:
        own = (t for t in self._others.values() if sensor_of(t.channel) == sensor_of(self.channel))
        return [today for today in own if today is not self and today.is_whole]

    def limit(self, limit: Limit) -> float:
        return self.station.limit(self.channel, limit)

    def hide(self, kind: Kind[Any], signs: Sequence[Sign[Any]]) -> None:
        if any(sign.hides for sign in signs):
            self._hidden_by = kind.title.lower()

    def require(self, levels: bool = False, unhidden: bool = True) -> None:
        if not self.is_whole:
            raise NotComputable("there are only short records")
        if unhidden and self._hidden_by:
            raise Hidden(f"another finding hides it: {self._hidden_by}")
        if levels and not self.has_levels:
            raise NotComputable("there are too few spectra")

    def all_day(self, evidence: E, moment: float | None = None, **more: Any) -> Sign[E]:
        return Sign(moment or self.start, self.end, evidence, moment=moment, **more)

    @cached_property
    def comparison(self) -> Comparison:
        numbers = [day.number for day in self.normal]
        return Comparison(
            self.day,
            self.normal,
            shift_from(self.day, self.normal),
            [shift_from(each.day, each.normal) for each in self.siblings],
            cache(partial(self.station.neighbours_shifts, self.channel, self.number, numbers)),
        )
