"""The network now, for a desk or a wall."""

from collections import Counter

from fastapi import APIRouter, Request, Response

from app.api.services import Db
from app.findings.wording import duration
from app.model.findings import ACTIVE, SEVERITIES
from app.model.live import LiveStatus
from app.model.orientation import Status
from app.model.times import to_datetime
from app.reports.live import LiveState
from app.store.alarms import held_findings
from app.web.rendering import render

router = APIRouter()
_STATUSES: dict[LiveStatus, tuple[Status, str]] = {
    "silent": ("fault", "Silent"),
    "flat": ("fault", "Flat"),
    "partial": ("fault", "Channel missing"),
    "late": ("check", "Late"),
    "ahead": ("check", "Clock ahead"),
    "unknown": ("unknown", "Not known"),
    "excused": ("unknown", "Excused"),
    "flowing": ("ok", "On time"),
}
_MOST_ALARMS = 12


@router.get("/live")
def live_page(request: Request, db: Db, wall: bool = False) -> Response:
    present = LiveState(db)
    stations, now = present.stations(), to_datetime(present.now)
    held = (each.row for each in held_findings(db, now).values())
    alarms = sorted(
        (row for row in held if row.state in ACTIVE),
        key=lambda row: (bool(row.channels), SEVERITIES.index(row.severity), now - row.start),
    )
    return render(
        request,
        "live.html",
        streams=present.streams(),
        stations=stations,
        counts=Counter(station.status for station in stations),
        troubled=sum(_STATUSES[each.status][0] in ("fault", "check") for each in stations),
        statuses=_STATUSES,
        alarms=alarms,
        most_alarms=_MOST_ALARMS,
        alarm_of={row.station: row.id for row in reversed(alarms)},
        now=now,
        wall=wall,
        duration=duration,
    )
