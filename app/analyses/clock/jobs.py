"""The nightly steps for pairs: each day's correlations, and their shifts."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

from app import store
from app.analyses.base import Analysis, Context, Unit, digest_of, epoch_inputs, still_in_archive
from app.analyses.clock.days import read_whitened
from app.analyses.clock.neighbours import neighbourhood
from app.analyses.clock.pairs import VERSION, PairHistory, Step, grid_of
from app.analyses.day_parts import SensorDay
from app.model.times import parse_time, to_day
from core.clock._correlation import PART_S, correlate_day
from core.clock._whitening import Whitened
from core.errors import NotComputable
from core.signal.trace import DAY_S


def step_of(row: Any) -> Step:
    """Of a stored pair's day."""
    channels = (row.first_channel, row.second_channel)
    return Step(row.start, row.start + DAY_S, channels, row.grid, row.stamp, row.measured_with)


def _stamp(days: Sequence[Any]) -> str:
    return digest_of(CORRELATIONS.version, [(d.unit_id, d.channel, d.stamp) for d in days])


def _day_units(context: Context, sensor: str) -> Iterator[Unit]:
    around = neighbourhood(context.holdings)
    with context.database.transaction() as connection:
        own = (day.start for day in store.clocks.load_days(connection, [sensor]) if day.stamp)
        pairs = {start: around.pairs(sensor, start) for start in own}
        sensors = {each for chosen in pairs.values() for pair in chosen for each in pair}
        known = store.clocks.load_days(connection, sensors) if sensors else ()
    days = {(day.sensor, day.start): day for day in known if day.stamp}
    for start, chosen in pairs.items():
        both = ([days.get((each, start)) for each in pair] for pair in chosen)
        if stamps := [_stamp(each) for each in both if all(each)]:
            yield Unit(to_day(start).isoformat(), digest_of(stamps))


def _whitened(context: Context, day: Any) -> Whitened | None:
    """None once its files have gone."""
    with context.database.transaction() as connection:
        found = store.clocks.find_whitened(connection, day.unit_id, day.start)
    if found is None:
        own = SensorDay(context.holdings, day.sensor, day.start)
        if not still_in_archive(own.spans, own.start, own.end):
            return None
        try:
            found = read_whitened(own, day.channel)
        except NotComputable:
            return None
        with context.database.transaction() as connection:
            store.clocks.keep_whitened(connection, day.unit_id, day.sensor, found)
    return found


def _correlate(context: Context, sensor: str, unit: Unit) -> None:
    """A pair whose waveforms have gone keeps the correlations that it has."""
    around, start = neighbourhood(context.holdings), parse_time(unit.key)
    pairs = around.pairs(sensor, start)
    with context.database.transaction() as connection:
        known = store.clocks.load_days(connection, {each for pair in pairs for each in pair}, start)
        stored = {pair: store.clocks.pair_stamp(connection, pair, start) for pair in pairs}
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
                store.clocks.store_correlations(
                    connection, both, _stamp(both), grid_of(parts), parts
                )
            else:
                store.clocks.drop_correlations(connection, pair, start)


def _pair_units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings = context.holdings
    with context.database.transaction() as connection:
        pairs = store.clocks.pairs_led_by(connection, sensor)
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
            [step_of(row) for row in store.clocks.pair_days(connection, [pair])],
            partial(store.clocks.load_correlations, connection, pair),
        )
        kept = {each.name: each for _, each in store.clocks.load_references(connection, [pair])}
        references, measured = history.measure(kept)
        unit_id = SHIFTS.replace(connection, context, sensor, unit)
        store.clocks.store_references(connection, unit_id, pair, references)
        for each in measured:
            store.clocks.store_shift(connection, pair, **vars(each))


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
