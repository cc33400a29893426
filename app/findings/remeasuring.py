"""Holding findings as they are while a station's history is measured anew with another response.

The latest days are measured first, and would pass for a change from the older ones.
"""

from app.analyses.days import DAYS
from app.findings.kinds import KINDS
from app.model.epochs import epochs_within
from app.model.holdings import Holdings
from app.model.times import to_seconds
from app.store.database import Connection
from app.store.jobs import is_pending
from app.store.originals import response_edges
from app.store.runs import get_run, open_runs
from core.signal.trace import DAY_S


def held_kinds(connection: Connection, holdings: Holdings, sensors: list[str]) -> list[str]:
    """Those that compare with the past, and those that such a one could hide."""
    if not _is_backlog(connection) or not any(_is_mixed(connection, holdings, s) for s in sensors):
        return []
    comparing = [kind for kind in KINDS.values() if kind.against_normal]
    return [
        name
        for name, kind in KINDS.items()
        if kind.against_normal or any(each.takes_over(kind) for each in comparing)
    ]


def _is_backlog(connection: Connection) -> bool:
    """Without one, a day that is out of date will stay so, and is not waited for."""
    return any(
        DAYS.name not in run.steps_begun
        or is_pending(connection, run.id, DAYS.name)
        or get_run(connection, run.id).deferred
        for run in open_runs(connection)
    )


def _is_mixed(connection: Connection, holdings: Holdings, sensor: str) -> bool:
    for channel, day, used in response_edges(connection, sensor):
        epochs = epochs_within(holdings.epochs(sensor), to_seconds(day), to_seconds(day) + DAY_S)
        declared = {e.response for e in epochs if e.channel == channel and e.response}
        if declared and declared.isdisjoint(used):
            return True
    return False
