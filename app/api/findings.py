"""Findings, limits, grades and notifications."""

from enum import StrEnum
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from app.api.accounts import Who
from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, RowId, Span
from app.findings.kinds import KINDS, LIMITS
from app.jobs import decisions
from app.model.findings import (
    BadSpanRow,
    FindingChange,
    FindingRow,
    FullFinding,
    GradeRow,
    LimitRow,
    Severity,
    State,
)
from app.model.messages import DeliveryRow
from app.model.rows import Given, Note, Row
from app.model.times import to_optional_datetime
from app.store import findings as store
from app.store.bad_spans import list_bad_spans
from app.store.decisions import list_limits
from app.store.messages import list_deliveries
from app.store.overview import findings_by_id
from app.store.reviews import list_grades

router = APIRouter(tags=["Findings"])
KindName = StrEnum("KindName", {name: name for name in KINDS})  # type: ignore[misc]


class NewLimit(Given):
    scope: Annotated[Note, Field(max_length=80)]
    name: Note
    value: Annotated[float, Field(ge=0, le=1e12)]


class FindingsChange(FindingChange):
    ids: Annotated[list[Annotated[int, Field(ge=1, lt=2**63)]], Field(min_length=1, max_length=500)]


class DefaultLimit(Row):
    name: str
    value: float
    meaning: str
    reason: str
    """Why the default is what it is."""
    kind: str
    """Of the findings that it decides."""


def default_limits(tolerance_deg: float) -> list[DefaultLimit]:
    configured = {"orientation_deg": tolerance_deg}
    return [
        DefaultLimit(**vars(limit), value=configured.get(name, limit.default), kind=kind.name)
        for name, (limit, kind) in LIMITS.items()
    ]


@router.get("/findings", response_model=Page[FindingRow])
def findings(
    db: Db,
    pager: Paging,
    span: Span,
    id: Code = None,
    state: Annotated[
        list[State] | None, Query(description="May be repeated. By default, all.")
    ] = None,
    kind: KindName | None = None,
    severity: Severity | None = None,
    assignee: Annotated[str | None, Query(max_length=80)] = None,
) -> Response:
    """The gravest first. A sensor or channel selects its station's."""
    during = to_optional_datetime(span.start), to_optional_datetime(span.end)
    rows = store.list_findings(db, id, state or (), kind, severity, during, pager.part, assignee)
    return pager.answer(FindingRow, rows)


@router.get("/findings/{finding}")
def finding(db: Db, finding: RowId) -> FullFinding:
    """With its evidence and its notes."""
    return store.get_finding(db, finding)


@router.patch("/findings/{finding}")
def judge_finding(app: App, caller: Who, finding: RowId, verdict: FindingChange) -> FullFinding:
    """Change its state or assignee, snooze it, or add a note."""
    decisions.judge_findings(app.context(), [finding], verdict, caller.name)
    with app.database.transaction() as connection:
        return store.get_finding(connection, finding)


@router.patch("/findings")
def judge_findings(app: App, caller: Who, verdict: FindingsChange) -> list[FindingRow]:
    """The same for many at once. If one cannot take the change, none does."""
    decisions.judge_findings(app.context(), verdict.ids, verdict, caller.name)
    with app.database.transaction() as connection:
        return findings_by_id(connection, verdict.ids)


@router.get("/bad-spans", response_model=Page[BadSpanRow])
def bad_spans(
    db: Db,
    pager: Paging,
    span: Span,
    id: Code = None,
    dismissed: Annotated[bool, Query(description="Those of dismissed findings too.")] = False,
) -> Response:
    """Data that a researcher should leave out, by channel and time. Spans may overlap."""
    rows = list_bad_spans(db, id, span.start, span.end, dismissed, pager.part)
    return pager.answer(BadSpanRow, rows)


@router.get("/grades", response_model=Page[GradeRow])
def grades(db: Db, pager: Paging, id: Code = None) -> Response:
    """Each station's grade over its latest 30 days, with the parts."""
    return pager.answer(GradeRow, list_grades(db, id, pager.part))


@router.get("/limits", response_model=Page[LimitRow])
def limits(db: Db, pager: Paging) -> Response:
    """Those that have been set."""
    return pager.cut(LimitRow, list_limits(db))


@router.get("/limits/defaults", response_model=Page[DefaultLimit])
def defaults(app: App, pager: Paging) -> Response:
    """Every limit that can be set, with its meaning."""
    return pager.cut(DefaultLimit, default_limits(app.settings.orientation.tolerance_deg))


@router.put("/limits")
def set_limit(app: App, limit: NewLimit) -> LimitRow:
    """Starts a pass, after which the findings follow it."""
    return LimitRow(
        scope=decisions.set_limit(app.context(), limit.scope, limit.name, limit.value),
        name=limit.name,
        value=limit.value,
    )


@router.delete("/limits", status_code=204)
def delete_limit(app: App, scope: str, name: str) -> None:
    """Return to the limit of the wider scope."""
    decisions.set_limit(app.context(), scope, name, None)


@router.get("/notifications", response_model=Page[DeliveryRow])
def notifications(db: Db, pager: Paging) -> Response:
    """Newest first."""
    return pager.answer(DeliveryRow, list_deliveries(db, pager.part))
