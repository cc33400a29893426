"""Finding the units that are due."""

from dataclasses import dataclass

from app.analyses.base import Analysis, Context, Unit
from app.store.jobs import NewJob
from app.store.units import drop_units, stored_fingerprints


@dataclass(frozen=True)
class Plan:
    jobs: list[NewJob]
    up_to_date: int


def plan_sensor(context: Context, analysis: Analysis, sensor: str) -> Plan:
    """Also drops results whose unit is no more, such as those of a withdrawn event."""
    units = list(analysis.units(context, sensor))
    with context.database.transaction() as connection:
        stored = stored_fingerprints(connection, analysis.name, sensor)
        if obsolete := stored.keys() - {unit.key for unit in units}:
            drop_units(connection, analysis.name, sensor, obsolete)
    due = [
        unit
        for unit in reversed(units)  # The latest first.
        if stored.get(unit.key) != unit.fingerprint and (unit.repeatable or unit.key not in stored)
    ]
    batches = [due[at : at + analysis.batch] for at in range(0, len(due), analysis.batch)]
    return Plan([_job(analysis, sensor, batch) for batch in batches], len(units) - len(due))


def _job(analysis: Analysis, sensor: str, units: list[Unit]) -> NewJob:
    which = units[0].key if len(units) == 1 else f"{len(units)} up to {units[0].key}"
    label = f"{analysis.title}: {which}".removesuffix(": ")
    work = [[unit.key, unit.fingerprint] for unit in units]
    return NewJob("compute", analysis.name, sensor, label, work, analysis.priority)
