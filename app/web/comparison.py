"""The noise of several channels, over one span or two side by side."""

from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import Db
from app.reports.noise import Interval, noise_rows
from app.store.holdings import list_channels
from app.store.spectra import channels_with_spectra
from app.web.figures.noise_comparison import compared_spans
from app.web.rendering import render
from app.web.spans import Day, Days, choose_days
from app.web.station import network_choices

router = APIRouter()
_MOST_COMPARED, _MOST_OFFERED = 12, 300


@router.get("/noise")
def comparison_page(
    request: Request,
    db: Db,
    network: str = "",
    first: Day = None,
    last: Day = None,
    other_first: Day = None,
    other_last: Day = None,
    channel: Annotated[list[str] | None, Query(max_length=_MOST_COMPARED)] = None,
) -> Response:
    """`network` may also be a station. The other span is as long as the first unless it is told."""
    everything, network = list_channels(db), network.strip().upper()
    days = choose_days(first, last, list_channels(db, network) if network else everything)
    length = days.last - days.first + timedelta(1)
    other = None
    if other_first or other_last:
        other_last = other_last or (other_first or date.min) + length - timedelta(1)
        other = choose_days(other_first, other_last, [], length.days)
    spans = sorted({days, other or days}, key=lambda span: (span.first, span.last))
    available: dict[str, bool] = {}
    for span in spans:
        available |= dict(channels_with_spectra(db, network, span.first, span.last))
    verticals = [each for each in available if each.endswith("Z")]
    chosen = channel or (list(available) if "." in network else verticals)[: _MOST_COMPARED // 2]
    channels = {each: available[each] for each in chosen if each in available}
    rows = {
        f"{s.first} to {s.last}": noise_rows(db, channels, Interval(s.start, s.end)) for s in spans
    }
    shifts = {"the span before": length, "a year before": timedelta(365)}
    return render(
        request,
        "comparison.html",
        network=network,
        networks=network_choices(everything),
        days=days,
        other=other,
        suggested={name: Days(days.first - by, days.last - by) for name, by in shifts.items()},
        offered=sorted({*list(available)[:_MOST_OFFERED], *channels}),
        available=len(available),
        chosen=chosen,
        most=_MOST_COMPARED,
        noise=compared_spans(rows),
    )
