"""Recording maintenance, a new normal or a retirement, and having the findings follow."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from app.analyses.base import Context
from app.findings.job import refresh_review
from app.findings.network_job import refresh_network
from app.jobs.passes import start_pass_in
from app.model.arrangements import Arranged
from app.model.codes import belongs_to, station_of
from app.reports.live import LiveState
from app.store import arrangements
from app.store.arrangements import Sort
from core.errors import BadInput, NotFound


def arrange(context: Context, sort: Sort, new: Arranged, author: str | None) -> Mapping[Any, Any]:
    """Returns its row."""
    with context.database.transaction() as connection:
        known = [
            *(row.id for row in context.holdings.channels()),
            *LiveState(connection).channels(),
        ]
    if not any(belongs_to(channel, new.scope) for channel in known):
        raise NotFound(f"{new.scope!r} is no network, station, sensor or channel")
    values, now = new.model_dump(), datetime.now(UTC)
    values["start"] = values["start"] or now.replace(microsecond=0)
    if sort != "maintenance" and values["start"] > now:
        raise BadInput("only maintenance can be planned; give a time that has passed")
    with context.database.transaction() as connection:
        row = arrangements.add_arrangement(connection, sort, values, author)
    _follow(context, new.scope)
    return row


def undo(context: Context, sort: Sort, id: int) -> None:
    with context.database.transaction() as connection:
        scope = arrangements.delete_arrangement(connection, sort, id)
    _follow(context, scope)


def _follow(context: Context, scope: str) -> None:
    """A station's findings follow at once, and a whole network's by a pass."""
    if network := scope.partition(".")[0]:
        refresh_network(context, network)
    if "." in scope:
        refresh_review(context, station_of(scope))
    else:
        with context.database.transaction() as connection:
            start_pass_in(connection, "request", context.settings)
