"""A station's site, and the sites of the network."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.analyses.site.curves import LONGEST
from app.analyses.site.inversion import observed_curve
from app.api.services import Db
from app.model.site import HvRow
from app.reports.earthquake_ratios import earthquake_ratios
from app.reports.sites import day_row, get_curve, list_sites
from app.reports.stations import list_stations
from app.store.database import Connection
from app.store.inversions import list_inversions, load_inversion
from app.store.local import list_groups
from app.store.orientations import list_orientations
from app.store.queries import Slice
from app.store.sites import load_detail, load_ratio_days
from app.web.figures import inversion as profiles
from app.web.figures import maps
from app.web.figures import site as figures
from app.web.rendering import render
from app.web.station import network_choices, station_heading
from core.orientation.epoch import LEAST_EVENTS
from core.site.inversion import RUNS, ForwardModel, default_prior

router = APIRouter()
Number = Annotated[int | None, Query(ge=1, lt=2**63)]


@router.get("/stations/{id}/site")
def site_page(
    request: Request,
    db: Db,
    id: str,
    sensor: str = "",
    inversion: Number = None,
    against: Number = None,
    model: ForwardModel | None = None,
    joint: bool | None = None,
) -> Response:
    heading = station_heading(db, id)
    sites = list_sites(db, heading["station"].id)
    site = max(sites, key=lambda s: (s.id == sensor, not s.reason), default=None)
    curve = get_curve(db, site.id) if site and not site.reason else None
    quakes = earthquake_ratios(db, site.id) if site else None
    heading |= {"sites": sites, "site": site, "curve": curve, "quakes": quakes}
    heading["of_earthquakes"] = figures.earthquakes_figure(quakes, curve) if quakes else None
    if site is None or curve is None:
        return render(request, "site.html", **heading)
    detail = load_detail(db, site.id)
    days = [day_row(day) for day in load_ratio_days(db, site.id, LONGEST)]
    return render(
        request,
        "site.html",
        **heading,
        mean=figures.curve_figure(curve, detail),
        parts=figures.parts_figure(curve, detail),
        by_azimuth=figures.azimuth_figure(curve, detail, _first_azimuth(db, site.id)),
        by_day=figures.time_frequency_figure(curve, days),
        peak_by_day=figures.peak_figure(curve, days),
        **_inversions(db, curve, inversion, against, model, joint),
    )


@router.get("/sites")
def sites_page(request: Request, db: Db, network: str = "") -> Response:
    everything, sites = list_stations(db), list_sites(db, network or None)
    stations = {station.id: station for station in everything}
    return render(
        request,
        "sites.html",
        groups=list_groups(db),
        network=network,
        networks=network_choices(everything),
        sites=sites,
        references=sorted((s for s in sites if s.reference), key=lambda s: s.departure or 0),
        f0_map=maps.f0_map(sites, stations),
        class_map=maps.class_map(sites, stations),
    )


def _first_azimuth(connection: Connection, sensor: str) -> float | None:
    """Measured if possible, else declared. A mirrored sensor's directions are left as recorded."""
    epochs = list_orientations(connection, sensor)
    if not epochs or epochs[-1].mirrored:
        return None
    return epochs[-1].azimuth_deg if epochs[-1].events >= LEAST_EVENTS else epochs[-1].declared_deg


def _inversions(
    connection: Connection,
    curve: HvRow,
    chosen: int | None,
    against: int | None,
    model: ForwardModel | None,
    joint: bool | None,
) -> dict[str, Any]:
    rows = list_inversions(connection, curve.id, Slice(50))
    finished = {row.id: row for row in rows if row.state == "done"}
    shown = finished.get(chosen) or curve.inversion
    other = finished.get(against) if shown and against != shown.id else None
    loaded = [load_inversion(connection, row.id) for row in (shown, other) if row and row.id]
    measured = loaded[0][1].dispersion if loaded else None
    joint = measured is not None if joint is None else joint
    prior = default_prior(
        observed_curve(curve).curve(),
        model or (shown.prior.model if shown and not joint else "resonance"),
        joint,
    )
    same = shown and model in (None, shown.prior.model) and joint == (measured is not None)
    return {
        "inversions": rows,
        "shown": shown,
        "other": other,
        "profile": profiles.profile_figure(loaded),
        "fit": profiles.fit_figure(loaded),
        "prior": shown.prior if shown and same else prior,
        "density": profiles.density_figure(loaded),
        "dispersion": profiles.dispersion_figure(*loaded[0]) if loaded else None,
        "measured": measured,
        "joint": joint,
        "form_open": model is not None,
        "runs": RUNS,
    }
