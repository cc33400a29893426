"""A health channel's day as medians of ten minutes.

They are kept in counts, so that a scale which is corrected later holds for purged days too.
"""

from collections.abc import Iterator

import numpy as np

from app import store
from app.analyses.base import (
    Analysis,
    Context,
    Unit,
    days_with_data,
    still_in_archive,
    waveform_inputs,
)
from app.model.codes import names_ground_motion
from app.model.holdings import Holdings, SpanIndex
from app.model.times import parse_time
from app.sources.archive import read_traces
from core.arrays import Floats
from core.diagnosis._health import slot_medians
from core.signal.trace import DAY_S

_FASTEST_HZ = 10.5
"""A faster channel is a hydrophone or the like."""


def health_spans(holdings: Holdings, sensor: str) -> SpanIndex:
    index = holdings.spans(sensor)
    own = {channel for channel in index.channels if not names_ground_motion(channel)}
    return SpanIndex(s for s in index.spans if s.channel in own and s.rate_hz <= _FASTEST_HZ)


def measure_medians(holdings: Holdings, sensor: str, start: float) -> dict[str, Floats]:
    """Rounded as they are stored."""
    medians = {}
    for channel, traces in read_traces(holdings, sensor, start, start + DAY_S).items():
        slow = [trace for trace in traces if trace.rate_hz <= _FASTEST_HZ]
        day = slot_medians(slow, start)
        if not names_ground_motion(channel) and not np.isnan(day).all():
            medians[channel] = day.astype(np.float32).astype(float)
    return medians


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    index = health_spans(context.holdings, sensor)
    for key, start in days_with_data(index).items():
        spans = index.within(start, start + DAY_S)
        fingerprint = HEALTH.fingerprint(context, waveform_inputs(spans))
        yield Unit(key, fingerprint, still_in_archive(spans, start, start + DAY_S))


def _run(context: Context, sensor: str, unit: Unit) -> None:
    start = parse_time(unit.key)
    medians = measure_medians(context.holdings, sensor, start)
    with context.database.transaction() as connection:
        unit_id = HEALTH.replace(connection, context, sensor, unit)
        store.health.store_medians(connection, unit_id, round(start / DAY_S), medians)


HEALTH: Analysis = Analysis(
    name="health",
    title="Health channels",
    version=1,
    settings=lambda _: {},
    units=_units,
    run=_run,
    batch=30,
)
