"""A sensor's UTC day, read once for all that is computed from continuous data.

The unit's fingerprint is its parts' fingerprints side by side, so that a setting or a piece of
metadata redoes only the parts that depend on it.
"""

from collections.abc import Callable, Iterator

from app.analyses.activity.energy import ENERGY_PART, spans_left_out
from app.analyses.base import (
    Analysis,
    Context,
    Unit,
    days_with_data,
    still_in_archive,
    waveform_inputs,
)
from app.analyses.day_parts import DayPart, SensorDay
from app.analyses.local.events import Array
from app.analyses.metrics import METRICS_PART
from app.analyses.noise import NOISE_PART
from app.analyses.site.days import HV_PART
from app.model.codes import station_of
from app.model.times import parse_time
from app.store.local import list_groups
from app.store.units import keep_unit, stored_fingerprint
from core.signal.trace import DAY_S

PARTS: tuple[DayPart, ...] = (NOISE_PART, METRICS_PART, HV_PART, ENERGY_PART)


def _days_of(context: Context, sensor: str) -> Callable[[float], SensorDay]:
    """A sensor of several watched groups follows the first."""
    with context.database.transaction() as connection:
        groups = list_groups(connection)
    codes, holdings = {sensor, station_of(sensor)}, context.holdings
    arrays = (Array(holdings, g) for g in groups if g.activity.watched and codes & set(g.stations))
    array = next((each for each in arrays if sensor in each.sensors), None)

    def day(start: float) -> SensorDay:
        if array is None:
            return SensorDay(holdings, sensor, start)
        beyond_km = array.group.activity.tectonic_beyond_km
        left_out = spans_left_out(holdings, sensor, start, array.places, beyond_km)
        return SensorDay(holdings, sensor, start, left_out=left_out)

    return day


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    index, day_at = context.holdings.spans(sensor), _days_of(context, sensor)
    for key, start in days_with_data(index).items():
        spans = index.within(start, start + DAY_S)
        day, waveforms = day_at(start), waveform_inputs(spans)
        fingerprint = " ".join(part.fingerprint(context.settings, day, waveforms) for part in PARTS)
        yield Unit(key, fingerprint, still_in_archive(spans, start, start + DAY_S))


def _run(context: Context, sensor: str, unit: Unit) -> None:
    with context.database.transaction() as connection:
        stored = stored_fingerprint(connection, DAYS.name, sensor, unit.key).split()
    day = _days_of(context, sensor)(parse_time(unit.key))
    due = [
        part
        for part, print_ in zip(PARTS, unit.fingerprint.split(), strict=True)
        if print_ not in stored
    ]
    writers = [part.compute(day, context.settings) for part in due]
    with context.database.transaction() as connection:
        settings = DAYS.settings(context.settings)
        unit_id = keep_unit(
            connection, DAYS.name, sensor, unit.key, unit.fingerprint, DAYS.version, settings
        )
        for write in writers:
            write(connection, unit_id)


DAYS: Analysis = Analysis(
    name="days",
    title="Daily data",
    version=1,
    settings=lambda settings: {part.name: part.described(settings) for part in PARTS},
    units=_units,
    run=_run,
)
