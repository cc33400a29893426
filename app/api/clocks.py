"""Clock errors, and their corrections."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, Span
from app.jobs.clock_zeros import set_zero
from app.model.clocks import ClockCorrectionRow, ClockRow
from app.model.codes import as_scope
from app.model.rows import Given
from app.store.clocks import list_offsets

router = APIRouter(tags=["Clocks"])
Sensor = Annotated[str, Query(description="Such as `IU.ANMO.00.BH`.", pattern=r"^[\w.+-]{1,80}$")]


class Zero(Given):
    day: date


@router.get("/clocks", response_model=Page[ClockRow])
def clocks(
    db: Db,
    pager: Paging,
    span: Span,
    id: Code = None,
    method: Literal["noise", "earthquake"] | None = None,
) -> Response:
    """Each sensor's clock error: day by day from noise, and else at each distant earthquake."""
    wanted = {"method": method} if method else {}
    return pager.answer(ClockRow, list_offsets(db, id, span.start, span.end, pager.part, **wanted))


@router.get("/clock-corrections", response_model=Page[ClockCorrectionRow])
def corrections(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """For each day on which noise shows a clock to be wrong, what to add to its time stamps."""
    rows = list_offsets(db, id, span.start, span.end, pager.part, faulty=True)
    return pager.answer(ClockCorrectionRow, [ClockCorrectionRow.of(row) for row in rows])


@router.put("/clocks/zero", status_code=204)
def choose_zero(app: App, id: Sensor, body: Zero) -> None:
    """Measure a sensor's offsets and polarity from a day on which they are known to be right."""
    set_zero(app.context(), as_scope(id), body.day)


@router.delete("/clocks/zero", status_code=204)
def forget_zero(app: App, id: Sensor) -> None:
    """Measure them from its first days again."""
    set_zero(app.context(), as_scope(id), None)
