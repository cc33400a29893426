"""The schema. A change here needs a migration, and a test holds the two together.

Times that computations use are POSIX seconds, in which an open end is an infinity.
"""

from app.store.tables.access import changes, login_attempts, tokens, users
from app.store.tables.analysts import (
    analyst_picks,
    dismissed_changes,
    exclusions,
    groups,
    instruments,
    limits,
    maintenance,
    normals,
    retirements,
    visits,
)
from app.store.tables.clocks import (
    clock_days,
    clock_offsets,
    clock_references,
    clock_zeros,
    clocks,
    correlations,
    whitened_days,
)
from app.store.tables.columns import metadata
from app.store.tables.gains import accepted_gains, gain_readings, gains
from app.store.tables.health import health_days, health_scales
from app.store.tables.inputs import (
    channels,
    declarations,
    documents,
    epochs,
    events,
    fetches,
    files,
    holdings_revision,
    hosts,
    responses,
    sources,
    spans,
    uploads,
)
from app.store.tables.live import alarms, latencies, streams
from app.store.tables.magnitudes import ml_events, ml_readings
from app.store.tables.monitors import monitors
from app.store.tables.results import (
    arrivals,
    bad_spans,
    checkups,
    energies,
    event_records,
    grades,
    hv_days,
    inversions,
    ledgers,
    local_events,
    metrics,
    orientations,
    originals,
    relative_days,
    settled_months,
    shakings,
    site_factors,
    sites,
    sketches,
    spectra,
    unit_sums,
    units,
)
from app.store.tables.review import deliveries, findings, incidents, messages, notes
from app.store.tables.rules import broken_rules, rule_checks
from app.store.tables.work import jobs, runs
