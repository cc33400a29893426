"""H/V, sites and inversions."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import PlainTextResponse

from app.api.listing import Page, Paging, attachment
from app.api.services import Code, Db, RowId, Span
from app.jobs.inversions import start_inversion
from app.model.inversion import EnsembleDetail, InversionRequest, InversionRow, ObservedCurve
from app.model.site import EarthquakeHvRow, HvDayRow, HvDetail, HvRow, SiteRow
from app.reports.earthquake_ratios import earthquake_ratios
from app.reports.sites import curves_with_inversions, day_row, geopsy_text, get_curve, list_sites
from app.store import inversions
from app.store.sites import load_detail, load_ratio_days

router = APIRouter(tags=["Site"])
_CURVES_A_PAGE = 400


class FullInversion(InversionRow):
    observed: ObservedCurve
    ensemble: EnsembleDetail | None


Sensor = Annotated[str, Query(description="A sensor: `IU.ANMO.00.BH`.")]


def _curve(db: Db, id: Sensor) -> HvRow:
    return get_curve(db, id)


Curve = Annotated[HvRow, Depends(_curve)]


@router.get("/hv", response_model=Page[HvRow])
def curves(db: Db, pager: Paging, id: Code = None) -> Response:
    """Long-term curves, at most 400 a page. `sites` says why a sensor has none."""
    pager.limit = min(pager.limit, _CURVES_A_PAGE)
    return pager.answer(HvRow, curves_with_inversions(db, id, pager.part))


@router.get("/hv/days", response_model=Page[HvDayRow])
def days(db: Db, pager: Paging, span: Span, curve: Curve) -> Response:
    """One sensor's H/V curve of each day, or why it has none."""
    pager.limit = min(pager.limit, _CURVES_A_PAGE)
    found = load_ratio_days(db, curve.id, days=span.days, part=pager.part)
    return pager.answer(HvDayRow, [day_row(day) for day in found])


@router.get("/hv/detail")
def detail(db: Db, curve: Curve) -> HvDetail:
    """The ratio by azimuth, by day and by night, and a sample of single windows."""
    return load_detail(db, curve.id)


@router.get("/hv/earthquakes", response_model=Page[EarthquakeHvRow])
def of_earthquakes(db: Db, pager: Paging, id: Sensor) -> Response:
    """H/V of S waves, for a sensor whose group has site factors from three earthquakes."""
    row = earthquake_ratios(db, id)
    return pager.cut(EarthquakeHvRow, [row] if row else [])


@router.get("/hv/geopsy", response_class=PlainTextResponse)
def geopsy(curve: Curve) -> Response:
    """The curve as a Geopsy `.hv` file."""
    return PlainTextResponse(geopsy_text(curve), headers=attachment(f"{curve.id}.hv"))


@router.get("/sites", response_model=Page[SiteRow])
def sites(db: Db, pager: Paging, id: Code = None, reference: bool | None = None) -> Response:
    """Each sensor's f0, Vs30 range and class, and whether it can be a reference."""
    return pager.cut(
        SiteRow, [row for row in list_sites(db, id) if reference in (None, row.reference)]
    )


@router.get("/inversions", response_model=Page[InversionRow])
def list_inversions(db: Db, pager: Paging, id: Code = None) -> Response:
    """Newest first."""
    return pager.answer(InversionRow, inversions.list_inversions(db, id, pager.part))


@router.post("/inversions", status_code=202)
def invert(db: Db, curve: Curve, request: InversionRequest | None = None) -> InversionRow:
    """Invert the present curve within your own bounds. `runs_done` counts up to 50.

    One that the curve cannot support has the state `failed`, and the reason as its `cause`.
    """
    return start_inversion(db, curve, request or InversionRequest())


@router.get("/inversions/{inversion}")
def inversion(db: Db, inversion: RowId) -> FullInversion:
    """With its observed curve and all its models."""
    row, observed, ensemble = inversions.load_inversion(db, inversion)
    return FullInversion(**dict(row), observed=observed, ensemble=ensemble)


@router.delete("/inversions/{inversion}", status_code=204)
def delete_inversion(db: Db, inversion: RowId) -> None:
    """Only one that an analyst started."""
    inversions.delete_inversion(db, inversion)
