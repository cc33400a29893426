"""A sensor's UTC day, read once for all that is computed from continuous data.

The unit's fingerprint is its parts' fingerprints side by side, so that a setting or a piece of
metadata redoes only the parts that depend on it.
"""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import cache, partial

from app import store
from app.analyses.activity.energy import ENERGY_PART, spans_left_out
from app.analyses.base import (
    Analysis,
    Context,
    Unit,
    days_with_data,
    digest_of,
    epoch_inputs,
    still_in_archive,
    waveform_inputs,
)
from app.analyses.clock.days import CLOCK_PART
from app.analyses.clock.neighbours import neighbourhood
from app.analyses.day_parts import DAYS_NAME, DayPart, SensorDay, Writer
from app.analyses.local.events import Array
from app.analyses.metrics import METRICS_PART
from app.analyses.months import recorded_months
from app.analyses.noise import NOISE_PART
from app.analyses.purged import correct_day, is_outdated
from app.analyses.site.days import HV_PART
from app.model.codes import station_of
from app.model.times import parse_time, to_day
from core.signal.trace import DAY_S

PARTS: tuple[DayPart, ...] = (NOISE_PART, METRICS_PART, HV_PART, ENERGY_PART, CLOCK_PART)
_CORRECTED = "corrected:"


def _array_of(context: Context, sensor: str) -> Array | None:
    """A sensor of several watched groups follows the first."""
    with context.database.transaction() as connection:
        groups = store.local.list_groups(connection)
    codes, holdings = {sensor, station_of(sensor)}, context.holdings
    arrays = (Array(holdings, g) for g in groups if g.activity.watched and codes & set(g.stations))
    return next((each for each in arrays if sensor in each.sensors), None)


def _days_of(context: Context, sensor: str) -> Callable[[float], SensorDay]:
    holdings, array = context.holdings, _array_of(context, sensor)

    def day(start: float) -> SensorDay:
        if array is None:
            return SensorDay(holdings, sensor, start)
        beyond_km = array.group.activity.tectonic_beyond_km
        left_out = spans_left_out(holdings, sensor, start, array.places, beyond_km)
        return SensorDay(holdings, sensor, start, left_out=left_out)

    return day


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    index, day_at = context.holdings.spans(sensor), _days_of(context, sensor)

    @cache
    def measured_with() -> Mapping[date, Mapping[str, set[str] | None]]:
        with context.database.transaction() as connection:
            return store.originals.responses_by_day(connection, sensor, context.during)

    for key, start in days_with_data(index, context.during).items():
        spans = index.within(start, start + DAY_S)
        day, waveforms = day_at(start), waveform_inputs(spans)
        present = still_in_archive(spans, start, start + DAY_S)
        if not present and is_outdated(day, measured_with().get(to_day(start), {})):
            # No part has this fingerprint, so all are measured again if the files return.
            yield Unit(
                key, _CORRECTED + digest_of(epoch_inputs(day.epochs, start, day.end, "response"))
            )
            continue
        fingerprint = " ".join(part.fingerprint(context.settings, day, waveforms) for part in PARTS)
        yield Unit(key, fingerprint, present)


def _months(context: Context, sensor: str) -> dict[int, object]:
    array, around = _array_of(context, sensor), neighbourhood(context.holdings)
    watched = array and (array.places, array.group.activity.tectonic_beyond_km)
    months = recorded_months(context, [sensor], watched, events=bool(array))
    return {month: (inputs, around.stamp(month)) for month, inputs in months.items()}


def _run(context: Context, sensor: str, unit: Unit) -> None:
    with context.database.transaction() as connection:
        stored = store.units.stored_fingerprint(connection, DAYS.name, sensor, unit.key).split()
    day = _days_of(context, sensor)(parse_time(unit.key))
    writers: list[Writer] = [partial(correct_day, day=day)]
    if not unit.fingerprint.startswith(_CORRECTED):
        prints = zip(PARTS, unit.fingerprint.split(), strict=True)
        writers = [part.compute(day, context.settings) for part, own in prints if own not in stored]
    with context.database.transaction() as connection:
        settings = DAYS.settings(context.settings)
        unit_id = store.units.keep_unit(
            connection, DAYS.name, sensor, unit.key, unit.fingerprint, DAYS.version, settings
        )
        for write in writers:
            write(connection, unit_id)


DAYS: Analysis = Analysis(
    name=DAYS_NAME,
    title="Daily data",
    version=1,
    settings=lambda settings: {part.name: part.described(settings) for part in PARTS},
    units=_units,
    run=_run,
    by_month=_months,
)
