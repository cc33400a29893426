"""The turn between sensors that stand close together. A unit is one pair's day."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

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
from app.analyses.months import recorded_months
from app.analyses.orientation.teleseisms import read_recording
from app.model.codes import names_ground_motion
from app.model.holdings import Holdings
from app.model.layout import Layout, layout_at, sensor_layouts
from app.model.metrics import SpanMetrics
from app.model.orientation import RelativeDay, RelativeRow
from app.model.rows import rounded
from app.model.times import ALWAYS, parse_time, to_day
from core.errors import NotComputable
from core.metrics.coverage import Interval
from core.metrics.pairs import transfer_metrics
from core.orientation.relative import WINDOW_S, measure_turn
from core.signal.angles import circular_median, wrap_180
from core.signal.geodesy import KM_PER_DEGREE
from core.signal.trace import DAY_S

_LONGEST_S = 4 * 3600.0
ONE_SITE_M = 100.0
_SAME_TURN_DEG = 3.0
_REFERENCES = 3
"""For each sensor, so that a dense array does not cost the square of its size."""


@dataclass(frozen=True)
class PairDay:
    sensor: str
    reference: str
    separation_m: float
    start: float
    end: float
    layouts: tuple[Layout, Layout]


def find_pair_days(
    holdings: Holdings, sensor: str, within_m: float, during: Interval = ALWAYS
) -> Iterator[PairDay]:
    """A pair is listed once, under the sensor whose id sorts last."""
    for reference, separation_m in _references(holdings, sensor, within_m):
        for day_start in days_with_data(holdings.spans(sensor), during).values():
            if pair := _pair_day(holdings, sensor, reference, separation_m, day_start):
                yield pair


def compute_pair_day(holdings: Holdings, pair: PairDay) -> tuple[RelativeDay, list[SpanMetrics]]:
    ours, theirs = pair.layouts
    declared = None
    if ours.declared_deg is not None and theirs.declared_deg is not None:
        declared = wrap_180(ours.declared_deg - theirs.declared_deg)
    row = RelativeDay(
        id=pair.sensor,
        reference=pair.reference,
        day=to_day(pair.start),
        separation_m=round(pair.separation_m),
        declared_turn_deg=rounded(declared),
        simulated=ours.simulated,
    )
    measured = []
    try:
        sensor = read_recording(holdings, pair.sensor, ours, pair.start, pair.end)
        reference = read_recording(holdings, pair.reference, theirs, pair.start, pair.end)
        if sensor.transfers and reference.transfers and pair.separation_m <= ONE_SITE_M:
            with suppress(NotComputable):
                values = transfer_metrics(sensor, reference, pair.start, pair.end)
                channel, other = ours.vertical.channel, theirs.vertical.channel
                measured.append(
                    SpanMetrics(
                        channel, pair.start, min(pair.end, pair.start + 3600), values, other
                    )
                )
        turn = measure_turn(sensor, reference, pair.start, pair.end)
    except NotComputable as error:
        return row.model_copy(update={"reason": str(error)}), measured
    found = {
        "turn_deg": rounded(turn.degrees),
        "ci95_deg": rounded(turn.ci95_deg),
        "correlation": rounded(turn.correlation, 3),
        "mirrored": turn.mirrored,
    }
    return row.model_copy(update=found), measured


def summarise_pairs(days: Sequence[RelativeDay]) -> list[RelativeRow]:
    """For each pair, the latest run of days that agree. `days` is sorted by pair, then day."""
    rows = []
    for _, group in groupby(days, key=lambda day: (day.id, day.reference)):
        measured = [(day, day.turn_deg) for day in group if day.turn_deg is not None]
        if not measured:
            continue
        latest, latest_turn = measured[-1]
        run = []
        for day, turn in reversed(measured):
            if (
                day.mirrored != latest.mirrored
                or abs(wrap_180(turn - latest_turn)) > _SAME_TURN_DEG
            ):
                break
            run.append(day)
        turn = wrap_180(circular_median(np.array([day.turn_deg for day in run])))
        declared = latest.declared_turn_deg
        rows.append(
            RelativeRow(
                **latest.model_dump(include={"id", "reference", "separation_m", "simulated"}),
                first_day=run[-1].day,
                last_day=latest.day,
                days=len(run),
                turn_deg=round(turn, 2),
                ci95_deg=round(float(np.median([day.ci95_deg or 0 for day in run])), 2),
                mirrored=bool(latest.mirrored),
                declared_turn_deg=declared,
                error_deg=None if declared is None else rounded(wrap_180(turn - declared)),
            )
        )
    return rows


def sensors_within(holdings: Holdings, sensor: str, within_m: float) -> list[tuple[str, float]]:
    """Other instruments of ground motion with their distances in m, the nearest first."""
    places = holdings.places()
    if sensor not in places or not names_ground_motion(f"{sensor}Z"):
        return []
    near = places.around(sensor, (within_m + 1) / 1000 / KM_PER_DEGREE)
    return [
        (other, metres)
        for other, degrees in near
        if (metres := degrees * KM_PER_DEGREE * 1000) <= within_m
        and names_ground_motion(f"{other}Z")
        and not _same_instrument(sensor, other)
    ]


def _references(holdings: Holdings, sensor: str, within_m: float) -> list[tuple[str, float]]:
    near = sensors_within(holdings, sensor, within_m)
    return [(other, metres) for other, metres in near if other < sensor][:_REFERENCES]


def _same_instrument(sensor: str, other: str) -> bool:
    """BH and LH at one location are one seismometer at two rates."""
    return (
        sensor[:-2] == other[:-2]
        and sensor[-1] == other[-1]
        and {sensor[-2], other[-2]}.isdisjoint("ES")
    )


def _pair_day(
    holdings: Holdings, sensor: str, reference: str, separation_m: float, day_start: float
) -> PairDay | None:
    start, end = day_start, day_start + DAY_S
    for each in (sensor, reference):
        spans = holdings.spans(each).within(day_start, day_start + DAY_S)
        if not spans:
            return None
        start, end = max(start, spans[0].start), min(end, max(span.end for span in spans))
    ours, theirs = (
        layout_at(sensor_layouts(holdings.epochs(s)), start) for s in (sensor, reference)
    )
    if not ours or not theirs or end - start < 3 * WINDOW_S:
        return None
    return PairDay(
        sensor, reference, separation_m, start, min(end, start + _LONGEST_S), (ours, theirs)
    )


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    holdings, within_m = context.holdings, context.settings.orientation.neighbour_within_m
    for pair in find_pair_days(holdings, sensor, within_m, context.during):
        start, end = pair.start, pair.end
        spans = [
            s for each in (sensor, pair.reference) for s in holdings.spans(each).within(start, end)
        ]
        epochs = [epoch for layout in pair.layouts for epoch in layout.components]
        metadata = epoch_inputs(epochs, start, end, "azimuth_deg", "dip_deg", "response")
        fingerprint = RELATIVE.fingerprint(
            context, waveform_inputs(spans), metadata, round(pair.separation_m)
        )
        key = f"{to_day(start)} {pair.reference}"
        yield Unit(key, fingerprint, still_in_archive(spans, start, end))


def _months(context: Context, sensor: str) -> dict[int, str]:
    near = dict(
        _references(context.holdings, sensor, context.settings.orientation.neighbour_within_m)
    )
    return recorded_months(context, [sensor, *near], near) if near else {}


def _run(context: Context, sensor: str, unit: Unit) -> None:
    day, reference = unit.key.split()
    within_m = context.settings.orientation.neighbour_within_m
    separation_m = dict(_references(context.holdings, sensor, within_m)).get(reference)
    if separation_m is None:
        return  # The inputs changed after planning, and the next pass plans anew.
    if pair := _pair_day(context.holdings, sensor, reference, separation_m, parse_time(day)):
        row, measured = compute_pair_day(context.holdings, pair)
        with context.database.transaction() as connection:
            unit_id = RELATIVE.replace(connection, context, sensor, unit)
            store.orientations.store_relative(connection, unit_id, row)
            store.metrics.store_metrics(connection, unit_id, "pair", measured)


RELATIVE: Analysis = Analysis(
    name="relative",
    title="Turn between neighbours",
    version=2,
    settings=lambda _: {},
    units=_units,
    run=_run,
    batch=5,
    by_month=_months,
)
