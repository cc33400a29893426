"""The review of a whole network. Its stations' reviews follow, and leave out what it explains."""

from collections.abc import Iterator

from app.analyses.base import Analysis, Context, Unit
from app.findings.endings import RECOVERED, Change
from app.findings.life_cycle import Circumstances, reconcile
from app.findings.network import Network
from app.findings.review import review_network
from app.model.findings import limits_for
from app.store.arrangements import load_arrangements
from app.store.database import Connection, lock
from app.store.decisions import list_limits
from app.store.findings import findings_of
from app.store.sources import last_looks, start_revision

_NOT_AWAITED = Change("Closed, since its data are not awaited, or not yet.", None)


def refresh_network(context: Context, code: str) -> None:
    with context.database.transaction() as connection:
        lock(connection, f"review {code}")
        network = _network(connection, context, code)
        reviewed = review_network(network)
        given = Circumstances(
            why_over=lambda _, gone: _NOT_AWAITED if gone else RECOVERED, relapses=False
        )
        reconcile(connection, code, reviewed, given)
        NETWORKS.replace(connection, context, code, _unit(connection, context, code))
        if len(network.lasting) != sum(each.found.end is None for each in reviewed):
            start_revision(connection)  # Its stations are due, though nothing else has changed.


def _network(connection: Connection, context: Context, code: str) -> Network:
    arranged, limits = (
        load_arrangements(connection, code),
        limits_for(list_limits(connection), code),
    )
    stored = findings_of(connection, code)
    return Network(context.holdings, code, arranged, last_looks(connection), limits, stored)


def _unit(connection: Connection, context: Context, code: str) -> Unit:
    found = [
        each.found.model_dump() for each in review_network(_network(connection, context, code))
    ]
    return Unit("", NETWORKS.fingerprint(context, found))


def _units(context: Context, code: str) -> Iterator[Unit]:
    """Only a network with something to say has one."""
    with context.database.transaction() as connection:
        network = _network(connection, context, code)
        units = (
            [_unit(connection, context, code)] if network.lasting or review_network(network) else []
        )
    yield from units


NETWORKS: Analysis = Analysis(
    name="networks",
    title="The whole network",
    version=1,
    settings=lambda _: {},
    units=_units,
    run=lambda context, code, _: refresh_network(context, code),
    priority=3,
    of_networks=True,
)
