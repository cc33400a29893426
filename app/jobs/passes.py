"""A pass's steps: scan the sources, then plan each analysis once those before it are done.

One pass runs at a time. `advance` is safe to call at any moment, from any process.
"""

from app.analyses.registry import ANALYSES
from app.jobs.queue import deliver, enqueue
from app.model.codes import station_of
from app.model.jobs import JobRow, Trigger
from app.settings import AnalysisSettings
from app.store import jobs
from app.store.database import Connection, Database, lock
from app.store.holdings import list_channels, recorded_sensors
from app.store.local import list_groups
from app.store.sources import all_sources
from app.store.units import sensors_with_units
from core.errors import BadInput

SCAN, FETCH = "scan", "fetch"
"""Waveforms are fetched once the metadata that names their channels has been scanned."""
_SENSORS_A_PLAN = 20
_PLANNING_PRIORITY = 100


def start_pass(database: Database, trigger: Trigger, settings: AnalysisSettings) -> int:
    with database.transaction() as connection:
        return start_pass_in(connection, trigger, settings)


def start_pass_in(connection: Connection, trigger: Trigger, settings: AnalysisSettings) -> int:
    lock(connection, "passes")
    run = jobs.create_run(connection, trigger, settings.model_dump())
    advance(connection)
    return run


def advance(connection: Connection) -> None:
    lock(connection, "passes")
    while run := jobs.oldest_open_run(connection):
        begun, ended = list(run.steps_begun), set[str]()
        for step, needs in _steps().items():
            if step not in begun and ended.issuperset(needs):
                enqueue(connection, run.id, _first_jobs(connection, step))
                begun.append(step)
            if step in begun and not jobs.is_pending(connection, run.id, step):
                ended.add(step)
        if begun != run.steps_begun:
            jobs.set_run_steps(connection, run.id, begun)
        if len(ended) < len(_steps()):
            return
        jobs.finish_run(connection, run.id)


def retry_job(database: Database, job_id: int) -> JobRow:
    """Its pass opens again, and the steps that follow the job's own are planned anew."""
    with database.transaction() as connection:
        lock(connection, "passes")
        job = jobs.get_job(connection, job_id)
        if job.state != "failed":
            raise BadInput(f"job {job_id} is {job.state}; only a failed job can be retried")
        stale = {job.analysis}
        for step, needs in _steps().items():
            if stale.intersection(needs):
                stale.add(step)
        begun = jobs.load_run_steps(connection, job.run)
        jobs.set_run_steps(
            connection, job.run, [s for s in begun if s == job.analysis or s not in stale]
        )
        deliver(connection, [job_id], jobs.requeue_job(connection, job_id))
        return jobs.get_job(connection, job_id)


def _steps() -> dict[str, tuple[str, ...]]:
    return {SCAN: (), FETCH: (SCAN,)} | {
        name: (FETCH, *analysis.after) for name, analysis in ANALYSES.items()
    }


def _first_jobs(connection: Connection, step: str) -> list[jobs.NewJob]:
    if step in (SCAN, FETCH):
        return [
            jobs.NewJob("scan", step, path, "Look for new data", [], _PLANNING_PRIORITY)
            for path, source in all_sources(connection).items()
            if source.kind != "uploads" and (source.kind == "dataselect") == (step == FETCH)
        ]
    subjects = recorded_sensors(connection)
    if ANALYSES[step].of_stations:
        subjects = {station_of(row.id) for row in list_channels(connection)}
        subjects |= {station.partition(".")[0] for station in subjects}
    if ANALYSES[step].of_groups:
        subjects = {group.name for group in list_groups(connection)}
    sensors = sorted({*subjects, *sensors_with_units(connection, step)})
    groups = [sensors[at : at + _SENSORS_A_PLAN] for at in range(0, len(sensors), _SENSORS_A_PLAN)]
    return [
        jobs.NewJob(
            "plan",
            step,
            group[0] if len(group) == 1 else f"{len(group)} from {group[0]}",
            f"{ANALYSES[step].title}: find what is due",
            group,
            _PLANNING_PRIORITY,
        )
        for group in groups
    ]
