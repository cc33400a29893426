"""A group's nightly steps: each event's amplitudes, and their solution."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from app.analyses.activity.series import Energies
from app.analyses.activity.shaking import Quake, find_quake, measure_quake, s_picks, select_quakes
from app.analyses.activity.solution import solve
from app.analyses.base import Analysis, Context, Unit, still_in_archive
from app.analyses.local.events import Array
from app.analyses.local.job import array_inputs, array_named
from app.model.codes import station_of
from app.store import activity as store
from app.store.database import Connection
from app.store.local import get_event
from app.store.units import combined_fingerprint
from core.errors import NotComputable, NotFound
from core.signal.trace import DAY_S

_SOLVE_ONLY = {"reference", "trials", "method"}


def stored_energies(connection: Connection, array: Array) -> Energies:
    group = array.group
    spans = {s: span for s in array.sensors if (span := store.energy_span(connection, s))}
    if not group.activity.watched:
        raise NotComputable(f"the group {group.name} is not watched as a volcano")
    if not spans:
        raise NotComputable("no hourly energy has been computed yet")
    solution = store.find_solution(connection, group.name)
    return Energies(
        sorted({station_of(sensor): sensor for sensor in reversed(spans)}.values()),
        partial(store.load_energy, connection),
        min(first for first, _ in spans.values()),
        max(last for _, last in spans.values()) + DAY_S,
        array.simulated,
        [row for row in solution.factors if row.method == group.factors.method] if solution else [],
        group.activity,
    )


def _picks(context: Context, array: Array, quake: Quake) -> dict[str, float]:
    with context.database.transaction() as connection, suppress(NotFound):
        return s_picks(quake, get_event(connection, array.group.name, quake.event.id))
    return {}


def _event_units(context: Context, name: str) -> Iterator[Unit]:
    if array := array_named(context, name):
        group = array.group
        settings = (group.factors.model_dump(exclude=_SOLVE_ONLY), group.layers, group.vp_vs)
        for quake in select_quakes(array):
            spans, inputs = array_inputs(array, quake.start, quake.end)
            picks = _picks(context, array, quake)
            fingerprint = AMPLITUDES.fingerprint(context, settings, inputs, quake.event, picks)
            yield Unit(quake.event.id, fingerprint, still_in_archive(spans, quake.start, quake.end))


def _measure(context: Context, name: str, unit: Unit) -> None:
    array, event = array_named(context, name), context.holdings.event(unit.key)
    if array and event and (quake := find_quake(array, event)):
        found = measure_quake(array, quake, _picks(context, array, quake))
        with context.database.transaction() as connection:
            unit_id = AMPLITUDES.replace(connection, context, name, unit)
            for each in found:
                store.store_shaking(connection, unit_id, name, each)


def _solve_units(context: Context, name: str) -> Iterator[Unit]:
    if array := array_named(context, name):
        with context.database.transaction() as connection:
            events = combined_fingerprint(connection, AMPLITUDES.name, [name])
        settings = array.group.factors.model_dump(exclude={"method"})
        yield Unit("", FACTORS.fingerprint(context, events, settings, array.sensors))


def _solve(context: Context, name: str, unit: Unit) -> None:
    if array := array_named(context, name):
        with context.database.transaction() as connection:
            shakings = store.load_shakings(connection, group_name=name)
        solution = solve(shakings, array.sensors, array.group.factors, array.simulated)
        with context.database.transaction() as connection:
            store.store_solution(
                connection, FACTORS.replace(connection, context, name, unit), name, solution
            )


AMPLITUDES: Analysis = Analysis(
    "amplitudes",
    "Band amplitudes",
    1,
    lambda _: {},
    _event_units,
    _measure,
    batch=10,
    after=("local",),
    of_groups=True,
)
FACTORS: Analysis = Analysis(
    "factors",
    "Site factors",
    2,
    lambda _: {},
    _solve_units,
    _solve,
    after=("amplitudes",),
    of_groups=True,
)
