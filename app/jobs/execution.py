"""Doing one job. A unit that fails is counted with its cause, and the rest go on."""

import logging
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from app.analyses.base import Unit
from app.jobs.passes import advance
from app.jobs.planner import compute_job, plan_sensor
from app.jobs.queue import enqueue
from app.jobs.registry import ANALYSES
from app.jobs.sources import scan_source
from app.jobs.workspace import Workspace
from app.model.jobs import Counts
from app.model.methods import AnalysisSettings
from app.store import jobs, runs
from app.store.database import CONNECTION_ERRORS, lock
from app.store.sources import all_sources, note_scan
from app.store.units import stored_fingerprint
from core.errors import StationwatchError, Unavailable

ATTEMPTS = 6
"""Where a worker is killed or loses the database, which is seldom the job's fault."""
_ATTEMPTS_AT_FAULT = 2
KILLED = "its worker was killed, perhaps for lack of memory"
_log = logging.getLogger(__name__)


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()} {pid}"


@dataclass
class _Tally:
    done: int = 0
    skipped: int = 0
    deferred: int = 0
    handed_on: int = 0
    causes: list[str] = field(default_factory=list)
    new_jobs: list[jobs.NewJob] = field(default_factory=list)

    @contextmanager
    def attempt(self, name: str) -> Iterator[None]:
        try:
            yield
            return
        except CONNECTION_ERRORS:
            raise  # Nothing can be recorded now. The job is delivered again.
        except StationwatchError as error:
            cause = str(error)
        except MemoryError as error:
            cause = f"it ran out of memory (see the setting jobs.memory_mb): {error}"
        except Exception as error:
            _log.exception("a unit failed", extra={"unit": name})
            cause = f"unexpected {error!r}"
        self.causes.append(f"{name}: {cause}".removeprefix(": ").removesuffix(": "))


class Executor:
    def __init__(
        self, workspace: Workspace, on_progress: Callable[[], object] = lambda: None
    ) -> None:
        self._workspace, self._database = workspace, workspace.database
        self._on_progress = on_progress

    def execute(self, job_id: int) -> None:
        with self._database.transaction() as holder:
            if not jobs.hold_job(holder, job_id):
                return
            with self._database.transaction() as connection:
                job = jobs.claim_job(connection, job_id, worker_name(os.getpid()))
            if job is None:
                return
            tally, began = _Tally(), time.monotonic()
            with tally.attempt(""):
                self._work(job, tally)
            self._record(job, tally)
        fields = {"job": job_id, "subject": job.row.subject, "label": job.row.label}
        if tally.causes:
            _log.warning("a job failed", extra=fields | {"cause": tally.causes[0]})
        _log.debug("a job ended", extra=fields | {"seconds": round(time.monotonic() - began, 3)})

    def _record(self, job: jobs.ClaimedJob, tally: _Tally) -> None:
        counts = Counts(done=tally.done, skipped=tally.skipped, failed=len(tally.causes))
        with self._database.transaction() as connection:
            lock(connection, "passes")
            if jobs.finish_job(
                connection, job.row.id, counts, "\n".join(tally.causes[:10]) or None
            ):
                if job.row.kind == "scan" and tally.causes:
                    note_scan(connection, job.row.subject, tally.causes[0], failed=True)
                enqueue(connection, job.row.run, tally.new_jobs)
                runs.add_to_run(
                    connection, job.row.run, deferred=tally.deferred, due=-tally.handed_on
                )
                if tally.new_jobs or not jobs.is_pending(connection, job.row.run, job.row.analysis):
                    advance(connection)

    def _work(self, job: jobs.ClaimedJob, tally: _Tally) -> None:
        row = job.row
        at_fault = row.cause not in (None, KILLED)
        spent = row.attempts > (_ATTEMPTS_AT_FAULT if at_fault and row.kind != "scan" else ATTEMPTS)
        if len(job.work) > 1 and (at_fault or spent):
            tally.new_jobs, tally.handed_on = (
                _one_by_one(job),
                len(job.work) * (row.kind == "compute"),
            )
        elif spent:
            raise Unavailable(
                f"{row.cause or 'its worker stopped'}; tried {row.attempts - 1} times"
            )
        elif row.kind == "scan":
            self._scan(job, warily=at_fault)
        else:
            self._analyse(job, tally)

    def _scan(self, job: jobs.ClaimedJob, warily: bool) -> None:
        with self._database.transaction() as connection:
            source = all_sources(connection).get(job.row.subject)
            read_at = runs.get_run(connection, job.row.run).created_at.timestamp()
        scan = source and scan_source(self._workspace, source, read_at, self._on_progress, warily)
        if scan and scan.problem:
            raise Unavailable(scan.problem)

    def _analyse(self, job: jobs.ClaimedJob, tally: _Tally) -> None:
        row, analysis = job.row, ANALYSES[job.row.analysis]
        context = self._workspace.context(AnalysisSettings.model_validate(job.settings))
        for item in job.work:
            self._on_progress()
            if row.kind == "plan":
                with tally.attempt(item):
                    plan = plan_sensor(context, analysis, item, row.run, job.round)
                    tally.new_jobs += plan.jobs
                    tally.skipped += plan.up_to_date
                    tally.deferred += plan.deferred
                continue
            unit = Unit(*item)
            with tally.attempt(unit.key if len(job.work) > 1 else ""):
                if row.attempts == 1 or not self._is_stored(job, unit):
                    analysis.run(context, row.subject, unit)
                tally.done += 1

    def _is_stored(self, job: jobs.ClaimedJob, unit: Unit) -> bool:
        with self._database.transaction() as connection:
            stored = stored_fingerprint(connection, job.row.analysis, job.row.subject, unit.key)
        return stored == unit.fingerprint


def _one_by_one(job: jobs.ClaimedJob) -> list[jobs.NewJob]:
    """So that the unit which stops its worker fails alone."""
    row = job.row
    if row.kind == "plan":
        return [
            jobs.NewJob("plan", row.analysis, s, row.label, [s], job.priority) for s in job.work
        ]
    analysis = ANALYSES[row.analysis]
    return [compute_job(analysis, row.subject, [Unit(*item)], job.priority) for item in job.work]
