"""The search for stations and events, and the page of a catalogue's event."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from app.api.services import Db
from app.model.codes import station_of
from app.model.network import EventRow
from app.model.times import to_datetime
from app.reports.live import LiveState
from app.reports.overview import list_glances
from app.store.events import find_event
from app.store.overview import list_grave
from app.store.search import groups_that_saw, search_detections, search_events, sightings_of
from app.web.rendering import render, waveform_link
from core.errors import NotFound

router = APIRouter()
_MOST = 50


@router.get("/search")
def search_page(
    request: Request, db: Db, q: Annotated[str, Query(max_length=200)] = ""
) -> Response:
    """All the words must fit. The whole code of one station opens it."""
    words, code = q.casefold().split(), q.strip().upper()
    every = list_glances(db, list_grave(db, None)) if words else []
    named = [s.id for s in every if station_of(code) == s.id or code == s.id.partition(".")[2]]
    if len(named) == 1:
        return RedirectResponse(f"/stations/{named[0]}")
    stations = [s for s in every if all(w in f"{s.id} {s.site or ''}".casefold() for w in words)]
    known = {station.id for station in every}
    live = [s for s in LiveState(db).stations() if words and s.id not in known and code in s.id]
    events = search_events(db, words, _MOST + 1) if words else []
    return render(
        request,
        "search.html",
        q=q,
        stations=stations,
        live=live[:_MOST],
        events=list(map(EventRow.of, events)),
        detections=search_detections(db, words, _MOST + 1) if words else [],
        most=_MOST,
    )


@router.get("/events/{id}")
def catalogue_event_page(request: Request, db: Db, id: str) -> Response:
    if not (event := find_event(db, id)):
        raise NotFound(f"the catalogue has no event {id}")
    sightings = [
        (
            each,
            to_datetime(each.p_time),
            waveform_link(f"{each.sensor}Z", to_datetime(round(each.p_time - 120)), 2400),
        )
        for each in sightings_of(db, id)
    ]
    values = {"sightings": sightings, "groups": groups_that_saw(db, id)}
    return render(request, "catalogue_event.html", 200, event=EventRow.of(event), **values)
