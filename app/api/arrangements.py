"""Maintenance windows, accepted levels and retirements.

A station's findings have followed when a call returns. For a whole network it starts a pass.
"""

from fastapi import APIRouter, Response

from app.api.accounts import Who
from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, RowId
from app.jobs.arranging import arrange, undo
from app.model.arrangements import (
    ArrangementRow,
    MaintenanceRow,
    NewMaintenance,
    NewNormal,
    NewRetirement,
)
from app.store.arrangements import load_arrangements

router = APIRouter(tags=["Analysts' records"])


@router.get("/maintenance", response_model=Page[MaintenanceRow])
def maintenance(db: Db, pager: Paging, id: Code = None) -> Response:
    """The windows that bear on a network or station, the latest first."""
    return pager.cut(MaintenanceRow, load_arrangements(db, id).maintenance)


@router.post("/maintenance", status_code=201)
def add_maintenance(app: App, caller: Who, window: NewMaintenance) -> MaintenanceRow:
    """Planned or after the fact. What lies within it is no finding."""
    return MaintenanceRow(**arrange(app.context(), "maintenance", window, caller.name))


@router.delete("/maintenance/{window}", status_code=204)
def delete_maintenance(app: App, window: RowId) -> None:
    """Its span is judged again."""
    undo(app.context(), "maintenance", window)


@router.get("/normals", response_model=Page[ArrangementRow])
def normals(db: Db, pager: Paging, id: Code = None) -> Response:
    """The levels that analysts have accepted, the latest first."""
    return pager.cut(ArrangementRow, load_arrangements(db, id).normals)


@router.post("/normals", status_code=201)
def accept_normal(app: App, caller: Who, normal: NewNormal) -> ArrangementRow:
    """Accept the noise and gain from a time on. Findings against the old normal close."""
    return ArrangementRow(**arrange(app.context(), "normals", normal, caller.name))


@router.delete("/normals/{normal}", status_code=204)
def delete_normal(app: App, normal: RowId) -> None:
    """Return to the normal before it."""
    undo(app.context(), "normals", normal)


@router.get("/retirements", response_model=Page[ArrangementRow])
def retirements(db: Db, pager: Paging, id: Code = None) -> Response:
    """Retired networks and stations, and sensors and channels that are left out."""
    return pager.cut(ArrangementRow, load_arrangements(db, id).retirements)


@router.post("/retirements", status_code=201)
def retire(app: App, caller: Who, retirement: NewRetirement) -> ArrangementRow:
    """Retire a station, or leave out a channel. Its findings close, and its results stay."""
    return ArrangementRow(**arrange(app.context(), "retirements", retirement, caller.name))


@router.delete("/retirements/{retirement}", status_code=204)
def delete_retirement(app: App, retirement: RowId) -> None:
    """It is judged again."""
    undo(app.context(), "retirements", retirement)
