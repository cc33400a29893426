"""The review as the last step of a pass. A unit is a station."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from app.analyses.arrivals import ARRIVALS
from app.analyses.base import Analysis, Context, Unit
from app.analyses.clock.solving import CLOCKS
from app.analyses.days import DAYS
from app.analyses.gain.verdicts import GAINS
from app.analyses.health.medians import HEALTH
from app.analyses.orientation.epochs import ORIENTATION
from app.analyses.orientation.relative import RELATIVE
from app.analyses.site.curves import SITES
from app.findings.archives import archives_of
from app.findings.checks import check_station
from app.findings.clocks import earthquake_rows
from app.findings.context import Station, nearby_sensors
from app.findings.derived import changed_months
from app.findings.endings import why_over
from app.findings.grading import grade_station
from app.findings.kind import DailyKind
from app.findings.kinds import KINDS
from app.findings.ledger import RULES, Ledger, pack_ledger, unpack_ledger
from app.findings.life_cycle import Circumstances, reconcile
from app.findings.memory import Memory
from app.findings.network_job import NETWORKS
from app.findings.remeasuring import held_kinds
from app.findings.results import StoredResults
from app.findings.review import review_station
from app.model.catalogue import events_within
from app.model.channels import ChannelRow, channels_at
from app.model.codes import sensor_of
from app.model.findings import ACTIVE, Diagnosis
from app.model.health import stated_for
from app.model.holdings import Holdings
from app.model.rules import OF_RESULTS
from app.model.times import to_seconds
from app.store.arrangements import load_arrangements
from app.store.bad_spans import store_bad_spans
from app.store.clocks import store_offsets
from app.store.database import Connection, lock
from app.store.decisions import list_limits, list_visits, stated_instruments
from app.store.findings import findings_of
from app.store.health import list_scales
from app.store.metrics import store_metrics
from app.store.monitors import list_monitors
from app.store.reviews import clear_review, load_ledger, store_checks, store_grade, store_ledger
from app.store.units import combined_fingerprint, keep_unit
from core.signal.trace import DAY_S

_READS = (DAYS, ARRIVALS, RELATIVE, ORIENTATION, SITES, CLOCKS, HEALTH)


def refresh_review(context: Context, subject: str) -> None:
    """Also called at once after an analyst's decision."""
    with context.database.transaction() as connection:
        lock(connection, f"review {subject}")
        ledger, memory = load_ledger(connection, subject)
        known = REVIEW.name, subject, "", _unit(connection, context, subject).fingerprint
        unit_id = keep_unit(connection, *known, REVIEW.version, REVIEW.settings(context.settings))
        clear_review(connection, unit_id)
        results = StoredResults(connection, context.holdings, context.settings)
        station = Station(results, subject, Memory(memory))
        review = review_station(station, unpack_ledger(ledger) if ledger else None)
        changed = changed_months(station)
        derived = (m for m in station.derived if any(a <= m.start < b for a, b in changed))
        store_metrics(connection, unit_id, "review", derived, changed)
        store_offsets(connection, unit_id, earthquake_rows(station))
        given = Circumstances(
            partial(_is_remeasured, review.ledger),
            lambda found, gone: (
                (review.handed_over(found) if gone else None)
                or why_over(station, KINDS[found.kind], found, gone)
            ),
            held=held_kinds(connection, context.holdings, [*station.sensors, *station.neighbours]),
        )
        reviewed = [each for each in review.findings if each.found.kind not in given.held]
        ids = reconcile(connection, subject, reviewed, given)
        spoilt = (
            (*span, each.found.kind, id)
            for each, id in zip(reviewed, ids, strict=True)
            for span in each.spoilt
        )
        store_bad_spans(connection, unit_id, spoilt)
        if station.rows and math.isfinite(station.horizon):
            stored = findings_of(connection, subject)
            checkup, checks = check_station(station, review, stored)
            store_checks(connection, unit_id, subject, checkup, checks)
            if not checkup.lacks:
                active = [row for row in stored if row.state in ACTIVE]
                store_grade(connection, unit_id, grade_station(station, active))
        store_ledger(
            connection, unit_id, subject, pack_ledger(review.ledger), station.memory.pack()
        )


def _is_remeasured(ledger: Ledger, found: Diagnosis) -> bool:
    daily = isinstance(KINDS[found.kind], DailyKind)
    return not daily or ledger.is_sketched(to_seconds(found.start), to_seconds(found.last_seen))


def _unit(connection: Connection, context: Context, subject: str) -> Unit:
    holdings = context.holdings
    channels = channels_at(holdings.channels(), subject)
    own, nearby = sorted({sensor_of(row.id) for row in channels}), nearby_sensors(holdings, subject)
    scales = list_scales(connection)
    fingerprint = REVIEW.fingerprint(
        context,
        [combined_fingerprint(connection, analysis.name, own) for analysis in _READS],
        combined_fingerprint(connection, GAINS.name, [subject]),
        [combined_fingerprint(connection, analysis.name, nearby) for analysis in (DAYS, ARRIVALS)],
        [
            (e.channel, e.start, e.end, e.rate_hz, e.response, e.conflict, e.flaws)
            for s in own
            for e in holdings.epochs(s)
        ],
        holdings.broken_rules(subject, OF_RESULTS),
        _times(holdings, subject),
        held_kinds(connection, holdings, [*own, *nearby]),
        [holdings.strays(sensor) for sensor in own],
        load_arrangements(connection, subject),
        [(f.start, f.end) for f in findings_of(connection, subject.partition(".")[0])],
        [(e.elevation_m, e.depth_m, e.instrument) for s in own for e in holdings.epochs(s)],
        _catalogue(holdings, channels),
        [(visit.sensor, visit.time) for visit in list_visits(connection, subject)],
        sorted(stated_instruments(connection, subject).items()),
        [holdings.unseen(sensor) for sensor in own],
        [stated_for(scales, row.id) for row in channels],
        [m for m in list_monitors(connection) if any(m.selects(row.id) for row in channels)],
        [
            row.model_dump()
            for row in list_limits(connection)
            if f"{subject}.".startswith(f"{row.scope}."[: len(subject) + 1])
        ],
    )
    return Unit("", fingerprint)


def _times(holdings: Holdings, station: str) -> object:
    """A station that is history does not change with the day."""
    archives = archives_of(holdings, station)
    horizon, own = archives.horizon(station), archives.recorded_at(station)
    ended = [
        (archives.origins[c].source is None, archives.closed_at(c) <= horizon.present) for c in own
    ]
    origins = [] if horizon.why_history else [archives.origins[channel] for channel in own]
    return horizon.time, horizon.why_history, ended, [(o.due, o.seen, o.delayed) for o in origins]


def _catalogue(holdings: Holdings, channels: Sequence[ChannelRow]) -> int:
    """Changes with any event that may excuse the station's days. Hashing floats is repeatable."""
    times = [to_seconds(t) for row in channels for t in (row.first_data, row.last_data) if t]
    events = events_within(
        holdings.events(), min(times, default=0) - 2 * DAY_S, max(times, default=0)
    )
    return hash(tuple((e.time, e.latitude, e.longitude, e.magnitude or 0.0) for e in events))


def _units(context: Context, subject: str) -> Iterator[Unit]:
    with context.database.transaction() as connection:
        known = channels_at(context.holdings.channels(), subject)
        due = "." in subject and (known or findings_of(connection, subject))
        units = [_unit(connection, context, subject)] if due else []
    yield from units


REVIEW: Analysis = Analysis(
    name="review",
    title="Findings",
    version=RULES,
    settings=lambda settings: {"tolerance_deg": settings.orientation.tolerance_deg},
    units=_units,
    run=lambda context, subject, _: refresh_review(context, subject),
    priority=3,
    after=tuple(analysis.name for analysis in (*_READS, GAINS, NETWORKS)),
    of_stations=True,
)
