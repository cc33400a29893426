"""The review as the last step of a pass. A unit is a station, or a network."""

import time
from collections.abc import Iterator

from app.analyses.arrivals import ARRIVALS
from app.analyses.base import Analysis, Context, Unit
from app.analyses.days import DAYS
from app.analyses.orientation.epochs import ORIENTATION
from app.analyses.orientation.relative import RELATIVE
from app.analyses.site.curves import SITES
from app.findings.context import Station, nearby_sensors, network_horizon
from app.findings.grading import grade_station
from app.findings.ledger import RULES, pack_ledger, unpack_ledger
from app.findings.life_cycle import reconcile
from app.findings.results import StoredResults
from app.findings.review import Reviewed, review_network, review_station
from app.model.codes import sensor_of, station_of
from app.model.findings import ACTIVE
from app.store.database import Connection, lock
from app.store.decisions import list_limits
from app.store.findings import findings_of, load_ledger, store_grade, store_ledger
from app.store.metrics import store_measured
from app.store.units import combined_fingerprint

_READS = (DAYS, ARRIVALS, RELATIVE, ORIENTATION, SITES)


def refresh_review(context: Context, subject: str) -> None:
    """Also called at once after an analyst's decision."""
    with context.database.transaction() as connection:
        lock(connection, f"review {subject}")
        kept = load_ledger(connection, subject)
        unit_id = REVIEW.replace(connection, context, subject, _unit(connection, context, subject))
        if "." not in subject:
            reconcile(connection, subject, _silence(connection, context, subject))
            return
        station = Station(StoredResults(connection, context.holdings, context.settings), subject)
        review = review_station(station, unpack_ledger(kept) if kept else None)
        store_ledger(connection, unit_id, subject, pack_ledger(review.ledger))
        store_measured(connection, unit_id, "review", station.derived)
        reconcile(connection, subject, review.findings)
        active = [row for row in findings_of(connection, subject) if row.state in ACTIVE]
        if grade := grade_station(station, active):
            store_grade(connection, unit_id, grade)


def _silence(connection: Connection, context: Context, network: str) -> list[Reviewed]:
    """A simulated archive is not expected to grow."""
    unresolved = any(row.state != "resolved" for row in findings_of(connection, network))
    found = review_network(context.holdings, network, time.time(), unresolved)
    return [each for each in found if not each.found.simulated]


def _unit(connection: Connection, context: Context, subject: str) -> Unit:
    if "." not in subject:
        silence = [each.found.model_dump() for each in _silence(connection, context, subject)]
        return Unit("", REVIEW.fingerprint(context, silence))
    holdings = context.holdings
    channels = [row for row in holdings.channels() if station_of(row.id) == subject]
    own, nearby = sorted({sensor_of(row.id) for row in channels}), nearby_sensors(holdings, subject)
    fingerprint = REVIEW.fingerprint(
        context,
        [combined_fingerprint(connection, analysis.name, own) for analysis in _READS],
        [combined_fingerprint(connection, analysis.name, nearby) for analysis in (DAYS, ARRIVALS)],
        [
            (e.channel, e.start, e.end, e.rate_hz, e.response, e.conflict)
            for s in own
            for e in holdings.epochs(s)
        ],
        network_horizon(holdings, subject),
        [holdings.unseen(sensor) for sensor in own],
        [
            row.model_dump()
            for row in list_limits(connection)
            if f"{subject}.".startswith(f"{row.scope}."[: len(subject) + 1])
        ],
    )
    return Unit("", fingerprint)


def _units(context: Context, subject: str) -> Iterator[Unit]:
    with context.database.transaction() as connection:
        known = any(row.id.startswith(f"{subject}.") for row in context.holdings.channels())
        has_findings = bool(findings_of(connection, subject))
        unit = _unit(connection, context, subject)
        quiet_network = "." not in subject and not _silence(connection, context, subject)
    if has_findings or (known and not quiet_network):
        yield unit


REVIEW: Analysis = Analysis(
    name="review",
    title="Findings",
    version=RULES,
    settings=lambda settings: {"tolerance_deg": settings.orientation.tolerance_deg},
    units=_units,
    run=lambda context, subject, _: refresh_review(context, subject),
    priority=3,
    after=tuple(analysis.name for analysis in _READS),
    of_stations=True,
)
