"""The nightly steps: each sensor's amplitudes of an event, and then the event's magnitude."""

from collections.abc import Iterator

from app import store
from app.analyses.base import (
    EVERYTHING,
    Analysis,
    Context,
    Unit,
    epoch_inputs,
    still_in_archive,
    waveform_inputs,
)
from app.analyses.magnitude.amplitudes import LONGEST_S
from app.analyses.magnitude.readings import (
    candidate_of,
    carry_over,
    find_candidates,
    read_event,
    reference_of,
)
from app.model.catalogue import events_within
from core.errors import NotComputable

_FIELDS = ("azimuth_deg", "dip_deg", "response")


def _reading_units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings = context.holdings
    for each in find_candidates(holdings, sensor):
        start, end = each.span
        nearby = events_within(holdings.events(), start - LONGEST_S, end)
        fingerprint = WOOD_ANDERSON.fingerprint(
            context,
            waveform_inputs(holdings.spans(sensor).within(start, end)),
            epoch_inputs(holdings.epochs(sensor), start, end, *_FIELDS),
            round(each.length_km, 2),
            [(e.time, e.latitude, e.longitude, e.depth_km, e.magnitude) for e in nearby],
        )
        yield Unit(each.event.id, fingerprint)


def _read(context: Context, sensor: str, unit: Unit) -> None:
    holdings = context.holdings
    event = holdings.event(unit.key)
    if not event or not (candidate := candidate_of(holdings, sensor, event)):
        return
    ray = candidate.ray(holdings)
    readings, span = [], ray.window.span
    if not still_in_archive(holdings.spans(sensor).within(*span), *span):
        with context.database.transaction() as connection:
            stored = store.magnitudes.load_readings(connection, event.id, sensor)
        readings = [carry_over(holdings, sensor, event, ray, old) for old in stored]
    readings = readings or read_event(holdings, sensor, event, ray)
    with context.database.transaction() as connection:
        unit_id = WOOD_ANDERSON.replace(connection, context, sensor, unit)
        store.magnitudes.store_readings(connection, unit_id, sensor, readings)


def _event_units(context: Context, _: str) -> list[Unit]:
    with context.database.transaction() as connection:
        stamps = store.magnitudes.event_stamps(connection)
    return [Unit(event, MAGNITUDES.fingerprint(context, stamp)) for event, stamp in stamps]


def _size(context: Context, _: str, unit: Unit) -> None:
    with context.database.transaction() as connection:
        unit_id = MAGNITUDES.replace(connection, context, EVERYTHING, unit)
        try:
            found = reference_of(store.magnitudes.load_readings(connection, unit.key))
        except NotComputable as error:
            store.magnitudes.store_event(connection, unit_id, unit.key, reason=str(error))
        else:
            store.magnitudes.store_event(
                connection, unit_id, unit.key, found.ml, len(found.by_station)
            )


WOOD_ANDERSON: Analysis = Analysis(
    name="wood-anderson",
    title="Wood–Anderson amplitudes",
    version=1,
    settings=lambda _: {},
    units=_reading_units,
    run=_read,
    batch=100,
)
MAGNITUDES: Analysis = Analysis(
    name="magnitudes",
    title="Local magnitudes",
    version=1,
    settings=lambda _: {},
    units=_event_units,
    run=_size,
    batch=200,
    after=(WOOD_ANDERSON.name,),
    of_everything=True,
)
