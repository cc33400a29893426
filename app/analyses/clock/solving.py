"""Each sensor's offsets from the stored shifts, taken up from where the last night left off."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from app import store
from app.analyses.base import Analysis, Context, Unit, digest_of
from app.analyses.clock.jobs import SHIFTS
from app.analyses.clock.neighbours import neighbourhood
from app.analyses.clock.offsets import (
    TOO_SHORT,
    pairs_around,
    row_of,
    series_of,
    why_undecided,
    why_unmeasured,
    with_standing,
)
from app.model.clocks import Pair, PairReference, SensorOffsets
from app.model.codes import station_of
from app.model.holdings import Holdings
from core.clock._network import Clock
from core.clock._offsets import OPENING_S, Follower, Memory, Offset
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.store.database import Connection

_LATE_S = 5 * DAY_S
"""Data that come later than this have a sensor's offsets solved from its first day."""


@dataclass(frozen=True)
class _Checkpoint:
    time: float
    inputs: str
    memory: Memory


@dataclass(frozen=True)
class _ClockSolution:
    since: float
    offsets: list[Offset]
    days: list[Any]
    """Of the sensor's own pairs."""
    standing: Clock
    checkpoint: dict[str, Any]


_CHECKPOINT = TypeAdapter(_Checkpoint)


def stored_clock(connection: Connection, holdings: Holdings, sensor: str) -> SensorOffsets:
    if known := store.clocks.find_clock(connection, sensor):
        rows = store.clocks.list_offsets(connection, sensor, method="noise")
        own = [row for row in rows if row.id == sensor]
        return SensorOffsets(own, known.reason, store.clocks.find_zero(connection, sensor))
    last = store.clocks.last_day(connection, sensor)
    why = last.reason if last else None
    return SensorOffsets([], why or neighbourhood(holdings).why_alone(sensor) or TOO_SHORT)


@dataclass(frozen=True)
class _Solver:
    connection: Connection
    sensor: str

    @cached_property
    def pairs(self) -> list[Pair]:
        near = {
            each
            for pair in store.clocks.pairs_with(self.connection, [self.sensor])
            for each in pair
        }
        return (
            pairs_around(self.sensor, store.clocks.pairs_with(self.connection, near))
            if near
            else []
        )

    @cached_property
    def references(self) -> list[tuple[Pair, PairReference]]:
        return store.clocks.load_references(self.connection, self.pairs)

    @cached_property
    def zero(self) -> float | None:
        return store.clocks.find_zero(self.connection, self.sensor)

    @cached_property
    def last_day(self) -> Any:
        return store.clocks.last_day(self.connection, self.sensor)

    def inputs(self, end: float = math.inf) -> str:
        """A digest of all that the offsets before `end` depend on."""
        known = [(r.name, r.standing, r.link) for _, r in self.references if r.first_day < end]
        shifts = store.clocks.shifts_digest(self.connection, self.pairs, end)
        return digest_of(CLOCKS.version, shifts, known, self.zero)

    def fingerprint(self) -> str:
        return digest_of(self.inputs(), self.last_day.start, self.last_day.reason)

    def solve(self) -> _ClockSolution:
        """From the checkpoint, unless something before it has changed."""
        if known := store.clocks.find_clock(self.connection, self.sensor):
            kept, standing = _CHECKPOINT.validate_python(known.checkpoint), Clock(**known.standing)
            if kept.inputs == self.inputs(kept.time + OPENING_S):
                solved = self._solve(kept.time, kept.memory, standing)
                if solved.standing == standing:
                    return solved
        return self._solve(-math.inf, Memory(), Clock())

    def _solve(self, since: float, memory: Memory, standing: Clock) -> _ClockSolution:
        days, shifts = store.clocks.pair_days(self.connection, self.pairs, since), defaultdict(list)
        for day in days:
            if shift := store.clocks.shift_of(day):
                shifts[day.series].append(shift)
        series = [series_of(pair, each, shifts[each.name]) for pair, each in self.references]
        follower = Follower(self.sensor, series, station_of, memory)
        time = max(since, self.last_day.start - _LATE_S)
        offsets = list(follower.offsets(since, time))
        checkpoint = asdict(_Checkpoint(time, self.inputs(time + OPENING_S), memory))
        offsets += follower.offsets(time)
        if self.zero is None:
            standing = follower.standing()
        elif self.zero >= since:
            right = next((o.clock for o in offsets if o.clock and o.start >= self.zero), Clock())
            standing = replace(right, offset_s=-right.offset_s)
        own = [day for day in days if self.sensor in (day.first, day.second)]
        return _ClockSolution(since, offsets, own, standing, checkpoint)


def _sensor_units(context: Context, sensor: str) -> Iterator[Unit]:
    with context.database.transaction() as connection:
        solver = _Solver(connection, sensor)
        units = [Unit("", solver.fingerprint())] if solver.pairs and solver.last_day else []
    yield from units


def refresh_clock(context: Context, sensor: str) -> None:
    """Also called at once when an analyst chooses the zero."""
    with context.database.transaction() as connection:
        store.database.lock(connection, f"clock {sensor}")
        solver = _Solver(connection, sensor)
        if not solver.last_day:
            return
        fingerprint, solved = solver.fingerprint(), solver.solve()
        simulated = sensor in neighbourhood(context.holdings).simulated
        channels = {
            day.start: day.first_channel if day.first == sensor else day.second_channel
            for day in solved.days
        }
        rows = (row_of(o, DAY_S, channels[o.start], sensor, simulated) for o in solved.offsets)
        whole = [with_standing(row, solved.standing) for row in rows if row]
        unit_id = store.units.keep_unit(
            connection, CLOCKS.name, sensor, "", fingerprint, CLOCKS.version, {}
        )
        store.clocks.store_offsets(connection, unit_id, whole, solved.since)
        reason = solver.last_day.reason or _why_not(solved.offsets, solved.days)
        store.clocks.store_clock(
            connection, unit_id, sensor, reason, solved.standing, solved.checkpoint
        )


def _why_not(offsets: Sequence[Offset], days: Sequence[Any]) -> str | None:
    """A neighbour's data may only be late, so the latest day that one shares is asked."""
    if not days:
        return "no neighbour shares its latest days"
    if offsets and offsets[-1].start == days[-1].start:
        return None if offsets[-1].clock else why_undecided(offsets[-1])
    return why_unmeasured(day.reason for day in days if day.start == days[-1].start)


CLOCKS: Analysis = Analysis(
    "clocks",
    "Clocks",
    1,
    lambda _: {},
    _sensor_units,
    lambda context, sensor, _: refresh_clock(context, sensor),
    after=(SHIFTS.name,),
)
