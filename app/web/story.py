"""All that has happened to a station, on one axis of time."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from app.api.services import App, Db
from app.findings.endings import TAKEN_BACK
from app.findings.health_rows import health_rows
from app.model.findings import FindingRow
from app.model.network import EpochRow
from app.model.times import to_datetime
from app.reports.health_channels import stored_station
from app.reports.noise import Interval, station_spectrogram
from app.reports.occasions import Occasion, occasions_of
from app.store.decisions import list_visits
from app.store.findings import closed_with, list_findings
from app.store.holdings import list_epochs
from app.store.orientations import list_orientations
from app.web.figures.health import health_strips
from app.web.figures.strips import noise_strips, stacked
from app.web.figures.timeline import Timeline
from app.web.rendering import render
from app.web.spans import LONGEST, Day, Days, choose_days
from app.web.station import station_heading

router = APIRouter()
_SPANS = {"Week": 7, "30 days": 30, "90 days": 90, "Year": 365, "All": LONGEST.days}
_MOST_TOLD = 200


class Happening(NamedTuple):
    finding: FindingRow | None
    work: Occasion | None


@router.get("/stations/{id}/story")
def story_page(
    request: Request,
    app: App,
    db: Db,
    id: str,
    channel: Annotated[str, Query(max_length=80)] = "",
    first: Day = None,
    last: Day = None,
) -> Response:
    """The noise is that of `channel`, or else of the first vertical."""
    heading = station_heading(db, id)
    shown = heading["station"]
    latest = choose_days(None, None, [shown]).last
    if shown.judged:  # A silent station's story goes on after its data.
        latest = max(latest, (shown.judged.as_of - timedelta(seconds=1)).date())
    begun = min(shown.first_data.date(), latest) if shown.first_data else latest - LONGEST
    spans = {
        name: Days(max(latest - timedelta(n - 1), begun), latest) for name, n in _SPANS.items()
    }
    days = choose_days(first, last, [shown]) if first or last else spans["30 days"]
    start, end = to_datetime(days.start), to_datetime(days.end)
    findings = list_findings(db, shown.id, during=(start, end))
    taken_back = closed_with(db, [each.id for each in findings], TAKEN_BACK)
    findings = [f for f in findings if f.state != "dismissed" and f.id not in taken_back][
        :_MOST_TOLD
    ]
    epochs = [EpochRow.of(epoch) for epoch in list_epochs(db, shown.id)]
    timeline = Timeline(days)
    timeline.add_epochs([each for each in epochs if each.id in (shown.channels or [each.id])])
    timeline.add_orientations(list_orientations(db, shown.id))
    timeline.add_work(list_visits(db, shown.id), heading["arranged"].maintenance)
    timeline.add_findings(findings)
    station = stored_station(db, app.context(), shown.id)
    noise = station_spectrogram(db, shown.id, channel, Interval(days.start, days.end))
    health = health_strips(station.courses(), health_rows(station), days)
    work = [each for each in occasions_of(db, shown) if start <= each.end and each.start < end]
    return render(
        request,
        "story.html",
        **heading,
        days=days,
        spans={name: span for span, name in {s: n for n, s in spans.items()}.items()},
        noise=noise,
        figure=stacked(
            [*timeline.strips(), *noise_strips(noise.rows), *health], days, shown.simulated
        ),
        happenings=_latest_first(findings, work),
    )


def _latest_first(findings: Sequence[FindingRow], work: Sequence[Occasion]) -> list[Happening]:
    dated = [(each.start, Happening(each, None)) for each in findings]
    dated += [(each.start, Happening(None, each)) for each in work]
    return [each for _, each in sorted(dated, key=lambda pair: pair[0], reverse=True)]
