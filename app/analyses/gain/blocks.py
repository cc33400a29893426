"""A sensor's readings of gain in each block of 15 days. A unit is one block."""

from collections.abc import Iterator
from contextlib import contextmanager

from app import store
from app.analyses.arrivals import ARRIVALS
from app.analyses.base import Analysis, Context, Unit, days_with_data, digest_of, epoch_inputs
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
from app.analyses.months import written_months
from app.analyses.orientation.teleseisms import TELESEISMS
from app.model.codes import names_ground_motion, sensor_of
from app.model.gain_readings import GainReadings
from app.model.holdings import ChannelEpoch, Holdings
from app.model.instruments import StatedInstrument
from app.model.layout import is_vertical, recorded_layouts
from app.model.times import ALWAYS, parse_time, to_day
from core.errors import NotComputable
from core.gain._readings import Method
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

BLOCK_S = TIDE_DAYS * DAY_S
_READS = (DAYS.name, ARRIVALS.name, TELESEISMS.name)
_METADATA = ("response", "dip_deg", "latitude", "longitude", "elevation_m", "depth_m")


def block_starts(holdings: Holdings, sensor: str, during: Interval = ALWAYS) -> list[float]:
    """With all that begin `during` a span."""
    index, reach = holdings.spans(sensor), (during[0], during[1] + BLOCK_S)
    is_ground = any(map(names_ground_motion, index.channels))
    days = days_with_data(index, reach).values() if is_ground else ()
    return sorted({day // BLOCK_S * BLOCK_S for day in days})


def take_block(inputs: Inputs, sensor: str, start: float) -> GainReadings:
    holdings, taken = inputs.holdings, GainReadings(start, start + BLOCK_S)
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
def declining(taken: GainReadings, channel: str, method: Method) -> Iterator[None]:
    try:
        yield
    except NotComputable as error:
        taken.declined.append((channel, method, str(error)))


def _last_midnight(holdings: Holdings, epoch: ChannelEpoch, taken: GainReadings) -> float:
    """A block that has only begun borrows days from the one before."""
    span = max(taken.start, epoch.start), min(taken.end, epoch.end)
    sensor = holdings.spans(sensor_of(epoch.channel))
    last = max(each.end for each in sensor.within(*span, epoch.channel))
    return -(-min(last - 1, span[1]) // DAY_S) * DAY_S


def _months_read(month: int) -> range:
    """By the blocks that begin in it. Each also reads the block before."""
    return range(month - 1, month + 2)


def _stated(context: Context, sensors: list[str]) -> list[tuple[str, StatedInstrument]]:
    with context.database.transaction() as connection:
        every = store.decisions.stated_instruments(connection, None)
    return [(each, every[each]) for each in sensors if each in every]


def _months(context: Context, sensor: str) -> dict[int, object]:
    holdings, index = context.holdings, context.holdings.spans(sensor)
    if not any(map(names_ground_motion, index.channels)):
        return {}
    sensors = [sensor, *neighbours_of(holdings, sensor)]
    always = digest_of(sensors, [holdings.epochs(s) for s in sensors], _stated(context, sensors))
    writes = written_months(context, _READS, sensors)
    return {
        month: (always, [(index.stamps.get(m), writes.get(m)) for m in _months_read(month)])
        for month in index.stamps.keys() | {month - 1 for month in index.stamps}
    }


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings, starts = context.holdings, block_starts(context.holdings, sensor, context.during)
    if not starts:
        return
    neighbours = neighbours_of(holdings, sensor)
    months = None if context.month is None else _months_read(context.month)
    with context.database.transaction() as connection:
        stamps, own = (
            store.gains.stamps_by_block(connection, sensors, _READS, BLOCK_S, months)
            for sensors in ([sensor, *neighbours], [sensor])
        )
    stated = _stated(context, [sensor, *neighbours])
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
    by_month=_months,
)
