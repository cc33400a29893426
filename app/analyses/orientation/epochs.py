"""Each epoch's azimuth and wiring, from the stored events. A unit is a whole sensor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from app import store
from app.analyses.base import Analysis, Context, Unit
from app.analyses.orientation.balance import (
    require_equal,
    unless_unequal,
    weigh_horizontals,
    with_unequal,
)
from app.analyses.orientation.polarity import RecordsOf, ask_neighbours, find_neighbours
from app.analyses.orientation.teleseisms import TELESEISMS
from app.analyses.orientation.verdicts import judge
from app.model.codes import names_ground_motion
from app.model.holdings import Holdings
from app.model.layout import Layout, recorded_layouts
from app.model.methods import OrientationSettings
from app.model.orientation import Boundary, ChangeRow, EventRecord, MethodRow, OrientationRow
from app.model.rows import rounded
from app.model.times import to_datetime, to_optional_datetime
from app.model.visits import Decisions
from core.errors import NotComputable
from core.orientation.changes import Change, find_changes
from core.orientation.epoch import LEAST_EVENTS, EpochEstimate, estimate_epoch, summarise_methods
from core.orientation.observations import collect_observations
from core.orientation.wiring import Wiring, name_wiring
from core.signal.angles import wrap_180, wrap_360

if TYPE_CHECKING:
    from app.store.database import Connection

_NEEDS_NEIGHBOURS = (
    "reversed_vertical",
    "reversed_horizontals",
    "reversed_vertical_or_horizontals",
)


@dataclass(frozen=True)
class _Stretch:
    layout: Layout
    start: float
    end: float
    starts_at: Boundary
    change: Change | None = None


def summarise_sensor(
    holdings: Holdings,
    sensor: str,
    records_of: RecordsOf,
    decisions: Decisions,
    settings: OrientationSettings,
) -> list[OrientationRow]:
    """A row for each epoch with data, split at visits and at changes that nobody recorded."""
    records = records_of(sensor)
    rows: list[OrientationRow] = []
    for epoch in _recorded_epochs(holdings, sensor, decisions):
        balance = weigh_horizontals(_within(records, epoch))
        sound = [record for record in records if record.event.id not in balance.unequal]
        for stretch in _split(epoch, sound, decisions, settings):
            within = _within(records, stretch)
            row = _describe(sensor, stretch, within, settings)
            kept = [r for r in _within(sound, stretch) if r.event.id not in decisions.excluded]
            row = with_unequal(row, within, balance)
            try:
                require_equal(row, kept, balance)
                estimate = estimate_epoch([record.measured for record in kept], settings.preset)
            except NotComputable as error:
                reason = str(error) if within else "no catalogue event was recorded"
                row = row.model_copy(update={"reason": reason})
            else:
                wiring = _wiring(estimate, stretch.layout)
                if wiring == "reversed_vertical_or_horizontals":
                    wiring = ask_neighbours(holdings, sensor, kept, records_of)
                row = _with_estimate(row, estimate, wiring, kept, settings)
            if stretch.change:
                row = row.model_copy(update={"change": _change_row(stretch.change, rows[-1], row)})
            tolerance_deg = decisions.tolerance_deg or settings.tolerance_deg
            rows.append(unless_unequal(judge(row, tolerance_deg), kept, balance, tolerance_deg))
    return rows


def why_no_epoch(holdings: Holdings, sensor: str) -> str:
    channels = holdings.spans(sensor).channels
    if not any(map(names_ground_motion, channels)):
        return "not a ground-motion sensor"
    if len(channels) < 3:
        return "it needs a vertical and two horizontals"
    if not holdings.epochs(sensor):
        return "no metadata"
    if any(_recorded_epochs(holdings, sensor, Decisions())):
        return "no pass has reached it yet"
    return "the metadata does not describe a vertical and two horizontals while there are data"


def refresh_orientation(context: Context, sensor: str) -> None:
    """Also called at once after an analyst's decision. The lock keeps a job that read the
    decisions earlier from writing later."""
    with context.database.transaction() as connection:
        store.database.lock(connection, f"orientation {sensor}")
        # Taken first: inputs that change meanwhile then leave the unit due.
        plain = _fingerprint(connection, context, sensor, with_neighbours=False)
        with_neighbours = _fingerprint(connection, context, sensor, with_neighbours=True)
        rows = summarise_sensor(
            context.holdings,
            sensor,
            lambda other: store.orientations.load_records(connection, other),
            store.decisions.load_decisions(connection, sensor),
            context.settings.orientation,
        )
        unit = Unit("", with_neighbours if _asked_neighbours(rows) else plain)
        store.orientations.store_orientations(
            connection, ORIENTATION.replace(connection, context, sensor, unit), rows
        )


def _recorded_epochs(holdings: Holdings, sensor: str, decisions: Decisions) -> Iterator[_Stretch]:
    index = holdings.spans(sensor)
    if not any(map(names_ground_motion, index.channels)):
        return
    for layout in recorded_layouts(holdings, sensor):
        if all(index.has(layout.start, layout.end, e.channel) for e in layout.components):
            visits = [time for time in decisions.boundaries if layout.start < time < layout.end]
            for start, end in pairwise([layout.start, *visits, layout.end]):
                yield _Stretch(layout, start, end, "visit" if start in visits else "metadata")


def _within(records: Sequence[EventRecord], stretch: _Stretch) -> list[EventRecord]:
    return [record for record in records if stretch.start <= record.source.p_time < stretch.end]


def _split(
    epoch: _Stretch,
    records: Sequence[EventRecord],
    decisions: Decisions,
    settings: OrientationSettings,
) -> list[_Stretch]:
    """The time between the two events that bracket a change belongs to neither side."""
    if settings.preset == "published":
        return [epoch]
    kept = [r for r in _within(records, epoch) if r.event.id not in decisions.excluded]
    arrivals = {record.source.time: record.source.p_time for record in kept}
    stretches = [epoch]
    for change in find_changes(collect_observations([record.measured for record in kept])):
        if not any(
            old.last_before < change.first_after and change.last_before < old.first_after
            for old in decisions.dismissed
        ):
            end = min(round(arrivals[change.last_before]) + 60.0, change.first_after)
            stretches[-1] = replace(stretches[-1], end=end)
            stretches.append(
                _Stretch(epoch.layout, change.first_after, epoch.end, "detected", change)
            )
    return stretches


def _describe(
    sensor: str, stretch: _Stretch, records: Sequence[EventRecord], settings: OrientationSettings
) -> OrientationRow:
    layout = stretch.layout
    notes = list(layout.notes)
    if not layout.place:
        notes.append("The metadata gives no coordinates, which events need. Add StationXML.")
    if not all(epoch.response for epoch in layout.components):
        notes.append("There is no response, so the components' gains are taken as equal.")
    return OrientationRow(
        id=sensor,
        start=to_optional_datetime(stretch.start),
        end=to_optional_datetime(stretch.end),
        declared_deg=layout.declared_deg,
        starts_at=stretch.starts_at,
        events_recorded=len(records),
        channels=[epoch.channel for epoch in layout.components],
        notes=notes,
        preset=settings.preset,
        simulated=layout.simulated,
    )


def _wiring(estimate: EpochEstimate, layout: Layout) -> Wiring:
    if not estimate.handedness_known or estimate.events_used < LEAST_EVENTS:
        return "undetermined"
    if layout.declared_deg is None or layout.is_oblique:
        return "mirrored" if estimate.mirrored else "ok"
    error = estimate.azimuth_deg - layout.declared_deg
    return name_wiring(error, estimate.mirrored, layout.second_from_first_deg > 0)


def _with_estimate(
    row: OrientationRow,
    estimate: EpochEstimate,
    wiring: Wiring,
    records: Sequence[EventRecord],
    settings: OrientationSettings,
) -> OrientationRow:
    turn = 180.0 if wiring == "reversed_vertical" else 0.0
    azimuth = wrap_360(round(estimate.azimuth_deg + turn, 2))
    methods = summarise_methods([record.measured for record in records], estimate.mirrored, turn)
    update = {
        "azimuth_deg": rounded(azimuth),
        "error_deg": None
        if row.declared_deg is None
        else rounded(wrap_180(azimuth - row.declared_deg)),
        "ci95_deg": rounded(estimate.ci95_deg),
        "events": estimate.events_used,
        "wiring": wiring,
        "mirrored": estimate.mirrored,
        "provisional": estimate.events_used < settings.provisional_below_events,
        "methods": [
            MethodRow(
                method=m.method,
                events=m.events,
                median_deg=round(m.median_deg, 2),
                p05_deg=round(m.p05_deg, 2),
                p95_deg=round(m.p95_deg, 2),
            )
            for m in methods
        ],
        "outliers": sorted(
            f"{records[index].event.id}/{'rayleigh' if is_rayleigh else 'p'}"
            for index, is_rayleigh in estimate.outliers
        ),
    }
    return row.model_copy(update=update)


def _change_row(change: Change, before: OrientationRow, after: OrientationRow) -> ChangeRow:
    turn = None
    if before.azimuth_deg is not None and after.azimuth_deg is not None:
        same_wiring = before.mirrored == after.mirrored and (
            (before.wiring == "reversed_vertical") == (after.wiring == "reversed_vertical")
        )
        turn = wrap_180(after.azimuth_deg - before.azimuth_deg) if same_wiring else None
    return ChangeRow(
        last_before=to_datetime(change.last_before),
        first_after=to_datetime(change.first_after),
        turn_deg=rounded(turn),
    )


def _asked_neighbours(rows: Sequence[OrientationRow]) -> bool:
    return any(row.wiring in _NEEDS_NEIGHBOURS for row in rows)


def _fingerprint(
    connection: Connection, context: Context, sensor: str, with_neighbours: bool
) -> str:
    sensors = [sensor, *(find_neighbours(context.holdings, sensor) if with_neighbours else ())]
    return ORIENTATION.fingerprint(
        context,
        store.units.combined_fingerprint(connection, TELESEISMS.name, sensors),
        store.decisions.load_decisions(connection, sensor),
        [epoch.layout for epoch in _recorded_epochs(context.holdings, sensor, Decisions())],
    )


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    if any(_recorded_epochs(context.holdings, sensor, Decisions())):
        with context.database.transaction() as connection:
            asked = _asked_neighbours(store.orientations.list_orientations(connection, sensor))
            fingerprint = _fingerprint(connection, context, sensor, asked)
        yield Unit("", fingerprint)


ORIENTATION: Analysis = Analysis(
    name="orientation",
    title="Orientation by epoch",
    version=2,
    settings=lambda settings: settings.orientation.model_dump(exclude={"neighbour_within_m"}),
    units=_units,
    run=lambda context, sensor, _: refresh_orientation(context, sensor),
    priority=2,
    after=(TELESEISMS.name,),
)
