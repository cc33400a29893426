"""Passes and jobs."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.services import App, Db, RowId
from app.jobs.incidents import all_troubles
from app.jobs.passes import retry_job, start_pass_in
from app.model.jobs import JobRow, JobState, RunRow
from app.model.messages import IncidentRow
from app.store.jobs import list_jobs
from app.store.runs import get_run, list_runs

router = APIRouter(tags=["Work"])


@router.get("/runs", response_model=Page[RunRow])
def runs(db: Db, pager: Paging) -> Response:
    """Newest first."""
    return pager.answer(RunRow, list_runs(db, pager.part))


@router.post("/runs", status_code=202)
def start_run(app: App, db: Db) -> RunRow:
    """Start a pass. If one is running, this one waits for it."""
    return get_run(db, start_pass_in(db, "request", app.settings.analyses))


@router.get("/runs/{run}")
def run(db: Db, run: RowId) -> RunRow:
    """One pass, with its progress."""
    return get_run(db, run)


@router.get("/incidents", response_model=Page[IncidentRow])
def incidents(app: App, db: Db, pager: Paging) -> Response:
    """The installation's own troubles: those that last, then the newest."""
    return pager.cut(IncidentRow, all_troubles(db, app))


@router.get("/jobs", response_model=Page[JobRow])
def jobs(
    db: Db,
    pager: Paging,
    run: Annotated[int | None, Query(ge=1, lt=2**63)] = None,
    state: JobState | None = None,
) -> Response:
    """Newest first."""
    return pager.answer(JobRow, list_jobs(db, run, state, pager.part))


@router.post("/jobs/{job}/retry", status_code=202)
def retry(app: App, job: RowId) -> JobRow:
    """Queue a failed job again, and the steps that depend on it."""
    return retry_job(app.database, job)
