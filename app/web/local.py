"""The groups and their earthquakes, and one earthquake."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from app.analyses.local.events import stored_target
from app.analyses.local.job import array_of
from app.analyses.local.reading import PHASE_S, polarize_p
from app.analyses.local.records import Record
from app.api.local import calibrate_group
from app.api.services import App, Db
from app.model.activity import FactorSettings
from app.model.local import Group, RecordRow
from app.model.times import to_seconds
from app.reports.local import scoreboard
from app.store import local as store
from app.store.database import Connection
from app.store.queries import Slice
from app.web.figures import local as figures
from app.web.rendering import render
from core.errors import BadInput, NotComputable
from core.local.polarization import polarize

router = APIRouter()
_PAGE = 200
_FILTERS = {
    "1–20": (1.0, 20.0),
    "0.5–5": (0.5, 5.0),
    "2–8": (2.0, 8.0),
    "5–30": (5.0, 30.0),
    "none": None,
}


GroupName = Annotated[str, Query(alias="group")]


def choose_group(connection: Connection, name: str) -> Group | None:
    """Unless one is named, a volcano comes first."""
    if name:
        return store.get_group(connection, name)
    return min(store.list_groups(connection), key=lambda g: not g.activity.watched, default=None)


@router.get("/earthquakes")
def groups_page(
    request: Request,
    app: App,
    db: Db,
    group: str = "",
    new: bool = False,
    reference: str = "",
    show: Literal["all", "catalogued", "detected"] = "all",
    page: Annotated[int, Query(ge=0, le=10**6)] = 0,
) -> Response:
    groups = store.list_groups(db)
    chosen = store.get_group(db, group) if group else None if new else next(iter(groups), None)
    values: dict[str, Any] = {
        "form": Group.model_construct(
            name="",
            stations=reference.split(),
            factors=FactorSettings.model_construct(reference=reference.split()),
        )
    }
    if chosen:
        catalogued = None if show == "all" else show == "catalogued"
        part = Slice(_PAGE + 1, page * _PAGE)
        events = store.list_events(db, chosen.name, catalogued=catalogued, part=part)
        reviewed = store.list_reviewed(db, chosen.name)
        values = {
            "form": chosen,
            "events": events[:_PAGE],
            "more": len(events) > _PAGE,
            "map": figures.epicentres_figure(events[:_PAGE]),
            "scores": scoreboard(reviewed),
            "residuals": {
                against: figures.residuals_figure(reviewed, against)
                for against in ("distance", "depth", "magnitude")
            },
        }
        try:
            values["calibration"] = calibrate_group(app, db, chosen)
        except NotComputable as error:
            values["no_calibration"] = str(error)
    return render(
        request, "earthquakes.html", groups=groups, group=chosen, show=show, page=page, **values
    )


@router.get("/earthquakes/{name}/{id}")
def event_page(
    request: Request, app: App, db: Db, name: str, id: str, sensor: str = "", band: str = "1–20"
) -> Response:
    if band not in _FILTERS:
        raise BadInput(f"the filter must be one of {', '.join(_FILTERS)}")
    group, event, context = store.get_group(db, name), store.get_event(db, name, id), app.context()
    ordered = sorted(
        event.records, key=lambda r: (r.catalogue_distance_km or 0, r.p_time or event.end)
    )
    rows = {row.id: row for row in ordered}
    read = {
        r.sensor: r
        for r in array_of(context, group).records(stored_target(context.holdings, event))
    }
    records = [read[each] for each in rows if each in read]
    chosen = next((r for r in records if r.sensor == sensor), next(iter(records), None))
    return render(
        request,
        "earthquake.html",
        event=event,
        rows=list(rows.values()),
        sensor=chosen.sensor if chosen else "",
        band=band,
        filters=_FILTERS,
        section=figures.section_figure(event, records, _FILTERS[band]) if records else None,
        map=figures.epicentres_figure([event]),
        curves=figures.curves_figure(event, chosen) if chosen else None,
        phases=list(_phases(chosen, rows[chosen.sensor], group)) if chosen else [],
    )


def _phases(record: Record, row: RecordRow, group: Group) -> Iterator[dict[str, Any]]:
    p, s = (to_seconds(time) if time else None for time in (row.p_time, row.s_time))
    for phase, time in (("P", p), ("S", s)):
        with suppress(BadInput, NotComputable):
            if time is not None and record.orientation:
                found = (
                    polarize_p(record, time, s, group.band_hz)
                    if phase == "P"
                    else polarize(record.motion, time, PHASE_S, group.band_hz)
                )
                yield {
                    "name": phase,
                    "found": found,
                    "above": figures.hodogram_figure(found, phase, False, row.simulated),
                    "side": figures.hodogram_figure(found, phase, True, row.simulated),
                    "rose": figures.rose_figure(found, phase, row.simulated),
                }
