"""Gains. A ratio is what a channel records over what its stated response would record."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.accounts import Who
from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, RowId
from app.jobs.accepting import accept_gain
from app.model.gain import AcceptedGain, GainReadingRow, GainRow, GainVerdictRow, NewAcceptance
from app.model.orientation import Status
from app.reports.gains import list_readings
from app.store import gains as store

router = APIRouter(tags=["Gain"])


@router.get("/gains", response_model=Page[GainRow])
def gains(db: Db, pager: Paging, id: Code = None) -> Response:
    """A row for each channel, epoch and method that could measure it."""
    return pager.answer(GainRow, store.list_gains(db, id, pager.part))


@router.get("/gains/verdicts", response_model=Page[GainVerdictRow])
def verdicts(db: Db, pager: Paging, id: Code = None, status: Status | None = None) -> Response:
    """One for each channel and epoch, by all methods."""
    rows = store.list_verdicts(db, id, pager.part, [status] if status else ())
    return pager.answer(GainVerdictRow, rows)


@router.get("/gains/readings", response_model=Page[GainReadingRow])
def readings(
    app: App,
    db: Db,
    pager: Paging,
    id: Annotated[str, Query(description="A station, sensor or channel.", max_length=80)],
) -> Response:
    """The single readings that the methods' ratios rest on."""
    return pager.cut(GainReadingRow, list_readings(db, app.context().holdings, id))


@router.get("/gains/accepted", response_model=Page[AcceptedGain])
def accepted(db: Db, pager: Paging, id: Code = None) -> Response:
    """The corrections of sensitivity that analysts have accepted."""
    return pager.answer(AcceptedGain, store.list_accepted(db, id, pager.part))


@router.post("/gains/accepted", status_code=201)
def accept(db: Db, caller: Who, acceptance: NewAcceptance) -> AcceptedGain:
    """Put a factor on one epoch's sensitivity in the corrected StationXML."""
    return accept_gain(db, acceptance, caller.name)


@router.delete("/gains/accepted/{acceptance}", status_code=204)
def withdraw(db: Db, acceptance: RowId) -> None:
    """The corrected StationXML keeps the declared sensitivity."""
    store.withdraw_gain(db, acceptance)
