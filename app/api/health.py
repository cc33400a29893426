"""The stations' own health channels."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, Span
from app.jobs.scaling import state_scale, withdraw_scale
from app.model.health import HealthRow, HealthValueRow, StatedScale
from app.reports.health_channels import list_health, list_values
from app.store import health as store

router = APIRouter(prefix="/health-channels", tags=["Health channels"])


@router.get("", response_model=Page[HealthRow])
def health_channels(app: App, db: Db, pager: Paging, id: Code = None) -> Response:
    """Each with its scale, its latest values and how it stands against its limits."""
    channels = store.health_channels(db, id, pager.part)
    return pager.answer(HealthRow, list_health(db, app.context(), channels))


@router.get("/values", response_model=Page[HealthValueRow])
def health_values(
    app: App,
    db: Db,
    pager: Paging,
    span: Span,
    id: Annotated[str, Query(description="A channel, such as `IU.ANMO.00.VMZ`.", max_length=80)],
) -> Response:
    """Medians of ten minutes, in counts and in the channel's unit."""
    return pager.answer(HealthValueRow, list_values(db, app.context(), id, span, pager.part))


@router.get("/scales", response_model=Page[StatedScale])
def scales(db: Db, pager: Paging) -> Response:
    """The scales that analysts have stated."""
    return pager.cut(StatedScale, store.list_scales(db))


@router.put("/scales")
def set_scale(app: App, scale: StatedScale) -> StatedScale:
    """Say what a count is worth. It holds for the whole history, purged days included."""
    state_scale(app.context(), scale)
    return scale


@router.delete("/scales", status_code=204)
def delete_scale(app: App, channels: Annotated[str, Query(max_length=80)]) -> None:
    """Return to the metadata, or to the digitizer's convention."""
    withdraw_scale(app.context(), channels)
