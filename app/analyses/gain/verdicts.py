"""Each channel's gain by epoch. A unit is a station, whose sensors vouch for each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from app import store
from app.analyses.base import Analysis, Context, Unit
from app.analyses.gain.blocks import GAIN_READINGS
from app.analyses.gain.judging import judge_station
from app.analyses.gain.pairs import GAIN_PAIRS
from app.analyses.gain.wording import describe
from app.analyses.magnitude.jobs import MAGNITUDES
from app.analyses.magnitude.residuals import Residual, residuals_stamp, stored_residuals
from app.model.channels import channels_at
from app.model.codes import names_ground_motion, sensor_of
from app.model.findings import limits_for
from app.model.gain import GAIN_FACTOR
from app.model.gain_readings import GainJudgement, GainReadings
from app.model.holdings import Holdings
from core.diagnosis.limits import Limits as DiagnosisLimits
from core.gain._readings import Reading
from core.gain._verdict import Limits

if TYPE_CHECKING:
    from app.store.database import Connection

_SITE_MAGNITUDE = 0.5
"""Soft ground raises a station's local magnitudes by so much."""


def station_gains(
    holdings: Holdings,
    taken: Mapping[str, Sequence[GainReadings]],
    chosen: Callable[[str], Mapping[str, float]],
) -> list[GainJudgement]:
    """`taken` is by sensor, and `chosen` gives the limits that are set for a channel."""
    stretches = judge_station(holdings, taken, lambda channel: _limits(chosen(channel)))
    stretches.sort(key=lambda stretch: (stretch.epoch.channel, stretch.start))
    return [describe(holdings, stretch) for stretch in stretches]


def sensors_at(holdings: Holdings, station: str) -> list[str]:
    own = (row for row in channels_at(holdings.channels(), station) if row.last_data)
    return sorted({sensor_of(row.id) for row in own if names_ground_motion(row.id)})


def from_magnitudes(residuals: Sequence[Residual]) -> GainReadings:
    readings = [
        Reading(each.channel, "magnitude", each.time, each.time, each.log_ratio, _SITE_MAGNITUDE)
        for each in residuals
    ]
    return GainReadings(-math.inf, math.inf, readings)


def stored_taken(connection: Connection, holdings: Holdings, sensor: str) -> list[GainReadings]:
    residuals = stored_residuals(connection, holdings, sensor)
    return [*store.gains.load_taken(connection, sensor), from_magnitudes(residuals)]


def _run(context: Context, station: str, unit: Unit) -> None:
    holdings = context.holdings
    with context.database.transaction() as connection:
        unit_id = GAINS.replace(connection, context, station, unit)
        taken = {s: stored_taken(connection, holdings, s) for s in sensors_at(holdings, station)}
        limits = store.decisions.list_limits(connection)
        judged = station_gains(holdings, taken, lambda channel: limits_for(limits, channel))
        store.gains.store_gains(connection, unit_id, judged)


def _limits(chosen: Mapping[str, float]) -> Limits:
    percent = chosen.get("pair_gain_percent", DiagnosisLimits.pair_gain_percent)
    factor = chosen.get("gain_factor", GAIN_FACTOR)
    return Limits(gain=abs(math.log10(factor or 1)), pair=math.log10(1 + percent / 100))


def _unit(connection: Connection, context: Context, station: str) -> Unit:
    holdings, limits = context.holdings, store.decisions.list_limits(connection)
    sensors = sensors_at(holdings, station)
    epochs = [epoch for sensor in sensors for epoch in holdings.epochs(sensor)]
    fingerprint = GAINS.fingerprint(
        context,
        [
            store.units.combined_fingerprint(connection, a.name, sensors)
            for a in (GAIN_READINGS, GAIN_PAIRS)
        ],
        [residuals_stamp(connection, holdings, sensor) for sensor in sensors],
        epochs,
        [_limits(limits_for(limits, epoch.channel)) for epoch in epochs],
    )
    return Unit("", fingerprint)


def _units(context: Context, station: str) -> Iterator[Unit]:
    if sensors_at(context.holdings, station):
        with context.database.transaction() as connection:
            unit = _unit(connection, context, station)
        yield unit


GAINS: Analysis = Analysis(
    name="gains",
    title="Gain by epoch",
    version=1,
    settings=lambda _: {},
    units=_units,
    run=_run,
    priority=2,
    after=(GAIN_READINGS.name, GAIN_PAIRS.name, MAGNITUDES.name),
    of_stations=True,
)
