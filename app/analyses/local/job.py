"""The nightly work of a group. A unit is a catalogue event, or the scan of a day."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from app.analyses.base import (
    Analysis,
    Context,
    Unit,
    days_with_data,
    epoch_inputs,
    still_in_archive,
    waveform_inputs,
)
from app.analyses.local.events import MARGIN_S, Array, Target, detected_target, stored_target
from app.analyses.local.records import trusted_at
from app.analyses.magnitude.amplitudes import LONGEST_S
from app.model.catalogue import events_within
from app.model.holdings import Span
from app.model.local import Group, LocalEventRow, Verdict
from app.model.orientation import OrientationRow
from app.model.times import parse_time, to_seconds
from app.store import local as store
from app.store.database import lock
from app.store.orientations import list_orientations
from core.errors import BadInput
from core.signal.trace import DAY_S

_SCAN = "scan "
_FIELDS = ("latitude", "longitude", "elevation_m", "azimuth_deg", "dip_deg", "response")


def array_of(context: Context, group: Group) -> Array:
    @cache
    def orientations(sensor: str) -> Sequence[OrientationRow]:
        with context.database.transaction() as connection:
            return list_orientations(connection, sensor)

    return Array(context.holdings, group, orientations)


def judge_pick(
    context: Context, name: str, event: str, verdict: Verdict, undo: bool = False
) -> LocalEventRow:
    """Stores an analyst's pick, or with `undo` drops it, and locates the event again."""
    with context.database.transaction() as connection:
        lock(connection, f"picks {name}")
        row = store.get_event(connection, name, event)
        array = array_of(context, store.get_group(connection, name))
        target = stored_target(context.holdings, row)
        record = next((r for r in array.records(target) if r.sensor == verdict.sensor), None)
        if record is None:
            raise BadInput(f"the archive has no record of this event from {verdict.sensor}")
        first, last = record.motion.times[[0, -1]]
        if verdict.time and not first <= to_seconds(verdict.time) <= last:
            raise BadInput(f"the pick lies outside the record of {verdict.sensor}")
        store.set_verdict(connection, event, target.arrival, verdict, undo)
        row = array.examine(target, store.list_verdicts(connection, event, target.arrival))
        ours = next(each for each in row.records if each.id == verdict.sensor)
        if ours.s_by == "analyst" and ours.s_time is None:
            raise BadInput("S must come after P")
        store.update_event(connection, row)
        return row


def array_named(context: Context, name: str) -> Array | None:
    """None once the group is deleted."""
    with context.database.transaction() as connection:
        group = next((g for g in store.list_groups(connection) if g.name == name), None)
    return array_of(context, group) if group else None


def array_inputs(array: Array, start: float, end: float) -> tuple[list[Span], object]:
    """The spans that the array holds then, and all that a fingerprint needs of them."""
    holdings, sensors = array.holdings, array.recording(start, end)
    spans = [span for sensor in sensors for span in holdings.spans(sensor).within(start, end)]
    # To the nearest 2°, or each new teleseism would redo the group's whole history.
    turns = [
        row and (round((row.azimuth_deg or 0) / 2), row.mirrored, row.wiring == "reversed_vertical")
        for row in (trusted_at(array.orientations(sensor), start) for sensor in sensors)
    ]
    epochs = [epoch_inputs(holdings.epochs(sensor), start, end, *_FIELDS) for sensor in sensors]
    return spans, (waveform_inputs(spans), epochs, turns)


def _units(context: Context, name: str) -> Iterator[Unit]:
    if (array := array_named(context, name)) is None:
        return
    group, holdings = array.group, context.holdings
    for target in array.catalogued(-math.inf, math.inf):
        rivals = list(events_within(holdings.events(), target.start - LONGEST_S, target.read[1]))
        listed = (target.event, holdings.picks(target.id), rivals)
        yield _unit(context, array, target.id, *target.read, listed)
    days = {k: v for s in array.sensors for k, v in days_with_data(holdings.spans(s)).items()}
    for key, start in sorted(days.items()) if group.scan else ():
        if len(array.recording(start, start + DAY_S)) >= group.min_stations:
            events = list(events_within(holdings.events(), start - 1500, start + DAY_S + 10))
            span = (start - MARGIN_S, start + DAY_S + MARGIN_S)
            yield _unit(context, array, _SCAN + key, *span, events)


def _unit(
    context: Context, array: Array, key: str, start: float, end: float, events: object
) -> Unit:
    spans, inputs = array_inputs(array, start, end)
    settings = array.group.model_dump(exclude={"magnitude", "factors", "activity"})
    fingerprint = LOCAL.fingerprint(context, settings, inputs, events)
    return Unit(key, fingerprint, still_in_archive(spans, start, end))


def _run(context: Context, name: str, unit: Unit) -> None:
    if (array := array_named(context, name)) is None:
        return
    targets: list[Target] = []
    if unit.key.startswith(_SCAN):
        found = array.scan(parse_time(unit.key.removeprefix(_SCAN)))
        targets = [detected_target(each) for each in found if each.event is None]
    elif (event := context.holdings.event(unit.key)) and (target := array.target(event)):
        targets = [target]
    rows = [array.examine(target) for target in targets]
    with context.database.transaction() as connection:
        # Under the lock, so that a pick made meanwhile is not overwritten.
        lock(connection, f"picks {name}")
        unit_id = LOCAL.replace(connection, context, name, unit)
        for target, row in zip(targets, rows, strict=True):
            verdicts = store.list_verdicts(connection, target.id, target.arrival)
            store.add_event(
                connection, unit_id, array.examine(target, verdicts) if verdicts else row
            )


LOCAL: Analysis = Analysis(
    name="local",
    title="Local earthquakes",
    version=3,
    settings=lambda _: {},
    units=_units,
    run=_run,
    batch=4,
    after=("orientation",),
    of_groups=True,
)
