"""Doing one job. A unit that fails is counted with its cause, and the rest go on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from app.analyses.base import Unit
from app.analyses.registry import ANALYSES
from app.jobs.passes import advance
from app.jobs.planner import plan_sensor
from app.jobs.queue import ATTEMPTS, enqueue
from app.jobs.sources import scan_source
from app.jobs.workspace import Workspace
from app.model.jobs import Counts
from app.settings import AnalysisSettings
from app.store import jobs
from app.store.database import CONNECTION_ERRORS
from app.store.sources import all_sources
from core.errors import StationwatchError, Unavailable

_log = logging.getLogger(__name__)


@dataclass
class _Tally:
    done: int = 0
    skipped: int = 0
    causes: list[str] = field(default_factory=list)
    new_jobs: list[jobs.NewJob] = field(default_factory=list)

    @contextmanager
    def attempt(self, name: str) -> Iterator[None]:
        try:
            yield
        except CONNECTION_ERRORS:
            raise  # Nothing can be recorded now. The queue delivers the job again.
        except StationwatchError as error:
            self.causes.append(f"{name}: {error}".removeprefix(": "))
        except Exception as error:
            _log.exception("%s failed", name)
            self.causes.append(f"{name}: unexpected {error!r}".removeprefix(": "))


class Executor:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._database = workspace, workspace.database

    def execute(self, job_id: int) -> None:
        with self._database.transaction() as connection:
            job = jobs.claim_job(connection, job_id)
        if job is None:
            return
        tally = _Tally()
        with tally.attempt(""):
            if job.row.attempts > ATTEMPTS:
                raise Unavailable(f"its worker stopped {ATTEMPTS} times while doing it")
            self._work(job, tally)
        counts = Counts(done=tally.done, skipped=tally.skipped, failed=len(tally.causes))
        with self._database.transaction() as connection:
            enqueue(connection, job.row.run, tally.new_jobs)
            jobs.finish_job(connection, job_id, counts, "\n".join(tally.causes[:10]) or None)
            advance(connection)

    def _work(self, job: jobs.ClaimedJob, tally: _Tally) -> None:
        if job.row.kind == "scan":
            with self._database.transaction() as connection:
                source = all_sources(connection).get(job.row.subject)
                read_at = jobs.get_run(connection, job.row.run).created_at.timestamp()
            if source and (problem := scan_source(self._workspace, source, read_at).problem):
                raise Unavailable(problem)
            return
        analysis = ANALYSES[job.row.analysis]
        settings = AnalysisSettings.model_validate(job.settings)
        context = self._workspace.context(settings)
        if job.row.kind == "plan":
            for sensor in job.work:
                with tally.attempt(sensor):
                    plan = plan_sensor(context, analysis, sensor)
                    tally.new_jobs += plan.jobs
                    tally.skipped += plan.up_to_date
            return
        for key, fingerprint in job.work:
            with tally.attempt(key if len(job.work) > 1 else ""):
                analysis.run(context, job.row.subject, Unit(key, fingerprint))
                tally.done += 1
