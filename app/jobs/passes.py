"""A pass's steps: scan the sources, then plan each analysis once those before it are done.

A long backlog is worked off in rounds, each of which goes through all the analyses, so that the
latest days give their findings first. One pass runs at a time, and one in a later round gives way
to the next. `advance` is safe to call at any moment, from any process.
"""

import logging
from dataclasses import replace
from importlib.metadata import version

from app.analyses.base import EVERYTHING, digest_of
from app.jobs.queue import deliver, enqueue
from app.jobs.registry import ANALYSES
from app.model.codes import station_of
from app.model.jobs import JobRow, Trigger
from app.model.methods import AnalysisSettings
from app.store import jobs, runs
from app.store.database import Connection, Database, lock
from app.store.holdings import list_channels, recorded_sensors
from app.store.local import list_groups
from app.store.sources import all_sources
from app.store.units import count_units, sensors_with_units
from core.errors import BadInput

SCAN, FETCH = "scan", "fetch"
"""Waveforms are fetched once the metadata that names their channels has been scanned."""
_SENSORS_A_PLAN = 20
_PLANNING_PRIORITY = 100
_log = logging.getLogger(__name__)


def start_pass(database: Database, trigger: Trigger, settings: AnalysisSettings) -> int:
    with database.transaction() as connection:
        return start_pass_in(connection, trigger, settings)


def start_pass_in(connection: Connection, trigger: Trigger, settings: AnalysisSettings) -> int:
    lock(connection, "passes")
    run = runs.create_run(connection, trigger, settings.model_dump())
    advance(connection)
    return run


def advance(connection: Connection) -> None:
    lock(connection, "passes")
    while waiting := runs.open_runs(connection):
        run, followed = waiting[0], len(waiting) > 1
        if followed and run.round > 1:
            jobs.withdraw_jobs(connection, run.id)
            if jobs.pending_steps(connection, run.id, run.steps_begun):
                return
            runs.finish_run(connection, run.id, None)
        elif not _begin_steps(connection, run):
            return
        elif runs.get_run(connection, run.id).deferred and not followed:
            runs.set_run_steps(connection, run.id, [SCAN, FETCH], round=run.round + 1, deferred=0)
        else:
            _finish(connection)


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
        begun = runs.load_run_steps(connection, job.run)
        kept = [step for step in begun if step == job.analysis or step not in stale]
        runs.set_run_steps(connection, job.run, kept, stamp="", settled=None)
        deliver(connection, [job_id], jobs.requeue_job(connection, job))
        return jobs.get_job(connection, job_id)


def _steps() -> dict[str, tuple[str, ...]]:
    analyses = {name: (FETCH, *analysis.after) for name, analysis in ANALYSES.items()}
    return {SCAN: (), FETCH: (SCAN,)} | analyses


def _begin_steps(connection: Connection, run: runs.OpenRun) -> bool:
    """Those whose turn has come. Says whether all have ended."""
    begun, ended = list(run.steps_begun), set[str]()
    pending = jobs.pending_steps(connection, run.id, _steps())
    for step, needs in _steps().items():
        if step not in begun and ended.issuperset(needs):
            if step in ANALYSES and run.stamp is None:
                stamp = _stamp(connection, run)
                run = replace(
                    run, stamp=stamp, settled=runs.settled_before(connection, run.id, stamp)
                )
                runs.add_to_run(connection, run.id, skipped=run.settled or 0)
            settled = run.settled is not None
            if settled and step in ANALYSES and ANALYSES[step].of_stations:
                settled = run.stamp == _stamp(connection, run)  # A network may have fallen silent.
            if first := _first_jobs(connection, step, settled):
                enqueue(connection, run.id, first)
                pending.add(step)
            begun.append(step)
        if step in begun and step not in pending:
            ended.add(step)
    if begun != run.steps_begun:
        runs.set_run_steps(connection, run.id, begun, stamp=run.stamp, settled=run.settled)
    return len(ended) == len(_steps())


def _finish(connection: Connection) -> None:
    run = runs.open_runs(connection)[0]
    row, settled = runs.get_run(connection, run.id), None
    if not row.failed and not row.deferred and run.stamp == _stamp(connection, run):
        settled = run.settled or count_units(connection, except_of=_networks(connection))
    runs.finish_run(connection, run.id, settled)
    counts = row.model_dump(include={"done", "skipped", "failed"})
    _log.info("a pass finished", extra={"run": run.id, **counts})


def _stamp(connection: Connection, run: runs.OpenRun) -> str:
    """Of everything that decides what is due, at a cost that does not grow with the history."""
    settings = AnalysisSettings.model_validate(run.settings)
    methods = [(each.name, each.version, each.settings(settings)) for each in ANALYSES.values()]
    return digest_of(version("stationwatch"), methods, settings, runs.stored_inputs(connection))


def _networks(connection: Connection) -> set[str]:
    return {row.id.partition(".")[0] for row in list_channels(connection)} - {""}


def subjects_of(connection: Connection, step: str, settled: bool = False) -> set[str]:
    """With nothing new only the networks need a look, since their silence grows by itself."""
    analysis = ANALYSES[step]
    if analysis.of_networks:
        subjects = _networks(connection)
    elif settled:
        return set()
    elif analysis.of_stations:
        subjects = {station_of(row.id) for row in list_channels(connection)}
    elif analysis.of_everything:
        subjects = {EVERYTHING} if recorded_sensors(connection) else set()
    elif analysis.of_groups:
        subjects = {group.name for group in list_groups(connection)}
    else:
        subjects = recorded_sensors(connection)
    return subjects | set(sensors_with_units(connection, step))


def _first_jobs(connection: Connection, step: str, settled: bool) -> list[jobs.NewJob]:
    if step in (SCAN, FETCH):
        return [
            jobs.NewJob("scan", step, path, "Look for new data", [], _PLANNING_PRIORITY)
            for path, source in all_sources(connection).items()
            if (source.kind == "dataselect") == (step == FETCH)
        ]
    sensors = sorted(subjects_of(connection, step, settled))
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
