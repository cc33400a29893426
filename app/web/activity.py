"""A group's site factors, and its activity."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from app.analyses.activity.jobs import stored_energies
from app.analyses.activity.series import activity_series
from app.analyses.local.job import array_of
from app.api.activity import Hertz
from app.api.services import App, Db
from app.model.activity import FLUID_HZ, FRACTURE_HZ, Period
from app.model.codes import station_of
from app.model.times import to_day, to_seconds
from app.reports.sites import list_sites
from app.store.activity import find_solution
from app.store.local import list_groups
from app.store.sites import find_curve
from app.web.figures import activity as figures
from app.web.local import GroupName, choose_group
from app.web.rendering import render
from app.web.spans import Day
from core.errors import NotComputable
from core.signal.trace import DAY_S

router = APIRouter()
_DAYS_SHOWN: dict[Period, int] = {
    "hour": 14,
    "day": 365,
    "week": 1820,
    "15-days": 3650,
    "month": 3650,
}


@router.get("/site-factors")
def factors_page(
    request: Request,
    app: App,
    db: Db,
    name: GroupName = "",
    component: Annotated[str, Query(max_length=1)] = "",
    low_hz: Hertz = FLUID_HZ[0],
    high_hz: Hertz = FLUID_HZ[1],
) -> Response:
    group, context = choose_group(db, name), app.context()
    if group is None:
        return RedirectResponse("/earthquakes")
    solution, sensors = find_solution(db, group.name), array_of(context, group).sensors
    factors = solution.factors if solution else []
    components = sorted({row.component for row in factors}, reverse=True)
    if component not in components:
        component = "T" if "T" in components else next(iter(components), "")
    rows = [row for row in factors if row.component == component]
    by_sensor = {s: own for s in sensors if (own := [row for row in rows if row.id == s])}
    flat = [site for sensor in sensors for site in list_sites(db, sensor) if site.reference]
    mapped = [row for row in rows if row.method == group.factors.method]
    return render(
        request,
        "factors.html",
        group=group,
        groups=list_groups(db),
        solution=solution,
        simulated=any(row.simulated for row in factors),
        components=components,
        component=component,
        band=(low_hz, high_hz),
        q=figures.q_figure(solution.q if solution else []),
        map=figures.amplification_map(mapped, context.holdings.places(), (low_hz, high_hz)),
        sensors=[
            (own, figures.factor_figure(own, None if component == "Z" else find_curve(db, sensor)))
            for sensor, own in by_sensor.items()
        ],
        suggested=[station_of(site.id) for site in sorted(flat, key=lambda s: s.departure or 0)],
    )


@router.get("/activity")
def activity_page(
    request: Request,
    app: App,
    db: Db,
    name: GroupName = "",
    low_hz: Hertz = FLUID_HZ[0],
    high_hz: Hertz = FLUID_HZ[1],
    interval: Period = "hour",
    first: Day = None,
    last: Day = None,
    sensor: str = "",
) -> Response:
    group = choose_group(db, name)
    if group is None:
        return RedirectResponse("/earthquakes")
    values: dict[str, Any] = {
        "band": (low_hz, high_hz),
        "interval": interval,
        "first": first,
        "last": last,
    }
    try:
        source = stored_energies(db, array_of(app.context(), group))
        last = last or to_day(source.end - 1)
        first = first or last - timedelta(_DAYS_SHOWN[interval] - 1)
        span = (max(to_seconds(first), source.start), min(to_seconds(last) + DAY_S, source.end))
        by_band = {
            band: activity_series(source, band, interval, span)
            for band in {(low_hz, high_hz), FLUID_HZ, FRACTURE_HZ}
        }
        series, fluid, fracture = by_band[low_hz, high_hz], by_band[FLUID_HZ], by_band[FRACTURE_HZ]
        sensor = sensor if sensor in source.sensors else source.sensors[0]
        values |= {
            "series": series,
            "latest": next(iter(series.rows()[-1:]), None),
            "span": (to_day(span[0]), to_day(span[1])),
            "sensor": sensor,
            "index": figures.index_figure(series),
            "before": figures.stations_figure(series, corrected=False),
            "after": figures.stations_figure(series, corrected=True),
            "bands": figures.bands_figure(fluid, fracture),
            "lags": figures.lag_figure(fluid, fracture, interval),
            "spectrogram": figures.spectrogram_figure(source, sensor, *span),
        }
    except NotComputable as error:
        values["reason"] = str(error)
    return render(request, "activity.html", group=group, groups=list_groups(db), **values)
