"""Findings, one finding, limits, and the printable report."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from statistics import fmean
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from app.api.findings import default_limits
from app.api.services import App, Db, RowId
from app.model.codes import station_of
from app.model.findings import ACTIVE
from app.model.times import to_datetime
from app.reports.sites import list_sites
from app.reports.stations import list_stations
from app.store.decisions import list_limits
from app.store.findings import get_finding, list_findings
from app.store.metrics import MetricQuery, list_for_charts
from app.store.queries import Slice
from app.web.figures import metrics as figures
from app.web.rendering import render
from app.web.spans import Day, choose_days
from core.errors import NotFound

router = APIRouter()
_A_PAGE = 200


@router.get("/findings")
def findings_page(
    request: Request,
    db: Db,
    id: str = "",
    state: Literal["active", "resolved", "dismissed", "all"] = "active",
    kind: str = "",
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    states = {"active": ACTIVE, "all": ()}.get(state, (state,))
    rows = list_findings(db, id, states, kind, part=Slice(_A_PAGE + 1, offset))
    following = offset + _A_PAGE if len(rows) > _A_PAGE else None
    return render(
        request,
        "findings.html",
        findings=rows[:_A_PAGE],
        id=id,
        state=state,
        kind=kind,
        following=following,
    )


@router.get("/findings/{finding}")
def finding_page(request: Request, db: Db, finding: RowId) -> Response:
    row = get_finding(db, finding)
    waveforms = None
    if row.channels and row.kind not in ("misorientation", "wiring"):
        # Around the moment if there is one, and else the day before and the first day.
        around = timedelta(minutes=10) if row.moment else timedelta(days=1)
        waveforms = figures.waveform_link(
            row.channels[0], (row.moment or row.start) - around, 2 * around.total_seconds()
        )
    return render(
        request,
        "finding.html",
        finding=row,
        evidence=figures.evidence_figure(row),
        waveforms=waveforms,
    )


@router.get("/limits")
def limits_page(request: Request, app: App, db: Db, scope: str = "") -> Response:
    defaults = {row.name: row for row in default_limits(app.settings.orientation.tolerance_deg)}
    return render(request, "limits.html", defaults=defaults, limits=list_limits(db), scope=scope)


@router.get("/report")
def report_page(
    request: Request, db: Db, id: str = "", first: Day = None, last: Day = None
) -> Response:
    stations = sorted(
        list_stations(db, ".".join(id.split(".")[:2])), key=lambda station: station.id
    )
    if id and not stations:
        raise NotFound(f"there is no network or station {id}")
    days = choose_days(first, last, stations)
    availability = list_for_charts(
        db, MetricQuery(id, ["percent_availability"], days.start, days.end)
    )
    shares: dict[str, list[float]] = defaultdict(list)
    for row in availability:
        shares[station_of(row.id)].append(row.value)
    findings = list_findings(db, id, during=(to_datetime(days.start), to_datetime(days.end)))
    return render(
        request,
        "report.html",
        id=id,
        days=days,
        now=datetime.now(UTC),
        stations=stations,
        availability={station: fmean(values) for station, values in shares.items()},
        findings=[row for row in findings if row.severity != "info"],
        sites={station_of(site.id): site for site in list_sites(db, id) if not site.reason},
        heatmap=figures.network_heatmap(
            availability, "percent_availability", days.first, days.last
        ),
    )
