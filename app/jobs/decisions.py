"""Recording what an analyst decides. The sensor's answer follows at once, without a pass."""

from collections.abc import Sequence
from datetime import datetime

from app.analyses.base import Context
from app.analyses.orientation.epochs import refresh_orientation
from app.findings.job import refresh_review
from app.findings.kinds import LIMITS
from app.jobs.passes import start_pass_in
from app.model.codes import channel_code, sensor_of, station_of
from app.model.findings import ACTIVE, FullFinding, State, group_subject
from app.model.instruments import InstrumentRow, StatedInstrument
from app.model.orientation import ChangeRow
from app.model.times import to_seconds
from app.model.visits import NewVisit, Visit
from app.reports.instruments import list_instruments
from app.store import decisions, findings
from app.store.database import Connection, lock
from app.store.holdings import list_channels
from app.store.orientations import list_orientations, load_records
from app.store.queries import Slice
from core.errors import BadInput, NotFound
from core.orientation.changes import Change


def record_visits(context: Context, visits: Sequence[NewVisit]) -> list[Visit]:
    with context.database.transaction() as connection:
        stored = [decisions.add_visit(connection, visit) for visit in visits]
    for sensor in sorted({visit.sensor for visit in visits if visit.is_boundary}):
        _follow(context, sensor)
    return stored


def delete_visit(context: Context, visit_id: int) -> None:
    with context.database.transaction() as connection:
        visit = decisions.delete_visit(connection, visit_id)
    _follow(context, visit.sensor)


def set_exclusion(context: Context, sensor: str, event_id: str, note: str | None) -> None:
    with context.database.transaction() as connection:
        if note is not None and not load_records(connection, sensor, [event_id]):
            raise NotFound(f"{sensor} has no record of the event {event_id}")
        decisions.set_exclusion(connection, sensor, event_id, note)
    _follow(context, sensor)


def accept_change(
    context: Context, sensor: str, first_after: datetime, time: datetime | None, note: str
) -> Visit:
    """It becomes a visit that starts an epoch, at `time` or else halfway between its events."""
    with context.database.transaction() as connection:
        change = _proposed(connection, sensor, first_after)
    middle = change.last_before + (change.first_after - change.last_before) / 2
    time = time or middle.replace(microsecond=0)
    if not change.last_before < time <= change.first_after:
        raise BadInput(
            f"the change lies between {change.last_before:%Y-%m-%d %H:%M} and"
            f" {change.first_after:%Y-%m-%d %H:%M} UTC; for another time, record a visit"
        )
    note = note or "A detected change, accepted."
    visit = NewVisit(sensor=sensor, time=time, starts_epoch=True, note=note)
    return record_visits(context, [visit])[0]


def dismiss_change(context: Context, sensor: str, first_after: datetime) -> None:
    with context.database.transaction() as connection:
        change = _proposed(connection, sensor, first_after)
        span = Change(to_seconds(change.last_before), to_seconds(change.first_after))
        decisions.dismiss_change(connection, sensor, span)
    _follow(context, sensor)


def restore_changes(context: Context, sensor: str) -> None:
    with context.database.transaction() as connection:
        decisions.restore_changes(connection, sensor)
    _follow(context, sensor)


def judge_finding(context: Context, finding: int, state: State | None, note: str) -> FullFinding:
    if state is None and not note.strip():
        raise BadInput("give a state, a note or both")
    with context.database.transaction() as connection:
        station = findings.get_finding(connection, finding).station
        lock(connection, f"review {station}")
        if state in ACTIVE and findings.get_finding(connection, finding).end:
            raise BadInput("the data have recovered, so this finding cannot be open; add a note")
        if state:
            findings.set_state(connection, finding, state)
        findings.add_note(connection, finding, note, state, automatic=False)
    if state and not station.startswith(group_subject("")):
        refresh_review(context, station)  # The grade counts the findings that are active.
    with context.database.transaction() as connection:
        return findings.get_finding(connection, finding)


def set_limit(context: Context, scope: str, name: str, value: float | None) -> str:
    """Returns the scope as it is stored."""
    scope = scope.strip().upper().replace(".--.", "..")
    if name not in LIMITS:
        raise BadInput(f"there is no limit {name!r}; these are: {', '.join(LIMITS)}")
    if name == "orientation_deg" and (
        value == 0 or len(channel_code(scope)) == scope.count(".") == 3
    ):
        raise BadInput("orientation_deg is above 0, and belongs to a network, station or sensor")
    with context.database.transaction() as connection:
        if value is not None and not (scope and list_channels(connection, scope, Slice(1))):
            raise NotFound(f"{scope!r} is no network, station, sensor or channel")
        decisions.set_limit(connection, scope, name, value)
        start_pass_in(connection, "request", context.settings)
    return scope


def state_instrument(
    context: Context, sensor: str, stated: StatedInstrument
) -> list[InstrumentRow]:
    sensor = sensor.strip().upper().replace(".--.", "..")
    with context.database.transaction() as connection:
        if not any(sensor_of(row.id) == sensor for row in context.holdings.channels()):
            raise NotFound(f"{sensor!r} is no sensor; a sensor is named like IU.ANMO.00.BH")
        decisions.state_instrument(connection, sensor, stated)
        rows = list_instruments(connection, context.holdings, sensor)
    refresh_review(context, station_of(sensor))
    return rows


def _follow(context: Context, sensor: str) -> None:
    refresh_orientation(context, sensor)
    refresh_review(context, station_of(sensor))


def _proposed(connection: Connection, sensor: str, first_after: datetime) -> ChangeRow:
    for row in list_orientations(connection, sensor):
        if row.change and abs((row.change.first_after - first_after).total_seconds()) < 1:
            return row.change
    raise NotFound(
        f"{sensor} has no proposed change before the event of {first_after:%Y-%m-%d %H:%M}"
    )
