"""Stations' residuals in local magnitude."""

import math
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.services import Db
from app.model.codes import as_scope
from app.store import magnitudes as store
from app.store.queries import Slice
from app.web.figures import magnitudes as figures
from app.web.rendering import render
from core.errors import NotFound

router = APIRouter()
_EVER = (-math.inf, math.inf)
_DRAWN, _LISTED = 4000, 200
"""A sensor's latest records."""


@router.get("/earthquakes/residuals")
def residuals_page(
    request: Request, db: Db, sensor: Annotated[str, Query(max_length=80)] = ""
) -> Response:
    rows = store.list_station_residuals(db, as_scope(sensor), _EVER)
    if not sensor:
        return render(request, "magnitudes.html", rows=rows, means=figures.means_figure(rows))
    if len(rows) != 1:
        raise NotFound(f"no single sensor {sensor} has magnitudes; one is named like GR.BFO..HH")
    records = store.list_event_residuals(db, rows[0].id, _EVER, Slice(_DRAWN))
    return render(
        request,
        "sensor_magnitudes.html",
        row=rows[0],
        records=records[:_LISTED],
        more=len(records) > _LISTED,
        by_time=figures.residuals_figure(records, "time"),
        by_distance=figures.residuals_figure(records, "distance_km"),
    )
