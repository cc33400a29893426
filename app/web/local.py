"""The groups and their earthquakes, and one earthquake."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from app.analyses.local.events import stored_target
from app.analyses.local.job import array_of
from app.analyses.local.records import Record
from app.api.local import Hertz, Seconds, calibrate_group, calibration_events
from app.api.services import App, Db
from app.model.activity import FactorSettings
from app.model.local import Group, LocalEventRow
from app.reports.local import scoreboard
from app.reports.magnitudes import magnitude_calibration, on_scale
from app.reports.polarization import LONGEST_S, polarize_window
from app.store import local as store
from app.store.database import Connection
from app.store.queries import Slice
from app.web.figures import local as figures
from app.web.figures import polarization as motion
from app.web.rendering import render
from core.errors import BadInput, NotComputable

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
            "events": [on_scale(event, chosen) for event in events[:_PAGE]],
            "more": len(events) > _PAGE,
            "map": figures.epicentres_figure(events[:_PAGE]),
            "scores": scoreboard(reviewed),
            "histograms": {
                phase: figures.histogram_figure(reviewed, phase) for phase in ("P", "S")
            },
            "residuals": {
                against: figures.residuals_figure(reviewed, against)
                for against in ("distance", "depth", "magnitude")
            },
        }
        latest = calibration_events(db, chosen.name)
        try:
            values["calibration"] = calibrate_group(app, chosen, latest)
        except NotComputable as error:
            values["no_calibration"] = str(error)
        try:
            values["ml_fit"] = magnitude_calibration(chosen, latest)
        except NotComputable as error:
            values["no_ml_fit"] = str(error)
    return render(
        request, "earthquakes.html", groups=groups, group=chosen, show=show, page=page, **values
    )


@router.get("/earthquakes/{name}/{id}")
def event_page(
    request: Request,
    app: App,
    db: Db,
    name: str,
    id: str,
    sensor: str = "",
    band: str = "1–20",
    from_s: Seconds = None,
    to_s: Seconds = None,
    low_hz: Hertz = None,
    high_hz: Hertz = None,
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
        event=on_scale(event, group),
        rows=list(rows.values()),
        sensor=chosen.sensor if chosen else "",
        band=band,
        filters=_FILTERS,
        section=figures.section_figure(event, records, _FILTERS[band]) if records else None,
        map=figures.epicentres_figure([event]),
        curves=figures.curves_figure(event, chosen, group.pickers.settings) if chosen else None,
        **_polarization(event, chosen, (from_s, to_s), (low_hz, high_hz)),
    )


def _polarization(
    event: LocalEventRow,
    record: Record | None,
    window: tuple[float | None, float | None],
    band_hz: tuple[float | None, float | None],
) -> dict[str, Any]:
    if record is None:
        return {}
    try:
        row, found = polarize_window(event, [record], record.sensor, window, band_hz)
    except (BadInput, NotComputable) as error:
        return {"no_polarization": str(error)}
    s_time = next(each.s_time for each in event.records if each.id == record.sensor)
    return {
        "polarization": row,
        "longest_s": LONGEST_S,
        "s_from_s": s_time and round((s_time - event.start).total_seconds(), 2),
        "window": motion.window_figure(record, row),
        "above": motion.hodogram_figure(found, False, row.simulated),
        "side": motion.hodogram_figure(found, True, row.simulated),
        "solid": motion.solid_figure(found, row.simulated),
        "rose": motion.rose_figure(found, row.simulated),
    }
