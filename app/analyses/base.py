"""What the planner needs to know of an analysis."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from app import store
from app.model.holdings import ChannelEpoch, Span, SpanIndex
from app.model.methods import AnalysisSettings
from app.model.months import span_of
from app.model.times import ALWAYS, to_day
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.store.database import Connection, Database
    from app.store.holdings import StoredHoldings

EVERYTHING = "all stations"


@dataclass(frozen=True)
class Context:
    database: Database
    holdings: StoredHoldings
    settings: AnalysisSettings
    month: int | None = None
    """Where only one month's units are asked for. Those of others may be among the answer."""

    @property
    def during(self) -> Interval:
        """With a day to spare, since a revised event keeps the id that it was given first."""
        return ALWAYS if self.month is None else span_of(self.month, DAY_S)


@dataclass(frozen=True)
class Unit:
    """A piece of one sensor's work. It is due when its fingerprint is not the stored one."""

    key: str
    fingerprint: str
    repeatable: bool = True
    """False once its waveforms have left the archive. A stored result is then kept as it is."""


@dataclass(frozen=True)
class Analysis:
    name: str
    title: str
    version: int
    """Raise it when the method changes, and every unit becomes due."""
    settings: Callable[[AnalysisSettings], Mapping[str, Any]]
    """Those that its results depend on."""
    units: Callable[[Context, str], Iterable[Unit]]
    """All that a sensor should have. Stored units that are not among them are dropped."""
    run: Callable[[Context, str, Unit], None]
    batch: int = 1
    """Units in one job."""
    priority: int = 0
    after: tuple[str, ...] = ()
    """Analyses whose results it reads, and which a pass therefore finishes first."""
    of_stations: bool = False
    """Its units belong to stations, with or without data, and not to sensors."""
    of_networks: bool = False
    """Its units belong to networks, and may fall due with time alone."""
    of_groups: bool = False
    """Its units belong to the groups that the operator names."""
    of_everything: bool = False
    """Its units belong to no sensor, and stand under `EVERYTHING`."""
    by_month: Callable[[Context, str], Mapping[int, object]] | None = None
    """Where the units' keys begin with dates: each month that may have any, with all that they
    depend on but the settings. A month in which nothing was due is passed over until that changes.
    """

    def fingerprint(self, context: Context, *inputs: object) -> str:
        return digest_of(self.version, sorted(self.settings(context.settings).items()), inputs)

    def replace(self, connection: Connection, context: Context, sensor: str, unit: Unit) -> int:
        """Record the unit as done. Its results go in under the returned id."""
        settings = self.settings(context.settings)
        return store.units.replace_unit(
            connection, self.name, sensor, unit.key, unit.fingerprint, self.version, settings
        )


@cache
def release() -> str:
    """What was noted only to save work is not trusted from one release to the next."""
    from importlib.metadata import version

    return version("stationwatch")


def digest_of(*inputs: object) -> str:
    """Inputs must have a stable `repr`."""
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]


def days_with_data(index: SpanIndex, during: Interval = ALWAYS) -> dict[str, float]:
    """Each UTC day that holds a sample, as its ISO date and its start."""
    numbers = {
        number
        for span in (index.spans if during == ALWAYS else index.within(*during))
        for number in range(
            math.floor(span.start / DAY_S),
            math.floor((span.end - 0.999 / span.rate_hz) / DAY_S) + 1,
        )
    }
    return {
        to_day(number * DAY_S).isoformat(): number * DAY_S
        for number in sorted(numbers)
        if during[0] <= number * DAY_S < during[1]
    }


def waveform_inputs(spans: Iterable[Span]) -> list[tuple[str, str]]:
    return sorted({(span.channel, span.digest) for span in spans})


def epoch_inputs(
    epochs: Sequence[ChannelEpoch], start: float, end: float, *fields: str
) -> list[tuple[object, ...]]:
    """The named fields of the epochs within a span. Closing an epoch later changes nothing."""
    return [
        (
            e.channel,
            max(e.start, start),
            min(e.end, end),
            e.conflict,
            *(getattr(e, f) for f in fields),
        )
        for e in epochs
        if e.start < end and e.end > start
    ]


def covered_s(spans: Iterable[Span], start: float, end: float) -> float:
    """The length of the union of the spans within [start, end), summed over channels."""
    total = 0.0
    reached: dict[str, float] = {}
    for span in sorted(spans, key=lambda span: span.start):
        begin, finish = max(span.start, reached.get(span.channel, start)), min(span.end, end)
        if finish > begin:
            total += finish - begin
            reached[span.channel] = finish
    return total


def still_in_archive(spans: Sequence[Span], start: float, end: float) -> bool:
    """Forgives the few seconds that a deleted neighbour spilled over midnight."""
    present = [span for span in spans if not span.missing]
    if len(present) == len(spans):
        return True
    return covered_s(present, start, end) >= 0.99 * covered_s(spans, start, end)
