"""The nightly pass. Cron lines are in UTC."""

from datetime import UTC, datetime, timedelta

from croniter import croniter

from app.jobs.passes import start_pass_in
from app.settings import Settings
from app.store.database import Connection, Database, lock
from app.store.runs import current_as_of, last_run_created
from app.store.sources import all_sources


def next_pass(schedule: str, now: datetime) -> datetime | None:
    return None if schedule == "off" else croniter(schedule, now).get_next(datetime)


def overdue_since(connection: Connection, settings: Settings, now: datetime) -> datetime | None:
    """When a pass was called for that has still not given its findings."""
    last = current_as_of(connection)
    due = last and next_pass(settings.schedule, last.astimezone(UTC))
    return due if due and now - due > timedelta(hours=settings.jobs.overdue_hours) else None


def start_if_due(database: Database, settings: Settings, now: datetime | None = None) -> int | None:
    """Start a pass unless one has started since the schedule last called for one.

    However many nights were missed, one pass makes up for them, since it does all that is due.
    """
    if settings.schedule == "off":
        return None
    just_after = (now or datetime.now(UTC)) + timedelta(microseconds=1)
    called_for = croniter(settings.schedule, just_after).get_prev(datetime)
    with database.transaction() as connection:
        lock(connection, "passes")
        last = last_run_created(connection)
        if (last and last >= called_for) or not all_sources(connection):
            return None
        return start_pass_in(connection, "schedule", settings.analyses)
