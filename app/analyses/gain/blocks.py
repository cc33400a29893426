"""A sensor's readings of gain in each block of 15 days. A unit is one block."""

from collections.abc import Iterator
from contextlib import contextmanager

from app import store
from app.analyses.arrivals import ARRIVALS
from app.analyses.base import Analysis, Context, Unit, days_with_data, epoch_inputs
from app.analyses.days import DAYS
from app.analyses.gain import microseism
from app.analyses.gain.inputs import (
    Inputs,
    StoredInputs,
    neighbours_of,
    recorded_epochs,
)
from app.analyses.gain.teleseisms import take_teleseisms
from app.analyses.gain.tide import TIDE_DAYS, tide_reading, tide_until
from app.analyses.orientation.teleseisms import TELESEISMS
from app.model.codes import names_ground_motion, sensor_of
from app.model.gain_readings import Taken
from app.model.holdings import ChannelEpoch, Holdings
from app.model.layout import is_vertical, recorded_layouts
from app.model.times import parse_time, to_day
from core.errors import NotComputable
from core.gain._readings import Method
from core.signal.trace import DAY_S

BLOCK_S = TIDE_DAYS * DAY_S
_READS = (DAYS.name, ARRIVALS.name, TELESEISMS.name)
_METADATA = ("response", "dip_deg", "latitude", "longitude", "elevation_m", "depth_m")


def block_starts(holdings: Holdings, sensor: str) -> list[float]:
    index = holdings.spans(sensor)
    days = days_with_data(index).values() if any(map(names_ground_motion, index.channels)) else ()
    return sorted({day // BLOCK_S * BLOCK_S for day in days})


def take_block(inputs: Inputs, sensor: str, start: float) -> Taken:
    holdings, taken = inputs.holdings, Taken(start, start + BLOCK_S)
    neighbours = neighbours_of(holdings, sensor)
    days: dict[ChannelEpoch, microseism.Days] = {}
    for epoch in recorded_epochs(holdings, sensor, (taken.start, taken.end)):
        channel = epoch.channel
        if is_vertical(epoch):
            with declining(taken, channel, "tide"):
                fit = tide_until(inputs, epoch, _last_midnight(holdings, epoch, taken))
                taken.readings.append(tide_reading(channel, fit))
        with declining(taken, channel, "microseism"):
            days[epoch] = microseism.live_days(inputs, epoch, taken)
            if is_vertical(epoch):
                reading = microseism.against_neighbours(inputs, channel, days[epoch], neighbours)
                taken.readings.append(reading)
    for layout in recorded_layouts(holdings, sensor) if days else ():
        taken.readings += microseism.among_components(layout, days)
    take_teleseisms(inputs, sensor, list(neighbours), taken)
    taken.declined = list(dict.fromkeys(taken.declined))
    return taken


@contextmanager
def declining(taken: Taken, channel: str, method: Method) -> Iterator[None]:
    try:
        yield
    except NotComputable as error:
        taken.declined.append((channel, method, str(error)))


def _last_midnight(holdings: Holdings, epoch: ChannelEpoch, taken: Taken) -> float:
    """A block that has only begun borrows days from the one before."""
    span = max(taken.start, epoch.start), min(taken.end, epoch.end)
    sensor = holdings.spans(sensor_of(epoch.channel))
    last = max(each.end for each in sensor.within(*span, epoch.channel))
    return -(-min(last - 1, span[1]) // DAY_S) * DAY_S


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings, starts = context.holdings, block_starts(context.holdings, sensor)
    if not starts:
        return
    neighbours = neighbours_of(holdings, sensor)
    with context.database.transaction() as connection:
        stamps = store.gains.stamps_by_block(connection, [sensor, *neighbours], _READS, BLOCK_S)
        own = store.gains.stamps_by_block(connection, [sensor], _READS, BLOCK_S)
        every = store.decisions.stated_instruments(connection, None)
    stated = [(each, every[each]) for each in (sensor, *neighbours) if each in every]
    epochs = [epoch for each in (sensor, *neighbours) for epoch in holdings.epochs(each)]
    for start in starts:
        number = round(start / BLOCK_S)
        fingerprint = GAIN_READINGS.fingerprint(
            context,
            stamps.get(number),
            own.get(number - 1),
            epoch_inputs(epochs, start, start + BLOCK_S, *_METADATA),
            stated,
        )
        yield Unit(to_day(start).isoformat(), fingerprint)


def _run(context: Context, sensor: str, unit: Unit) -> None:
    with context.database.transaction() as connection:
        taken = take_block(StoredInputs(connection, context.holdings), sensor, parse_time(unit.key))
        unit_id = GAIN_READINGS.replace(connection, context, sensor, unit)
        store.gains.store_taken(connection, unit_id, sensor, taken)


GAIN_READINGS: Analysis = Analysis(
    name="gain_readings",
    title="Readings of gain",
    version=1,
    settings=lambda _: {},
    units=_units,
    run=_run,
    batch=25,
    priority=2,
    after=_READS,
)
