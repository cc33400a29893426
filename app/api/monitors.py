"""Monitors. A monitor's findings have followed when a call returns."""

from fastapi import APIRouter, Response

from app.api.accounts import Who
from app.api.listing import Page, Paging
from app.api.services import App, Db, RowId
from app.jobs.monitors import delete_monitor, save_monitor, try_monitor
from app.model.monitors import MonitorPreview, MonitorRow, NewMonitor
from app.store.monitors import get_monitor, list_monitors

router = APIRouter(prefix="/monitors", tags=["Monitors"])


@router.get("", response_model=Page[MonitorRow])
def monitors(db: Db, pager: Paging) -> Response:
    """The rules that analysts have made. A finding of one has its id as `detail`."""
    return pager.cut(MonitorRow, list_monitors(db))


@router.post("/preview")
def preview_monitor(app: App, rule: NewMonitor) -> MonitorPreview:
    """What it would have raised in the last 30 days. Nothing is stored."""
    return try_monitor(app.context(), rule).preview


@router.post("", status_code=201)
def add_monitor(app: App, caller: Who, rule: NewMonitor) -> MonitorRow:
    """It raises at once what its preview shows."""
    return save_monitor(app.context(), rule, caller.name)


@router.get("/{id}")
def one_monitor(db: Db, id: RowId) -> MonitorRow:
    """One rule."""
    return get_monitor(db, id)


@router.put("/{id}")
def change_monitor(app: App, caller: Who, id: RowId, rule: NewMonitor) -> MonitorRow:
    """Findings that the new rule raises too keep their notes. The others close."""
    return save_monitor(app.context(), rule, caller.name, id)


@router.delete("/{id}", status_code=204)
def remove_monitor(app: App, id: RowId) -> None:
    """Its findings close, and stay as history."""
    delete_monitor(app.context(), id)
