"""Noticing that the installation cannot do its work, and saying so once."""

from collections.abc import Iterator
from datetime import UTC, datetime

from app.jobs.schedule import overdue_since
from app.jobs.storage_alarm import storage_trouble
from app.jobs.workspace import Workspace
from app.model.messages import (
    INSTALLATION,
    PREFIXES,
    TROUBLES,
    Event,
    IncidentRow,
    Message,
    Trouble,
)
from app.settings import Settings
from app.store import incidents
from app.store.database import Connection, lock
from app.store.jobs import count_pending, count_workers, list_jobs
from app.store.messages import add_message
from app.store.queries import Slice
from app.store.runs import list_runs
from app.store.sources import all_sources, failing_sources

_PASSED: dict[Trouble, str] = {
    "source": "{} can be read again.",
    "pass_failed": "The last pass had no failure.",
    "pass_overdue": "The pass has finished.",
}
_LONGEST_CAUSE, _MOST_JOBS = 400, 200


def watch_installation(workspace: Workspace) -> None:
    with workspace.database.transaction() as connection:
        lock(connection, "incidents")
        known = incidents.open_incidents(connection)
        ids = {(row.kind, row.subject): id for id, row in known.items()}
        present = dict(_troubles(connection, workspace.settings, list(known.values())))
        for (kind, subject), cause in present.items():
            if (kind, subject) not in ids:
                id = incidents.add_incident(connection, kind, subject, cause)
                add_message(connection, _message(id, kind, "opened", cause))
        for (kind, subject), id in ids.items():
            if (kind, subject) not in present:
                incidents.end_incident(connection, id)
                message = _message(id, kind, "recovered", _PASSED[kind].format(subject))
                if subject and subject not in all_sources(connection):
                    message = _message(id, kind, "closed", f"{subject} is no longer a source.")
                add_message(connection, message)


def present_troubles(connection: Connection, workspace: Workspace) -> list[IncidentRow]:
    """As of now, whether or not they have been recorded yet."""
    known = list(incidents.open_incidents(connection).values())
    starts = {(row.kind, row.subject): row.start for row in known}
    rows = [
        IncidentRow(
            kind=kind, subject=subject, cause=cause, start=starts.get((kind, subject)), end=None
        )
        for (kind, subject), cause in _troubles(connection, workspace.settings, known)
    ]
    return [*filter(None, [storage_trouble(workspace.home, workspace.database)]), *rows]


def all_troubles(connection: Connection, workspace: Workspace) -> list[IncidentRow]:
    """Those that last, then the newest."""
    return [*present_troubles(connection, workspace), *incidents.past_incidents(connection)]


def _troubles(
    connection: Connection, settings: Settings, known: list[IncidentRow]
) -> Iterator[tuple[tuple[Trouble, str], str]]:
    failing = failing_sources(connection)
    for path, problem in failing.items():
        yield (
            ("source", path),
            f"{path}: {problem.rstrip('.')}{'.' * (problem[-1] != '?')} Until it is back, its"
            " missing data count as no outage.",
        )
    if due := overdue_since(connection, settings, datetime.now(UTC)):
        yield ("pass_overdue", ""), _why_overdue(connection, due)
    earlier = next((row.cause for row in known if row.kind == "pass_failed"), None)
    # Files that cannot be read while their source is away are no second trouble.
    if (earlier or not failing) and (cause := _why_failed(connection, earlier)):
        yield ("pass_failed", ""), cause


def _why_overdue(connection: Connection, due: datetime) -> str:
    words = f"The pass that was due at {due:%Y-%m-%d %H:%M} UTC has not finished"
    if waiting := sum(count_pending(connection).values()):
        return (
            f"{words}: {waiting} job(s) wait, and {count_workers(connection)} worker(s) are alive."
        )
    return f"{words}: nothing has started it."


def _why_failed(connection: Connection, earlier: str | None) -> str | None:
    """While a pass runs, the `earlier` verdict stands."""
    last = next(iter(list_runs(connection, Slice(1))), None)
    if not last or not last.finished_at:
        return earlier
    jobs = list_jobs(connection, last.id, "failed", Slice(_MOST_JOBS)) if last.failed else []
    if not (own := [job for job in jobs if job.kind != "scan"]):
        return None
    count = last.failed - (len(jobs) - len(own))
    cause = f"{own[0].subject}, {own[0].label}: {own[0].cause}"[:_LONGEST_CAUSE]
    return f"{count} unit(s) of the last pass failed. One is {cause}"


def _message(incident: int, kind: Trouble, event: Event, body: str) -> Message:
    thread, title = f"incident {incident}", PREFIXES.get(event, "") + TROUBLES[kind]
    page = "/sources" if kind == "source" else "/jobs"
    return Message(
        f"{thread} {event}", event, "critical", title, body, page, [thread], "", INSTALLATION
    )
