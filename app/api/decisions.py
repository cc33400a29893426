"""What analysts record. Each call returns once the sensor's answer has followed it."""

from functools import partial

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ConfigDict

from app.api.listing import Page, Paging
from app.api.orientation import Sensor
from app.api.services import App, Code, Db, RowId
from app.jobs import decisions
from app.model.rows import Note, Row, Time
from app.model.visits import NewVisit, Visit
from app.reports.estimates import resolve_sensor
from app.sources.visits import read_visits
from app.store.decisions import list_visits
from core.errors import BadInput

router = APIRouter(tags=["Analysts' records"])
_LARGEST_TABLE_BYTES = 5_000_000
_CSV_BODY = {
    "requestBody": {"required": True, "content": {"text/csv": {"schema": {"type": "string"}}}}
}


class Exclusion(Row):
    note: Note = ""


class Dismissal(Row):
    model_config = ConfigDict(extra="forbid")

    first_after: Time
    """Names the change: the `first_after` of its row."""


class Acceptance(Dismissal):
    time: Time | None = None
    """When it happened, if that is known. Else halfway between the two events."""
    note: Note = ""


@router.get("/visits", response_model=Page[Visit])
def visits(db: Db, pager: Paging, id: Code = None) -> Response:
    return pager.answer(Visit, list_visits(db, id, pager.part))


@router.post("/visits", status_code=201)
def add_visit(app: App, db: Db, visit: NewVisit) -> Visit:
    named = visit.model_copy(update={"sensor": resolve_sensor(db, visit.sensor)})
    return decisions.record_visits(app.context(), [named])[0]


@router.post("/visits/import", status_code=201, openapi_extra=_CSV_BODY)
async def import_visits(app: App, db: Db, request: Request) -> Page[Visit]:
    """A table with the fields of a visit as its columns. One bad row stores nothing."""
    content = b""
    async for chunk in request.stream():
        content += chunk
        if len(content) > _LARGEST_TABLE_BYTES:
            raise BadInput("the table is larger than 5 MB")

    def store() -> list[Visit]:
        rows = read_visits(content, partial(resolve_sensor, db))
        return decisions.record_visits(app.context(), rows)

    return Page(items=await run_in_threadpool(store), next=None)


@router.delete("/visits/{visit}", status_code=204)
def delete_visit(app: App, visit: RowId) -> None:
    decisions.delete_visit(app.context(), visit)


@router.put("/exclusions/{event}", status_code=204)
def exclude_event(app: App, sensor: Sensor, event: str, body: Exclusion | None = None) -> None:
    """Leave an event out of one sensor's orientation."""
    decisions.set_exclusion(app.context(), sensor, event, body.note if body else "")


@router.delete("/exclusions/{event}", status_code=204)
def include_event(app: App, sensor: Sensor, event: str) -> None:
    decisions.set_exclusion(app.context(), sensor, event, None)


@router.post("/changes/accept", status_code=201)
def accept_change(app: App, sensor: Sensor, body: Acceptance) -> Visit:
    """Turn a detected change into an epoch boundary. Deleting the visit undoes it."""
    return decisions.accept_change(app.context(), sensor, body.first_after, body.time, body.note)


@router.post("/changes/dismissed", status_code=204)
def dismiss_change(app: App, sensor: Sensor, body: Dismissal) -> None:
    decisions.dismiss_change(app.context(), sensor, body.first_after)


@router.delete("/changes/dismissed", status_code=204)
def restore_changes(app: App, sensor: Sensor) -> None:
    """Propose the sensor's dismissed changes again."""
    decisions.restore_changes(app.context(), sensor)
