"""A vertical's whitened noise, as a part of its day."""

from app import store
from app.analyses.base import covered_s
from app.analyses.clock.neighbours import neighbourhood
from app.analyses.day_parts import DayPart, SensorDay, Writer
from app.analyses.local.records import epoch_or_blank, is_vertical
from app.model.methods import AnalysisSettings
from app.sources.archive import read_traces
from core.clock._whitening import LEAST_DAY_S, Whitened, whiten_day
from core.errors import NotComputable


def vertical_of(day: SensorDay) -> str | None:
    """None unless the day is to be correlated."""
    if not neighbourhood(day.holdings).of(day.sensor, day.start):
        return None
    for channel in sorted({span.channel for span in day.spans}):
        own = [span for span in day.spans if span.channel == channel]
        epoch = epoch_or_blank(day.holdings, day.sensor, channel, max(own[-1].start, day.start))
        if is_vertical(epoch) and covered_s(own, day.start, day.end) >= LEAST_DAY_S:
            return channel
    return None


def read_whitened(day: SensorDay, channel: str) -> Whitened:
    """Without reading the horizontals."""
    traces = read_traces(day.holdings, day.sensor, day.start, day.end, channel)
    return whiten_day(traces.get(channel, []), day.start)


def _compute(day: SensorDay, _: AnalysisSettings) -> Writer:
    if not (channel := vertical_of(day)):
        return store.clocks.drop_day
    found: Whitened | str
    try:
        found = whiten_day(day.traces[channel], day.start)
    except NotComputable as error:
        found = str(error)
    return lambda connection, unit: store.clocks.store_day(
        connection, unit, channel, day.start, found
    )


CLOCK_PART = DayPart(
    name="clock",
    version=1,
    settings=lambda _: {},
    metadata=(),
    compute=_compute,
    inputs=vertical_of,
)
