"""Findings, one finding, and what bears on them: maintenance and limits."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from app.api.findings import default_limits
from app.api.services import App, Db, RowId
from app.findings.kinds import KINDS
from app.model.codes import station_of
from app.model.findings import ACTIVE, group_subject
from app.model.live import STREAM_SUBJECT
from app.store.arrangements import load_arrangements
from app.store.database import Connection
from app.store.decisions import list_limits
from app.store.findings import get_finding, list_findings
from app.store.holdings import list_channels
from app.store.queries import Slice
from app.store.reviews import list_checkups
from app.web.figures.findings import evidence_figure, panel_figure
from app.web.rendering import render

router = APIRouter()
_A_PAGE = 200


@router.get("/findings")
def findings_page(
    request: Request,
    db: Db,
    id: str = "",
    state: Literal["active", "resolved", "dismissed", "all"] = "active",
    kind: str = "",
    assignee: str = "",
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    states = {"active": ACTIVE, "all": ()}.get(state, (state,))
    rows = list_findings(
        db, id, states, kind, part=Slice(_A_PAGE + 1, offset), assignee=assignee.strip()
    )
    following = offset + _A_PAGE if len(rows) > _A_PAGE else None
    return render(
        request,
        "findings.html",
        findings=rows[:_A_PAGE],
        id=id,
        state=state,
        kind=kind,
        assignee=assignee,
        following=following,
        historic=_historic(db, id),
        archived={station_of(row.id) for row in list_channels(db, id) if row.last_data},
    )


@router.get("/findings/{finding}")
def finding_page(request: Request, db: Db, finding: RowId) -> Response:
    row = get_finding(db, finding)
    view = KINDS[row.kind].view
    archived = bool(row.channels and list_channels(db, row.station, Slice(1)))
    return render(
        request,
        "finding.html",
        finding=row,
        evidence=evidence_figure(row),
        panels=[(panel, panel_figure(panel, row.simulated)) for panel in row.evidence.panels],
        history=row.station in _historic(db, row.station),
        calls_for_visit=bool(KINDS[row.kind].on_site),
        view=view,
        archived=archived,
        of_stream=row.station.startswith(STREAM_SUBJECT),
        against_normal=KINDS[row.kind].against_normal,
        of_group=row.station.partition(group_subject(""))[2],
    )


@router.get("/maintenance")
def maintenance_page(request: Request, db: Db, id: str = "") -> Response:
    arranged, now = load_arrangements(db, id), datetime.now(UTC)
    return render(request, "maintenance.html", id=id, arranged=arranged, now=now)


@router.get("/limits")
def limits_page(request: Request, app: App, db: Db, scope: str = "") -> Response:
    defaults = {row.name: row for row in default_limits(app.settings.orientation.tolerance_deg)}
    return render(request, "limits.html", defaults=defaults, limits=list_limits(db), scope=scope)


def _historic(connection: Connection, code: str) -> set[str]:
    return {station for station, row in list_checkups(connection, code).items() if row.history}
