"""Results. Each belongs to a unit, and goes when its unit is replaced."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    Index,
    Integer,
    LargeBinary,
    Numeric,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Optional, Time, metadata, now, owner, required, serial

units = Table(
    "units",
    metadata,
    serial(),
    required("analysis", Text),
    required("sensor", Code),
    required("key", Code),
    required("fingerprint", Text),
    required("version", Integer),
    required("settings", JSONB),
    now("computed_at"),
    UniqueConstraint("analysis", "sensor", "key"),
)
# Triggers keep it in step with the units. A unit that has no date counts under month -1,000,000.
unit_sums = Table(
    "unit_sums",
    metadata,
    Column("analysis", Text, primary_key=True),
    Column("sensor", Code, primary_key=True),
    Column("month", Integer, primary_key=True),
    required("units", Integer),
    # Of the hashes of their keys and fingerprints.
    required("total", Numeric),
    # It only grows, and does whenever one of them is written or dropped.
    required("writes", BigInteger),
)
settled_months = Table(
    "settled_months",
    metadata,
    Column("analysis", Text, primary_key=True),
    Column("sensor", Code, primary_key=True),
    required("stamps", JSONB),
)
spectra = Table(
    "spectra",
    metadata,
    owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    required("averaging", Text),
    Column("reason", Text),
    Column("note", Text),
    required("approximate", Boolean),
    required("responses", JSONB),
    required("left_out", JSONB),
    required("segments", Integer),
    required("segment_s", Double),
    Column("above_nhnm_percent", Double),
    Column("below_nlnm_percent", Double),
    Column("packed_segments", LargeBinary),
    Column("packed_fine", LargeBinary),
    Column("packed_by_power", LargeBinary),
)
RESTATED = tuple(spectra.c.keys()[4:])
"""The columns that depend on the response."""
# A channel's day as it was measured, while the other tables hold it corrected to another response.
originals = Table(
    "originals",
    metadata,
    owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    *(Column(column.name, column.type) for column in spectra.c[RESTATED]),
    *(Column(name, JSONB) for name in ("values", "levels_db")),
    *(Column(name, LargeBinary) for name in ("packed", "power")),
)
event_records = Table(
    "event_records",
    metadata,
    owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("event_id", Code, primary_key=True),
    required("event", JSONB),
    required("distance_km", Double),
    required("back_azimuth_deg", Double),
    required("p_time", Double),
    required("measurements", JSONB),
    Column("vertical", LargeBinary),
    required("equalised", Boolean),
    Column("components", Optional),
    Column("levels", Optional),
)
orientations = Table(
    "orientations",
    metadata,
    owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("start", Double, primary_key=True),
    required("row", JSONB),
)
relative_days = Table(
    "relative_days",
    metadata,
    owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("reference", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    required("row", JSONB),
)
hv_days = Table(
    "hv_days",
    metadata,
    owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("reason", Text),
    Column("f0_hz", Double),
    Column("a0", Double),
    Column("facts", Optional),
    Column("packed", LargeBinary),
)
sites = Table(
    "sites",
    metadata,
    owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    required("brief", JSONB),
    Column("row", Optional),
    Column("detail", Optional),
)
metrics = Table(
    "metrics",
    metadata,
    owner("unit_id", "units"),
    required("channel", Code),
    required("start", Double, index=True),
    required("end", Double),
    required("source", Text),
    required("other", Code),
    *(required(name, JSONB) for name in ("values", "moments", "levels_db", "lines")),
    Index("ix_metrics_channel_start", "channel", "start"),
)
sketches = Table(
    "sketches",
    metadata,
    owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("day", Integer, primary_key=True),
    required("packed", LargeBinary),
)
arrivals = Table(
    "arrivals",
    metadata,
    owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("event_id", Code, primary_key=True),
    required("p_time", Double),
    required("magnitude", Double),
    required("pulse", LargeBinary),
    Column("peak", Double),
    Column("level", Double),
)
grades = Table(
    "grades",
    metadata,
    owner("unit_id", "units"),
    Column("station", Code, primary_key=True),
    required("row", JSONB),
)
checkups = Table(
    "checkups",
    metadata,
    owner("unit_id", "units"),
    Column("station", Code, primary_key=True),
    required("brief", JSONB),
    required("checks", JSONB),
)
bad_spans = Table(
    "bad_spans",
    metadata,
    owner("unit_id", "units"),
    required("channel", Code),
    required("start", Double),
    required("end", Double),
    required("kind", Text),
    Column("finding", BigInteger),
    Index("ix_bad_spans_channel_start", "channel", "start"),
)
ledgers = Table(
    "ledgers",
    metadata,
    owner("unit_id", "units"),
    Column("station", Code, primary_key=True),
    required("packed", LargeBinary),
    Column("memory", LargeBinary),
)

local_events = Table(
    "local_events",
    metadata,
    owner("unit_id", "units"),
    required("group_name", Code),
    required("id", Code),
    required("arrival", Double, index=True),
    required("row", JSONB),
    Index("ix_local_events_name", "group_name", "id"),
)

shakings = Table(
    "shakings",
    metadata,
    owner("unit_id", "units"),
    required("group_name", Code, index=True),
    required("sensor", Code),
    required("event_id", Code),
    required("time", Double),
    required("components", Text),
    required("ray_km", Double),
    required("lapse_s", Double),
    required("with_response", Boolean),
    required("amplitudes", LargeBinary),
)
site_factors = Table(
    "site_factors",
    metadata,
    owner("unit_id", "units"),
    required("group_name", Code, index=True),
    required("row", JSONB),
)
energies = Table(
    "energies",
    metadata,
    owner("unit_id", "units"),
    required("channel", Code),
    required("start", Double),
    required("vertical", Boolean),
    required("with_response", Boolean),
    required("power", LargeBinary),
    Index("ix_energies_channel_start", "channel", "start"),
)

# Inversions belong to no unit: earlier ones are kept for comparison.

inversions = Table(
    "inversions",
    metadata,
    serial(),
    required("sensor", Code, index=True),
    required("created_at", Time),
    required("automatic", Boolean),
    required("state", Text),
    required("attempts", Integer, server_default="0"),
    required("runs_done", Integer),
    Column("cause", Text),
    required("prior", JSONB),
    required("seed", Integer),
    required("note", Text),
    required("simulated", Boolean),
    required("observed", JSONB),
    Column("result", Optional),
    Column("detail", Optional),
)
