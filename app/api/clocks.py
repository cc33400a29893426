"""Clock errors, and their corrections."""

from typing import Literal

from fastapi import APIRouter, Response

from app.api.listing import Page, Paging
from app.api.services import Code, Db, Span
from app.model.clocks import ClockRow, CorrectionRow
from app.store.clocks import list_offsets

router = APIRouter(tags=["Clocks"])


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


@router.get("/clocks/corrections", response_model=Page[CorrectionRow])
def corrections(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """For each day on which noise shows a clock to be wrong, what to add to its time stamps."""
    rows = list_offsets(db, id, span.start, span.end, pager.part, faulty=True)
    return pager.answer(CorrectionRow, [CorrectionRow.of(row) for row in rows])
