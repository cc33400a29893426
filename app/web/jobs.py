"""Passes and their failures."""

from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response

from app.api.services import App, Db
from app.jobs.incidents import all_troubles
from app.jobs.schedule import next_pass
from app.store.jobs import list_jobs
from app.store.messages import list_deliveries
from app.store.queries import Slice
from app.store.runs import list_runs
from app.web.rendering import render

router = APIRouter()
_MOST_ROWS = 100


@router.get("/jobs")
def jobs_page(request: Request, app: App, db: Db) -> Response:
    """A pass retries all that failed before it, so only the last one's failures still stand."""
    runs = list_runs(db, Slice(10))
    finished = next((at for at, run in enumerate(runs) if run.state == "finished"), len(runs))
    return render(
        request,
        "jobs.html",
        runs=runs,
        running=list_jobs(db, None, "running", Slice(_MOST_ROWS)),
        failed=[
            job
            for run in runs[: finished + 1]
            for job in list_jobs(db, run.id, "failed", Slice(_MOST_ROWS))
        ],
        incidents=all_troubles(db, app)[:10],
        deliveries=list_deliveries(db, Slice(10)),
        next_pass=next_pass(app.settings.schedule, datetime.now(UTC)),
    )
