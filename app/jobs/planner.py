"""Finding the units that are due."""

from dataclasses import dataclass

from app.analyses.base import Analysis, Context, Unit
from app.store.jobs import NewJob, attempted_units
from app.store.units import drop_units, stored_fingerprints

JOBS_A_ROUND = 30
"""Of one sensor and analysis. More than this is a backlog."""
_LATEST_JOBS = 3
"""Go ahead of the rest, and are all that a first round takes of a backlog."""
_AHEAD = 10


@dataclass(frozen=True)
class Plan:
    jobs: list[NewJob]
    up_to_date: int
    deferred: int


def plan_sensor(context: Context, analysis: Analysis, sensor: str, run: int, round: int) -> Plan:
    """Also drops results whose unit is no more, such as those of a withdrawn event."""
    units = list(analysis.units(context, sensor))
    with context.database.transaction() as connection:
        stored = stored_fingerprints(connection, analysis.name, sensor)
        if obsolete := stored.keys() - {unit.key for unit in units}:
            drop_units(connection, analysis.name, sensor, obsolete)
        # What failed in an earlier round is left to the next pass.
        tried = attempted_units(connection, run, analysis.name, sensor) if round > 1 else set()
    due = [
        unit
        for unit in reversed(units)  # The latest first.
        if stored.get(unit.key) != unit.fingerprint
        and (unit.repeatable or unit.key not in stored)
        and (unit.key, unit.fingerprint) not in tried
    ]
    batches = [due[at : at + analysis.batch] for at in range(0, len(due), analysis.batch)]
    if len(batches) > JOBS_A_ROUND:
        batches = batches[: _LATEST_JOBS if round == 1 else JOBS_A_ROUND]
    jobs = [
        compute_job(analysis, sensor, batch, analysis.priority + _AHEAD * (at < _LATEST_JOBS))
        for at, batch in enumerate(batches)
    ]
    return Plan(jobs, (len(units) - len(due)) * (round == 1), len(due) - sum(map(len, batches)))


def compute_job(analysis: Analysis, sensor: str, units: list[Unit], priority: int) -> NewJob:
    which = units[0].key if len(units) == 1 else f"{len(units)} up to {units[0].key}"
    label = f"{analysis.title}: {which}".removesuffix(": ")
    work = [[unit.key, unit.fingerprint] for unit in units]
    return NewJob("compute", analysis.name, sensor, label, work, priority)
