"""Finding the units that are due."""

from dataclasses import dataclass, replace

from app.analyses.base import Analysis, Context, Unit, digest_of, release
from app.model.months import month_of_key
from app.store.jobs import NewJob, attempted_units
from app.store.plans import load_settled, store_settled
from app.store.units import drop_units, stored_fingerprints, units_by_month, writes_by_month

JOBS_A_ROUND = 30
"""Of one sensor and analysis. More than this is a backlog."""
_LATEST_JOBS = 3
"""Go ahead of the rest, and are all that a first round takes of a backlog."""
_AHEAD = 10
_MOST_ONE_BY_ONE = 6
"""Where more months have changed, and most of all, one look at everything costs less."""


@dataclass(frozen=True)
class Plan:
    jobs: list[NewJob]
    up_to_date: int
    deferred: int


def plan_sensor(context: Context, analysis: Analysis, sensor: str, run: int, round: int) -> Plan:
    """Also drops results whose unit is no more, such as those of a withdrawn event."""
    listing = _list_by_month if analysis.by_month else _list_all
    stale, listed = listing(context, analysis, sensor)
    with context.database.transaction() as connection:
        # What failed in an earlier round is left to the next pass.
        tried = attempted_units(connection, run, analysis.name, sensor) if round > 1 else set()
    due = [unit for unit in reversed(stale) if (unit.key, unit.fingerprint) not in tried]
    batches = [due[at : at + analysis.batch] for at in range(0, len(due), analysis.batch)]
    if len(batches) > JOBS_A_ROUND:
        batches = batches[: _LATEST_JOBS if round == 1 else JOBS_A_ROUND]
    jobs = [
        compute_job(analysis, sensor, batch, analysis.priority + _AHEAD * (at < _LATEST_JOBS))
        for at, batch in enumerate(batches)
    ]
    return Plan(jobs, (listed - len(due)) * (round == 1), len(due) - sum(map(len, batches)))


def _list_all(context: Context, analysis: Analysis, sensor: str) -> tuple[list[Unit], int]:
    """Of the context's month, if it has one: the units that are due, and the number of all."""
    month = context.month
    units = [
        u for u in analysis.units(context, sensor) if month is None or month_of_key(u.key) == month
    ]
    with context.database.transaction() as connection:
        stored = stored_fingerprints(connection, analysis.name, sensor, month)
        if obsolete := stored.keys() - {unit.key for unit in units}:
            drop_units(connection, analysis.name, sensor, obsolete)
    changed = (unit for unit in units if stored.get(unit.key) != unit.fingerprint)
    return [unit for unit in changed if unit.repeatable or unit.key not in stored], len(units)


def _list_by_month(context: Context, analysis: Analysis, sensor: str) -> tuple[list[Unit], int]:
    """The same, from only those months whose inputs or stored units have changed."""
    inputs = analysis.by_month(context, sensor) if analysis.by_month else {}
    with context.database.transaction() as connection:
        writes = writes_by_month(connection, [analysis.name], [sensor])
        if not (inputs or writes):
            return [], 0
        counts = units_by_month(connection, analysis.name, sensor)
        known = load_settled(connection, analysis.name, sensor)
    method = analysis.fingerprint(context, release())
    stamps = {m: digest_of(method, inputs.get(m), writes.get(m)) for m in {*inputs, *counts}}
    changed = sorted(month for month, stamp in stamps.items() if known.get(month) != stamp)
    if len(changed) > max(len(stamps) / 2, _MOST_ONE_BY_ONE):
        due, listed = _list_all(context, analysis, sensor)
    else:
        due = []
        for month in changed:
            stale, counts[month] = _list_all(replace(context, month=month), analysis, sensor)
            due += stale
        listed = sum(counts.values())
    unsettled = {month_of_key(unit.key) for unit in due}
    settled = {month: stamp for month, stamp in stamps.items() if month not in unsettled}
    if settled != known:
        with context.database.transaction() as connection:
            store_settled(connection, analysis.name, sensor, settled)
    return due, listed


def compute_job(analysis: Analysis, sensor: str, units: list[Unit], priority: int) -> NewJob:
    which = units[0].key if len(units) == 1 else f"{len(units)} up to {units[0].key}"
    label = f"{analysis.title}: {which}".removesuffix(": ")
    work = [[unit.key, unit.fingerprint] for unit in units]
    return NewJob("compute", analysis.name, sensor, label, work, priority)
