"""A sensor against a second one at its site. A unit is one pair's day."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from app import store
from app.analyses.base import (
    Analysis,
    Context,
    Unit,
    days_with_data,
    epoch_inputs,
    still_in_archive,
    waveform_inputs,
)
from app.analyses.days import DAYS
from app.analyses.gain.blocks import declining
from app.analyses.gain.inputs import Inputs, StoredInputs, recorded_epochs
from app.analyses.gain.levels import level_of
from app.analyses.instruments import load_instrument, packed_response, tabulated_transfer
from app.analyses.months import recorded_months
from app.analyses.orientation.relative import ONE_SITE_M, sensors_within
from app.model.gain_readings import GainReadings
from app.model.holdings import ChannelEpoch, Holdings
from app.model.layout import is_tilted, is_vertical, up_sign
from app.model.sketches import unpack_sketch
from app.model.times import ALWAYS, parse_time
from app.sources.archive import read_traces
from core.diagnosis._sketch import BLOCK_S
from core.errors import NotComputable
from core.gain._pairs import PairRatio, Spectrogram, at_right_angles, pair_ratio, spectrogram
from core.gain._readings import Reading
from core.metrics.coverage import Interval, subtract, union
from core.signal.clipping import is_clipped
from core.signal.trace import DAY_S

_PARTNERS = 2
_READ_S = 900.0
_ONE_PIER_M = 10.0
_ON_ONE_PIER, _APART = 0.006, 0.02
"""Allowances for a vertical. Soil moves horizontals that stand apart by twice as much."""
_LINEAR_SHARE = 0.4
"""Of a 24-bit range. Sensors bend the waveform well before their digitizers clip it."""


def find_pair_days(
    holdings: Holdings, sensor: str, during: Interval = ALWAYS
) -> Iterator[tuple[str, str, float]]:
    """Each with the other sensor, the day's date and its start."""
    for other in _partners(holdings, sensor):
        theirs = days_with_data(holdings.spans(other), during)
        for key, start in days_with_data(holdings.spans(sensor), during).items():
            if key in theirs:
                yield other, key, start


def _partners(holdings: Holdings, sensor: str) -> list[str]:
    return [other for other, _ in sensors_within(holdings, sensor, ONE_SITE_M)[:_PARTNERS]]


def take_pair_day(inputs: Inputs, sensor: str, other: str, start: float) -> GainReadings:
    holdings, taken = inputs.holdings, GainReadings(start, start + DAY_S)
    try:
        span = _loudest_span(inputs, (sensor, other), (taken.start, taken.end))
        own, theirs = (_spectrograms(holdings, each, span) for each in (sensor, other))
    except NotComputable as error:
        channels = holdings.spans(sensor).channels
        taken.declined += [(channel, "colocated", str(error)) for channel in channels]
        return taken
    across_m = dict(sensors_within(holdings, sensor, ONE_SITE_M)).get(other, ONE_SITE_M)
    found: dict[ChannelEpoch, tuple[PairRatio, ChannelEpoch, float]] = {}
    for epoch, values in own.items():
        like = [each for each in theirs if is_vertical(each) == is_vertical(epoch)]
        with declining(taken, epoch.channel, "colocated"):
            if len(like) != 2 - is_vertical(epoch):
                raise NotComputable("the other sensor lacks the like channels, with responses")
            apart_m = math.hypot(across_m, (epoch.depth_m or 0) - (like[0].depth_m or 0))
            ratio = pair_ratio(values, [theirs[each] for each in like], apart_m)
            found[epoch] = ratio, like[int(np.argmax(np.abs(ratio.along)))], apart_m
    level = [ratio for epoch, (ratio, *_) in found.items() if not is_vertical(epoch)]
    for epoch, (ratio, partner, apart_m) in found.items():
        if is_vertical(epoch) or (len(level) == 2 and at_right_angles(*level)):
            taken.readings.append(_reading(epoch, partner, ratio, span, apart_m))
            taken.levels |= {each.channel: level_of(holdings, each) for each in (epoch, partner)}
    return taken


def _reading(
    epoch: ChannelEpoch, partner: ChannelEpoch, ratio: PairRatio, span: Interval, apart_m: float
) -> Reading:
    vertical = is_vertical(epoch)
    allowance = _ON_ONE_PIER if apart_m <= _ONE_PIER_M else _APART * (2 - vertical)
    return Reading(
        epoch.channel,
        "colocated",
        *span,
        ratio.log_ratio,
        allowance,
        error=ratio.error,
        slope=ratio.slope,
        other=partner.channel,
        reversed=vertical and ratio.along[0] * up_sign(epoch) * up_sign(partner) < -0.7,
    )


def _loudest_span(inputs: Inputs, sensors: Sequence[str], day: Interval) -> Interval:
    """An accelerometer may hear nothing else. It lies within one epoch and one run of both."""
    holdings, shared = inputs.holdings, [day]
    loudness = np.zeros(round(DAY_S / BLOCK_S))
    for sensor in sensors:
        epochs = recorded_epochs(holdings, sensor, day)
        if not any(epoch.response for epoch in epochs):
            raise NotComputable("one of the two sensors has no response")
        spans = holdings.spans(sensor).within(*day)
        shared = subtract(shared, subtract([day], union(((s.start, s.end) for s in spans), 0.01)))
        shared = subtract(shared, [(e.start - 1, e.start + 1) for e in epochs if e.start > day[0]])
        for channel in {epoch.channel for epoch in epochs}:
            for packed in inputs.sketches(channel, [round(day[0] / DAY_S)]).values():
                sketch = unpack_sketch(packed)
                loudness += np.log(np.nan_to_num(sketch.swell) + 1e-30)
                spoilt = [*sketch.flagged, *((hold.start, hold.end) for hold in sketch.holds)]
                strong = np.fmax(sketch.high, -sketch.low) > _LINEAR_SHARE * 2**23
                strong &= sketch.high - sketch.low > _LINEAR_SHARE * 2**23
                spoilt += [(time, time + BLOCK_S) for time in sketch.times[strong]]
                shared = subtract(shared, spoilt)
    if not shared:
        raise NotComputable("the sensors share too little unbroken data")
    longest = min(max(end - start for start, end in shared), _READ_S)
    centres = day[0] + BLOCK_S * (np.argsort(-loudness, kind="stable") + 0.5)
    start, end, centre = next(
        (start, end, centre)
        for centre in centres
        for start, end in shared
        if end - start >= longest and start - BLOCK_S < centre < end + BLOCK_S
    )
    first = min(max(centre - longest / 2, start), end - longest)
    return float(first), float(first + longest)


def _spectrograms(
    holdings: Holdings, sensor: str, span: Interval
) -> Mapping[ChannelEpoch, Spectrogram]:
    """Of the channels that have a response, and cover the span unclipped."""
    traces, found = read_traces(holdings, sensor, *span), {}
    for epoch in recorded_epochs(holdings, sensor, span):
        own = traces.get(epoch.channel, [])
        whole = len(own) == 1 and own[0].end - own[0].start >= span[1] - span[0] - 2
        transfer = tabulated_transfer(holdings, epoch, own[0].rate_hz) if whole else None
        if transfer and not is_tilted(epoch) and not is_clipped(own[0]):
            response = load_instrument(packed_response(holdings, epoch))
            from_hz = 0.0 if response.has_stages else response.flat_above_hz(epoch.channel)
            with suppress(NotComputable):
                found[epoch] = spectrogram(own[0], span, transfer, from_hz)
    return found


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings = context.holdings
    for other, key, start in find_pair_days(holdings, sensor, context.during):
        end, both = start + DAY_S, (sensor, other)
        spans = [span for each in both for span in holdings.spans(each).within(start, end)]
        epochs = [epoch for each in both for epoch in holdings.epochs(each)]
        metadata = epoch_inputs(epochs, start, end, "dip_deg", "depth_m", "response")
        fingerprint = GAIN_PAIRS.fingerprint(context, waveform_inputs(spans), metadata)
        yield Unit(f"{key} {other}", fingerprint, still_in_archive(spans, start, end))


def _months(context: Context, sensor: str) -> dict[int, str]:
    partners = _partners(context.holdings, sensor)
    return recorded_months(context, [sensor, *partners], partners) if partners else {}


def _run(context: Context, sensor: str, unit: Unit) -> None:
    day, other = unit.key.split()
    with context.database.transaction() as connection:
        inputs = StoredInputs(connection, context.holdings)
        taken = take_pair_day(inputs, sensor, other, parse_time(day))
        store.gains.store_taken(
            connection, GAIN_PAIRS.replace(connection, context, sensor, unit), sensor, taken
        )


GAIN_PAIRS: Analysis = Analysis(
    name="gain_pairs",
    title="Gain against a second sensor",
    version=1,
    settings=lambda _: {},
    units=_units,
    run=_run,
    batch=10,
    by_month=_months,
    after=(DAYS.name,),
)
