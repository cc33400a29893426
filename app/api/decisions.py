"""What analysts record. Each call returns once the sensor's answer has followed it."""

from fastapi import APIRouter, Response

from app.api.listing import Page, Paging
from app.api.orientation import Sensor
from app.api.services import App, Code, Db, RowId
from app.jobs import decisions
from app.model.rows import Given, Note, Row, Time
from app.model.visits import NewVisit, Visit
from app.reports.estimates import resolve_sensor
from app.store.decisions import list_visits

router = APIRouter(tags=["Analysts' records"])


class Exclusion(Row):
    note: Note = ""


class Dismissal(Given):
    first_after: Time
    """Names the change: the `first_after` of its row."""


class Acceptance(Dismissal):
    time: Time | None = None
    """When it happened, if that is known. Else halfway between the two events."""
    note: Note = ""


@router.get("/visits", response_model=Page[Visit])
def visits(db: Db, pager: Paging, id: Code = None) -> Response:
    """Field visits, with their readings."""
    return pager.answer(Visit, list_visits(db, id, pager.part))


@router.post("/visits", status_code=201)
def add_visit(app: App, db: Db, visit: NewVisit) -> Visit:
    """Record a visit. For a table of them, see `uploads`."""
    named = visit.model_copy(update={"sensor": resolve_sensor(db, visit.sensor)})
    return decisions.record_visits(app.context(), [named])[0]


@router.delete("/visits/{visit}", status_code=204)
def delete_visit(app: App, visit: RowId) -> None:
    """An epoch that it started is joined to the one before."""
    decisions.delete_visit(app.context(), visit)


@router.put("/orientations/exclusions/{event}", status_code=204)
def exclude_event(app: App, sensor: Sensor, event: str, body: Exclusion | None = None) -> None:
    """Leave an event out of one sensor's orientation."""
    decisions.set_exclusion(app.context(), sensor, event, body.note if body else "")


@router.delete("/orientations/exclusions/{event}", status_code=204)
def include_event(app: App, sensor: Sensor, event: str) -> None:
    """Take the event back in."""
    decisions.set_exclusion(app.context(), sensor, event, None)


@router.post("/orientations/changes/accepted", status_code=201)
def accept_change(app: App, sensor: Sensor, body: Acceptance) -> Visit:
    """Turn a detected change into an epoch boundary. Deleting the visit undoes it."""
    return decisions.accept_change(app.context(), sensor, body.first_after, body.time, body.note)


@router.post("/orientations/changes/dismissed", status_code=204)
def dismiss_change(app: App, sensor: Sensor, body: Dismissal) -> None:
    """Reject a detected change."""
    decisions.dismiss_change(app.context(), sensor, body.first_after)


@router.delete("/orientations/changes/dismissed", status_code=204)
def restore_changes(app: App, sensor: Sensor) -> None:
    """Propose the sensor's dismissed changes again."""
    decisions.restore_changes(app.context(), sensor)
