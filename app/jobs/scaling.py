"""Stating a health channel's scale, and having the findings follow."""

from collections.abc import Collection

from app.analyses.base import Context
from app.findings.job import refresh_review
from app.jobs.passes import start_pass_in
from app.model.codes import as_scope, matches_pattern, names_ground_motion, station_of
from app.model.health import StatedScale, quantity_by_code
from app.store import health as store
from core.errors import BadInput, NotFound

_AT_ONCE = 12
"""Stations that are reviewed while the caller waits."""


def state_scale(context: Context, scale: StatedScale) -> None:
    channels = _matching(context, scale.channels)
    if not channels:
        raise NotFound(f"no health channel is named like {scale.channels}")
    quantities = {scale.quantity or quantity_by_code(channel) for channel in channels}
    if None in quantities:
        raise BadInput(
            f"the code of {scale.channels} does not tell what it measures; give the quantity"
        )
    if len(quantities) > 1:
        raise BadInput(f"{scale.channels} names channels of different quantities; narrow it")
    with context.database.transaction() as connection:
        store.set_scale(connection, scale)
    review_soon(context, set(map(station_of, channels)))


def withdraw_scale(context: Context, channels: str) -> None:
    with context.database.transaction() as connection:
        store.delete_scale(connection, as_scope(channels))
    review_soon(context, set(map(station_of, _matching(context, as_scope(channels)))))


def review_soon(context: Context, stations: Collection[str]) -> None:
    """A few at once, and more by a pass."""
    if len(stations) > _AT_ONCE:
        with context.database.transaction() as connection:
            start_pass_in(connection, "request", context.settings)
        return
    for station in sorted(stations):
        refresh_review(context, station)


def _matching(context: Context, pattern: str) -> list[str]:
    ids = (row.id for row in context.holdings.channels())
    return [id for id in ids if matches_pattern(id, pattern) and not names_ground_motion(id)]
