"""A group's nightly steps: each event's amplitudes, their solution, and the watch for unrest."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from app.analyses.activity.series import Energies, Series, activity_series
from app.analyses.activity.shaking import Quake, find_quake, measure_quake, s_picks, select_quakes
from app.analyses.activity.solution import solve
from app.analyses.base import Analysis, Context, Unit, still_in_archive
from app.analyses.local.events import Array
from app.analyses.local.job import array_inputs, array_named
from app.analyses.review.life_cycle import reconcile
from app.analyses.review.wording import long_date
from app.model import findings
from app.model.activity import FLUID_HZ, FRACTURE_HZ
from app.model.codes import station_of
from app.model.times import to_datetime
from app.store import activity as store
from app.store.database import Connection, lock
from app.store.local import get_event
from app.store.units import combined_fingerprint
from core.activity.index import find_unrest
from core.errors import NotComputable, NotFound
from core.signal.trace import DAY_S

_SOLVE_ONLY = {"reference", "trials", "method"}
_BANDS = {"fluid movement": FLUID_HZ, "rock fracture": FRACTURE_HZ}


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
            shakings = store.load_shakings(connection, name)
        solution = solve(shakings, array.sensors, array.group.factors, array.simulated)
        with context.database.transaction() as connection:
            store.store_solution(
                connection, FACTORS.replace(connection, context, name, unit), name, solution
            )


def _watch_units(context: Context, name: str) -> Iterator[Unit]:
    if array := array_named(context, name):
        with context.database.transaction() as connection:
            days = combined_fingerprint(connection, "days", array.sensors)
            factors = combined_fingerprint(connection, FACTORS.name, [name])
        inputs = (days, factors, array.group.model_dump()) if array.group.activity.watched else ()
        yield Unit("", UNREST.fingerprint(context, *inputs))


def _watch(context: Context, name: str, unit: Unit) -> None:
    if array := array_named(context, name):
        subject, found = findings.group_subject(name), []
        with context.database.transaction() as connection:
            lock(connection, f"review {subject}")
            with suppress(NotComputable):
                found = unrest_findings(subject, stored_energies(connection, array))
            UNREST.replace(connection, context, name, unit)
            reconcile(connection, subject, found)


def unrest_findings(
    subject: str, source: Energies
) -> list[tuple[findings.Found, findings.Evidence]]:
    """One finding for each spell, whichever of the standard bands carries it."""
    settings, span = source.settings, (source.end - 365 * DAY_S, math.inf)
    series = {name: activity_series(source, band, "hour", span) for name, band in _BANDS.items()}
    starts = next(iter(series.values())).starts
    highest = np.fmax.reduce([each.combined.mean for each in series.values()])
    pairs = []
    for first, last, over in find_unrest(highest, settings.limit, settings.hours):
        peaks = {
            name: float(np.fmax.reduce(each.combined.mean[first : last + 1], initial=0))
            for name, each in series.items()
        }
        name = max(peaks, key=lambda each: peaks[each])
        found = findings.Found(
            station=subject,
            channels=[],
            kind="activity",
            detail="",
            severity="warning",
            start=to_datetime(starts[first]),
            end=None if over is None else to_datetime(starts[over]),
            last_seen=to_datetime(starts[last] + 3600),
            moment=None,
            summary=f"The activity index was above {settings.limit:g} for {last - first + 1} hours"
            f" from {long_date(starts[first], True)}. It reached {peaks[name]:.0f} at"
            f" {_BANDS[name][0]:g}–{_BANDS[name][1]:g} Hz, the band of {name}.",
            action="Look at the spectrogram. Wind or rain can raise all stations too.",
            simulated=source.simulated,
        )
        shown = slice(max(first - 72, 0), last + 48)
        lines = [_line(label, each, shown, label == name) for label, each in series.items()]
        pairs.append(
            (
                found,
                findings.Evidence(title="Activity index", series=lines, limits=[settings.limit]),
            )
        )
    return pairs


def _line(name: str, series: Series, shown: slice, at_fault: bool) -> findings.Series:
    values = series.combined.mean[shown]
    known = np.isfinite(values)
    times = [to_datetime(start) for start in series.starts[shown][known]]
    return findings.Series(
        name=name, time=times, value=values[known].round(2).tolist(), at_fault=at_fault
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
    1,
    lambda _: {},
    _solve_units,
    _solve,
    after=("amplitudes",),
    of_groups=True,
)
UNREST: Analysis = Analysis(
    "unrest",
    "Activity",
    1,
    lambda _: {},
    _watch_units,
    _watch,
    after=("days", "factors"),
    of_groups=True,
)
