"""The nightly steps: a day's correlations, each pair's shifts, and each sensor's offsets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter

from app.analyses.base import Analysis, Context, Unit, digest_of, epoch_inputs, still_in_archive
from app.analyses.clock.days import read_whitened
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
from app.analyses.clock.pairs import VERSION, PairHistory, Step, grid_of
from app.analyses.day_parts import SensorDay
from app.model.clocks import Clocked, Pair
from app.model.codes import station_of
from app.model.holdings import Holdings
from app.model.times import parse_time, to_day
from app.store import clocks as store
from app.store.database import Connection
from app.store.units import keep_unit
from core.clock._correlation import PART_S, correlate_day
from core.clock._network import Clock
from core.clock._offsets import OPENING_S, Follower, Memory, Offset
from core.clock._whitening import Whitened
from core.errors import NotComputable
from core.signal.trace import DAY_S

_LATE_S = 5 * DAY_S
"""Data that come later than this have a sensor's offsets solved from its first day."""


@dataclass(frozen=True)
class _Checkpoint:
    time: float
    inputs: str
    memory: Memory = field(default_factory=Memory)


_CHECKPOINT = TypeAdapter(_Checkpoint)


def stored_clock(connection: Connection, holdings: Holdings, sensor: str) -> Clocked:
    if known := store.find_clock(connection, sensor):
        rows = store.list_offsets(connection, sensor, method="noise")
        return Clocked([row for row in rows if row.id == sensor], known.reason)
    return Clocked([], neighbourhood(holdings).why_alone(sensor) or TOO_SHORT)


def step_of(row: Any) -> Step:
    """Of a stored pair's day."""
    channels = (row.first_channel, row.second_channel)
    return Step(row.start, row.start + DAY_S, channels, row.grid, row.stamp, row.measured_with)


def _stamp(days: Sequence[Any]) -> str:
    return digest_of(CORRELATIONS.version, [(d.unit_id, d.channel, d.stamp) for d in days])


def _day_units(context: Context, sensor: str) -> Iterator[Unit]:
    around = neighbourhood(context.holdings)
    with context.database.transaction() as connection:
        own = (day.start for day in store.load_days(connection, [sensor]) if day.stamp)
        pairs = {start: around.pairs(sensor, start) for start in own}
        sensors = {each for chosen in pairs.values() for pair in chosen for each in pair}
        known = store.load_days(connection, sensors) if sensors else ()
    days = {(day.sensor, day.start): day for day in known if day.stamp}
    for start, chosen in pairs.items():
        both = ([days.get((each, start)) for each in pair] for pair in chosen)
        if stamps := [_stamp(each) for each in both if all(each)]:
            yield Unit(to_day(start).isoformat(), digest_of(stamps))


def _whitened(context: Context, day: Any) -> Whitened | None:
    """None once its files have gone."""
    with context.database.transaction() as connection:
        found = store.find_whitened(connection, day.unit_id, day.start)
    if found is None:
        own = SensorDay(context.holdings, day.sensor, day.start)
        if not still_in_archive(own.spans, own.start, own.end):
            return None
        try:
            found = read_whitened(own, day.channel)
        except NotComputable:
            return None
        with context.database.transaction() as connection:
            store.keep_whitened(connection, day.unit_id, day.sensor, found)
    return found


def _correlate(context: Context, sensor: str, unit: Unit) -> None:
    """A pair whose waveforms have gone keeps the correlations that it has."""
    around, start = neighbourhood(context.holdings), parse_time(unit.key)
    pairs = around.pairs(sensor, start)
    with context.database.transaction() as connection:
        known = store.load_days(connection, {each for pair in pairs for each in pair}, start)
        stored = {pair: store.pair_stamp(connection, pair, start) for pair in pairs}
    days, found = {day.sensor: day for day in known if day.stamp}, {}
    whitened = cache(lambda name: _whitened(context, days[name]))
    edges = [start + at for at in range(0, round(DAY_S) + 1, round(PART_S))]
    for pair in (pair for pair in pairs if days.keys() >= set(pair)):
        due = stored[pair] != _stamp([days[each] for each in pair])
        if due and (first := whitened(pair[0])) and (second := whitened(pair[1])):
            found[pair] = correlate_day(first, second, around.distance_km(pair), edges)
    with context.database.transaction() as connection:
        CORRELATIONS.replace(connection, context, sensor, unit)
        for pair, parts in found.items():
            both = [days[each] for each in pair]
            if parts:
                store.store_correlations(connection, both, _stamp(both), grid_of(parts), parts)
            else:
                store.drop_correlations(connection, pair, start)


def _pair_units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings = context.holdings
    with context.database.transaction() as connection:
        pairs = store.pairs_led_by(connection, sensor)
    for other, correlations in pairs.items():
        fields = ("response", "dip_deg", "latitude", "longitude")
        epochs = [
            epoch_inputs(holdings.epochs(each), -math.inf, math.inf, *fields)
            for each in (sensor, other)
        ]
        if neighbourhood(holdings).has((sensor, other)):
            yield Unit(other, SHIFTS.fingerprint(context, correlations, epochs))


def _measure(context: Context, sensor: str, unit: Unit) -> None:
    pair = (sensor, unit.key)
    with context.database.transaction() as connection:
        history = PairHistory(
            context.holdings,
            neighbourhood(context.holdings).distance_km(pair),
            [step_of(row) for row in store.pair_days(connection, [pair])],
            partial(store.load_correlations, connection, pair),
        )
        kept = {each.name: each for _, each in store.load_references(connection, [pair])}
        references, measured = history.measure(kept)
        unit_id = SHIFTS.replace(connection, context, sensor, unit)
        store.store_references(connection, unit_id, pair, references)
        for each in measured:
            store.store_shift(connection, pair, **vars(each))


def _pairs_around(connection: Connection, sensor: str) -> list[Pair]:
    near = {each for pair in store.pairs_with(connection, [sensor]) for each in pair}
    return pairs_around(sensor, store.pairs_with(connection, near)) if near else []


def _inputs(connection: Connection, pairs: Sequence[Pair], end: float = math.inf) -> str:
    references = [
        (each.name, each.standing, each.follows, each.link)
        for _, each in store.load_references(connection, pairs)
        if each.first_day < end
    ]
    return digest_of(CLOCKS.version, store.shifts_digest(connection, pairs, end), references)


def _sensor_units(context: Context, sensor: str) -> Iterator[Unit]:
    with context.database.transaction() as connection:
        if not (last := store.last_day(connection, sensor)):
            return
        inputs = _inputs(connection, _pairs_around(connection, sensor))
    yield Unit("", CLOCKS.fingerprint(context, inputs, last.start, last.reason))


def _solve(context: Context, sensor: str, unit: Unit) -> None:
    """From the checkpoint, unless something before it has changed."""
    with context.database.transaction() as connection:
        pairs, known = _pairs_around(connection, sensor), store.find_clock(connection, sensor)
        if not (last := store.last_day(connection, sensor)):
            return
        since, memory = -math.inf, Memory()
        if known:
            kept = _CHECKPOINT.validate_python(known.checkpoint)
            if kept.inputs == _inputs(connection, pairs, kept.time + OPENING_S):
                since, memory = kept.time, kept.memory
        follower, days = _follower(connection, sensor, pairs, since, memory)
        offsets, checkpoint = _follow(connection, follower, pairs, since, last.start)
        standing = follower.standing()
        if math.isfinite(since) and known and standing != Clock(**known.standing):
            since = -math.inf
            follower, days = _follower(connection, sensor, pairs, since, Memory())
            offsets, checkpoint = _follow(connection, follower, pairs, since, last.start)

        simulated = sensor in neighbourhood(context.holdings).simulated
        channels = {
            d.start: d.first_channel if d.first == sensor else d.second_channel for d in days
        }
        rows = (row_of(each, DAY_S, channels[each.start], sensor, simulated) for each in offsets)
        unit_id = keep_unit(
            connection, CLOCKS.name, sensor, "", unit.fingerprint, CLOCKS.version, {}
        )
        whole = [with_standing(row, standing) for row in rows if row]
        store.store_offsets(connection, unit_id, whole, since)
        reason = last.reason or _why_not(offsets, days)
        store.store_clock(connection, unit_id, sensor, reason, standing, checkpoint)


def _follower(
    connection: Connection, sensor: str, pairs: Sequence[Pair], since: float, memory: Memory
) -> tuple[Follower, list[Any]]:
    """And the days of the sensor's own pairs."""
    days = store.pair_days(connection, pairs, since)
    shifts: dict[str, list[Any]] = {}
    for day in (day for day in days if day.shift):
        shifts.setdefault(day.series, []).append(store.shift_of(day))
    series = [
        series_of(pair, each, shifts.get(each.name, []))
        for pair, each in store.load_references(connection, pairs)
    ]
    own = [day for day in days if sensor in (day.first, day.second)]
    return Follower(sensor, series, station_of, memory), own


def _follow(
    connection: Connection, follower: Follower, pairs: Sequence[Pair], since: float, last: float
) -> tuple[list[Offset], dict[str, Any]]:
    time = max(since, last - _LATE_S)
    offsets = list(follower.offsets(since, time))
    inputs = _inputs(connection, pairs, time + OPENING_S)
    checkpoint = asdict(_Checkpoint(time, inputs, follower.memory))
    return offsets + list(follower.offsets(time)), checkpoint


def _why_not(offsets: Sequence[Offset], days: Sequence[Any]) -> str | None:
    """A neighbour's data may only be late, so the latest day that one shares is asked."""
    if not days:
        return "no neighbour shares its latest days"
    if offsets and offsets[-1].start == days[-1].start:
        return None if offsets[-1].clock else why_undecided(offsets[-1])
    return why_unmeasured(day.reason for day in days if day.start == days[-1].start)


CORRELATIONS: Analysis = Analysis(
    "correlations", "Noise correlations", 1, lambda _: {}, _day_units, _correlate, after=("days",)
)
SHIFTS: Analysis = Analysis(
    "shifts",
    "Shifts of the correlations",
    VERSION,
    lambda _: {},
    _pair_units,
    _measure,
    batch=8,
    after=(CORRELATIONS.name,),
)
CLOCKS: Analysis = Analysis(
    "clocks", "Clocks", 1, lambda _: {}, _sensor_units, _solve, after=(SHIFTS.name,)
)
