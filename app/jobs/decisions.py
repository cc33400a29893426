"""Recording what an analyst decides. The sensor's answer follows at once, without a pass."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from app.analyses.base import Context
from app.analyses.orientation.epochs import refresh_orientation
from app.findings.job import refresh_review
from app.findings.kinds import LIMITS
from app.jobs.passes import start_pass_in
from app.model.codes import as_scope, channel_code, sensor_of, station_of
from app.model.findings import ACTIVE, FindingChange, FullFinding, group_subject
from app.model.instruments import InstrumentRow, StatedInstrument
from app.model.orientation import ChangeRow
from app.model.times import to_seconds
from app.model.visits import NewVisit, Visit
from app.reports.instruments import list_instruments
from app.store import decisions, findings
from app.store.database import Connection, lock
from app.store.holdings import list_channels
from app.store.orientations import list_orientations, load_records
from app.store.overview import findings_by_id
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


def judge_findings(
    context: Context, ids: Sequence[int], change: FindingChange, author: str | None
) -> None:
    """All of them, or none if one cannot take the change."""
    state, until = change.state, change.snoozed_until
    values = change.model_dump(include={"assignee", "snoozed_until"}, exclude_unset=True)
    if state is None and not change.note.strip() and not values:
        raise BadInput("give a state, a note, an assignee or the end of a snooze")
    if until and until <= datetime.now(UTC):
        raise BadInput("a snooze must end in the future")
    ids, regraded = sorted(set(ids)), set()
    with context.database.transaction() as connection:
        for station in sorted({row.station for row in findings_by_id(connection, ids)}):
            lock(connection, f"review {station}")
        for id in ids:
            old = findings.get_finding(connection, id)
            name = f"finding {id} of {old.station}" if len(ids) > 1 else "this finding"
            if state in ACTIVE and old.end:
                raise BadInput(f"{name} has ended, so it cannot be open; add a note")
            if until and until != old.snoozed_until and (state or old.state) not in ACTIVE:
                raise BadInput(f"{name} is {state or old.state}, so it cannot be snoozed")
            _judge(connection, old, change, values, author)
            if state and not (state in ACTIVE and old.state in ACTIVE):
                regraded.add(old.station)
    for station in sorted(regraded):
        if "." in station and not station.startswith(group_subject("")):
            refresh_review(context, station)  # The grade counts the findings that are active.


def _judge(
    connection: Connection,
    old: FullFinding,
    change: FindingChange,
    handling: Mapping[str, Any],
    author: str | None,
) -> None:
    values = {name: value for name, value in handling.items() if value != getattr(old, name)}
    words = [change.note, *(_in_words(name, value) for name, value in values.items())]
    values |= {"state": change.state} if change.state else {}
    values |= {"snoozed_until": None} if change.state and change.state not in ACTIVE else {}
    if values:
        findings.change_finding(connection, old.id or 0, **values)
    if values or change.note.strip():
        text = "\n".join(filter(None, words))
        findings.add_note(connection, old.id or 0, text, change.state, False, author)


def _in_words(name: str, value: str | datetime | None) -> str:
    if name == "assignee":
        return f"Assigned to {value}." if value else "No longer assigned."
    return f"Snoozed until {value:%Y-%m-%d %H:%M} UTC." if value else "No longer snoozed."


def set_limit(context: Context, scope: str, name: str, value: float | None) -> str:
    """Returns the scope as it is stored."""
    scope = as_scope(scope)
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
    sensor = as_scope(sensor)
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
