"""Groups of stations, and their local earthquakes."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.analyses.local.events import stored_target
from app.analyses.local.job import array_of, judge_pick
from app.api.listing import Page, Paging, attachment
from app.api.services import App, Db, Services, Span
from app.findings.endings import Change
from app.findings.life_cycle import Circumstances, reconcile
from app.jobs.passes import start_pass_in
from app.jobs.registry import ANALYSES
from app.model.bounds import PAGE_ITEMS
from app.model.codes import Codes, station_of
from app.model.findings import group_subject
from app.model.local import CalibrationRow, Group, LocalEventRow, PolarizationRow, ScoreRow, Verdict
from app.model.magnitude import MagnitudeCalibrationRow, MagnitudeScale
from app.model.rows import Given
from app.reports import local as reports
from app.reports.magnitudes import magnitude_calibration, on_scale
from app.reports.polarization import polarize_window
from app.reports.quakeml import to_quakeml
from app.store import local as store
from app.store.database import Connection
from app.store.holdings import list_channels
from app.store.queries import Slice
from core.errors import BadInput, NotFound
from core.local.picks import Phase

router = APIRouter(tags=["Local earthquakes"])
_CALIBRATION_EVENTS = 300
Seconds = Annotated[float | None, Query(ge=0, le=3600, description="From the event's `start`.")]
Hertz = Annotated[float | None, Query(ge=0.05, le=1000)]


def calibration_events(db: Connection, group: str) -> list[LocalEventRow]:
    return store.list_events(db, group, catalogued=True, part=Slice(_CALIBRATION_EVENTS))


def calibrate_group(app: Services, group: Group, events: list[LocalEventRow]) -> CalibrationRow:
    return reports.calibration(group, events, array_of(app.context(), group).elevation_km)


@router.get("/groups", response_model=Page[Group])
def groups(db: Db, pager: Paging) -> Response:
    """The groups of stations, with their settings."""
    return pager.cut(Group, store.list_groups(db))


@router.put("/groups")
def set_group(app: App, db: Db, group: Group) -> Group:
    """Adds the group, or replaces the one of that name, and starts a pass."""
    for code in group.stations:
        if not list_channels(db, code, Slice(1)):
            raise NotFound(f"there is no station or sensor {code}")
    stations = {*group.stations, *map(station_of, group.stations)}
    for code in group.factors.reference:
        if code not in stations and station_of(code) not in group.stations:
            raise BadInput(f"the reference {code} is not among the group's stations")
    store.set_group(db, group)
    start_pass_in(db, "request", app.settings.analyses)
    return group


class Reference(Given):
    reference: Codes
    """Stations of the group. None means the mean of all."""


@router.put("/groups/{group}/reference")
def set_reference(app: App, db: Db, group: str, chosen: Reference) -> Group:
    """Changes only what the site factors are relative to, and starts a pass."""
    old = store.get_group(db, group)
    factors = old.factors.model_copy(update=dict(chosen))
    return set_group(app, db, old.model_copy(update={"factors": factors}))


@router.delete("/groups/{group}", status_code=204)
def delete_group(db: Db, group: str) -> None:
    """Its results go with it, and its findings are resolved. Analysts' picks stay."""
    store.delete_group(db, group, [name for name, each in ANALYSES.items() if each.of_groups])
    gone = Change("Closed, since its group was deleted.", None)
    reconcile(db, group_subject(group), [], Circumstances(why_over=lambda *_: gone))


@router.get("/groups/{group}/calibration")
def calibration(app: App, db: Db, group: str) -> CalibrationRow:
    """Vp/Vs from the latest 300 catalogue events."""
    return calibrate_group(app, store.get_group(db, group), calibration_events(db, group))


@router.post("/groups/{group}/calibration")
def adopt_calibration(app: App, db: Db, group: str) -> Group:
    """Makes that Vp/Vs the group's own, and starts a pass."""
    old = store.get_group(db, group)
    vp_vs = calibration(app, db, group).vp_vs
    return set_group(app, db, old.model_copy(update={"vp_vs": vp_vs}))


@router.get("/groups/{group}/magnitude-calibration")
def magnitude_scale(db: Db, group: str) -> MagnitudeCalibrationRow:
    """The ML scale that fits the latest 300 catalogue events, and how well."""
    return magnitude_calibration(store.get_group(db, group), calibration_events(db, group))


@router.post("/groups/{group}/magnitude-calibration")
def adopt_magnitude_scale(db: Db, group: str) -> Group:
    """Makes that scale the group's own. All its events follow at once."""
    return _set_scale(db, group, magnitude_scale(db, group).scale)


@router.delete("/groups/{group}/magnitude-calibration")
def restore_magnitude_scale(db: Db, group: str) -> Group:
    """Returns to IASPEI's scale."""
    return _set_scale(db, group, MagnitudeScale())


def _set_scale(db: Connection, name: str, scale: MagnitudeScale) -> Group:
    group = store.get_group(db, name).model_copy(update={"magnitude": scale})
    store.set_group(db, group)
    return group


@router.get("/local-events", response_model=Page[LocalEventRow])
def local_events(
    db: Db, pager: Paging, span: Span, group: str | None = None, catalogued: bool | None = None
) -> Response:
    """The latest first."""
    rows = store.list_events(db, group, (span.start, span.end), catalogued, pager.part)
    named = {each.name: each for each in store.list_groups(db)}
    scaled = [on_scale(row, named[row.group]) if row.group in named else row for row in rows]
    return pager.answer(LocalEventRow, scaled)


@router.get("/local-events/scores", response_model=Page[ScoreRow])
def scores(db: Db, pager: Paging, group: str | None = None) -> Response:
    """Each picker against the analysts' picks."""
    return pager.cut(ScoreRow, reports.scoreboard(store.list_reviewed(db, group)))


@router.get("/groups/{group}/quakeml", response_class=Response)
def quakeml(db: Db, span: Span, group: str, event: str | None = None) -> Response:
    """One event, or all within the span."""
    own = store.get_group(db, group)
    if event:
        rows = [store.get_event(db, group, event)]
    else:
        rows = store.list_events(db, group, (span.start, span.end), part=Slice(PAGE_ITEMS + 1))
    if len(rows) > PAGE_ITEMS:
        raise BadInput(f"that is over {PAGE_ITEMS:,} events; give a start and an end")
    headers = attachment(f"{event or group}.xml")
    content = to_quakeml([on_scale(row, own) for row in rows])
    return Response(content, media_type="application/xml", headers=headers)


@router.get("/groups/{group}/events/{event}")
def local_event(db: Db, group: str, event: str) -> LocalEventRow:
    """Its location and magnitude, and each sensor's picks and amplitudes."""
    return on_scale(store.get_event(db, group, event), store.get_group(db, group))


@router.get("/groups/{group}/events/{event}/polarization")
def polarization(
    app: App,
    db: Db,
    group: str,
    event: str,
    sensor: str,
    from_s: Seconds = None,
    to_s: Seconds = None,
    low_hz: Hertz = None,
    high_hz: Hertz = None,
) -> PolarizationRow:
    """The particle motion in a window of up to 10 s. By default, that of the P wave."""
    row, context = store.get_event(db, group, event), app.context()
    array = array_of(context, store.get_group(db, group))
    records = list(array.records(stored_target(context.holdings, row)))
    return polarize_window(row, records, sensor, (from_s, to_s), (low_hz, high_hz))[0]


@router.put("/groups/{group}/events/{event}/picks")
def set_pick(app: App, group: str, event: str, verdict: Verdict) -> LocalEventRow:
    """Moves, adds or rejects a pick, and answers with the event located again."""
    return _judged(app, group, event, verdict)


@router.delete("/groups/{group}/events/{event}/picks")
def restore_pick(
    app: App,
    group: str,
    event: str,
    sensor: Annotated[str, Query(pattern=r"^[\w.+-]{1,80}$")],
    phase: Phase,
) -> LocalEventRow:
    """Returns to the automatic pick."""
    return _judged(app, group, event, Verdict(sensor=sensor, phase=phase), undo=True)


def _judged(
    app: Services, group: str, event: str, verdict: Verdict, undo: bool = False
) -> LocalEventRow:
    row = judge_pick(app.context(), group, event, verdict, undo)
    with app.database.transaction() as connection:
        return on_scale(row, store.get_group(connection, group))
