"""The review of a group of stations that is watched as a volcano's."""

from collections.abc import Iterator
from contextlib import suppress

from app.analyses.activity.jobs import FACTORS, stored_energies
from app.analyses.base import Analysis, Context, Unit
from app.analyses.local.job import array_named
from app.findings.life_cycle import Circumstances, reconcile
from app.findings.review import review_group
from app.model.findings import group_subject
from app.store.database import lock
from app.store.units import combined_fingerprint
from core.errors import NotComputable


def _watch_units(context: Context, name: str) -> Iterator[Unit]:
    if array := array_named(context, name):
        with context.database.transaction() as connection:
            days = combined_fingerprint(connection, "days", array.sensors)
            factors = combined_fingerprint(connection, FACTORS.name, [name])
        inputs = (days, factors, array.group.model_dump()) if array.group.activity.watched else ()
        yield Unit("", UNREST.fingerprint(context, *inputs))


def _watch(context: Context, name: str, unit: Unit) -> None:
    if array := array_named(context, name):
        subject, found = group_subject(name), []
        with context.database.transaction() as connection:
            lock(connection, f"review {subject}")
            with suppress(NotComputable):
                found = review_group(subject, stored_energies(connection, array))
            UNREST.replace(connection, context, name, unit)
            reconcile(connection, subject, found, Circumstances())


UNREST: Analysis = Analysis(
    "unrest",
    "Activity",
    1,
    lambda _: {},
    _watch_units,
    _watch,
    after=("days", "factors"),
    of_groups=True,
)
