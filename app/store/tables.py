"""The schema. A change here needs a migration, and a test holds the two together.

Times that computations use are POSIX seconds, in which an open end is an infinity.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    func,
)
from sqlalchemy.dialects.postgresql import JSONB

metadata = MetaData()
Time = DateTime(timezone=True)
Optional = JSONB(none_as_null=True)
Code = Text(collation="C")
"""Sorted by bytes on every server, so that a prefix is a range of an index."""


def _serial() -> Column[Any]:
    return Column("id", BigInteger, Identity(), primary_key=True)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _owner(name: str, table: str) -> Column[Any]:
    key = ForeignKey(f"{table}.id", ondelete="CASCADE")
    return Column(name, BigInteger, key, nullable=False, index=True)


def _now(name: str) -> Column[Any]:
    return _required(name, Time, server_default=func.now())


# Inputs

sources = Table(
    "sources",
    metadata,
    Column("path", Code, primary_key=True),
    Column("scanned_at", Time),
    Column("problem", Text),
)
holdings_revision = Table("holdings_revision", metadata, _required("number", BigInteger))
files = Table(
    "files",
    metadata,
    _serial(),
    _required("path", Code, unique=True),
    _required("size", BigInteger),
    _required("modified_ns", BigInteger),
    _required("read_at", Double),
    _required("kind", Text),
    _required("format", Text),
    _required("digest", Text),
    Column("problem", Text),
    _required("missing", Boolean),
)
spans = Table(
    "spans",
    metadata,
    _owner("file_id", "files"),
    _required("channel", Code),
    _required("start", Double),
    _required("end", Double),
    _required("rate_hz", Double),
    Index("ix_spans_channel_start", "channel", "start"),
)


def _epoch_columns() -> list[Column[Any]]:
    return [
        _required("channel", Code, index=True),
        _required("start", Double),
        _required("end", Double),
        *(
            Column(name, Double)
            for name in (
                "latitude",
                "longitude",
                "elevation_m",
                "azimuth_deg",
                "dip_deg",
                "rate_hz",
            )
        ),
        *(Column(name, Text) for name in ("instrument", "site", "response", "response_kind")),
        _required("simulated", Boolean),
        Column("conflict", Text),
    ]


declarations = Table("declarations", metadata, _owner("file_id", "files"), *_epoch_columns())
epochs = Table("epochs", metadata, *_epoch_columns())
responses = Table(
    "responses",
    metadata,
    Column("digest", Text, primary_key=True),
    _required("content", LargeBinary),
)
documents = Table(
    "documents", metadata, _owner("file_id", "files"), _required("content", LargeBinary)
)
channels = Table(
    "channels",
    metadata,
    Column("id", Code, primary_key=True),
    Column("first_data", Time),
    Column("last_data", Time),
    _required("has_metadata", Boolean),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("site", Text),
    _required("simulated", Boolean),
)
events = Table(
    "events",
    metadata,
    Column("id", Code, primary_key=True),
    _required("time", Double, index=True),
    _required("latitude", Double),
    _required("longitude", Double),
    Column("depth_km", Double),
    Column("magnitude", Double),
    _required("name", Text),
    _required("region", Text),
    _required("simulated", Boolean),
    Column("file_id", BigInteger, ForeignKey("files.id", ondelete="SET NULL"), index=True),
)

# Work

runs = Table(
    "runs",
    metadata,
    _serial(),
    _required("trigger", Text),
    _required("state", Text, index=True),
    _required("settings", JSONB),
    _required("steps_begun", JSONB),
    _now("created_at"),
    Column("finished_at", Time),
)
jobs = Table(
    "jobs",
    metadata,
    _serial(),
    _owner("run", "runs"),
    _required("kind", Text),
    _required("analysis", Text),
    _required("subject", Code),
    _required("label", Text),
    _required("work", JSONB),
    _required("priority", Integer),
    _required("state", Text),
    *(
        _required(name, Integer, server_default="0")
        for name in ("size", "attempts", "done", "skipped", "failed")
    ),
    Column("cause", Text),
    Column("started_at", Time),
    Column("finished_at", Time),
    Index("ix_jobs_state_run_analysis", "state", "run", "analysis"),
)

# Results. Each belongs to a unit, and goes when its unit is replaced.

units = Table(
    "units",
    metadata,
    _serial(),
    _required("analysis", Text),
    _required("sensor", Code),
    _required("key", Code),
    _required("fingerprint", Text),
    _required("version", Integer),
    _required("settings", JSONB),
    _now("computed_at"),
    UniqueConstraint("analysis", "sensor", "key"),
)
spectra = Table(
    "spectra",
    metadata,
    _owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    _required("averaging", Text),
    Column("reason", Text),
    Column("note", Text),
    _required("approximate", Boolean),
    _required("responses", JSONB),
    _required("left_out", JSONB),
    _required("segments", Integer),
    _required("segment_s", Double),
    Column("above_nhnm_percent", Double),
    Column("below_nlnm_percent", Double),
    Column("packed_segments", LargeBinary),
    Column("packed_fine", LargeBinary),
    Column("packed_by_power", LargeBinary),
)
event_records = Table(
    "event_records",
    metadata,
    _owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("event_id", Code, primary_key=True),
    _required("event", JSONB),
    _required("distance_km", Double),
    _required("back_azimuth_deg", Double),
    _required("p_time", Double),
    _required("measurements", JSONB),
    Column("vertical", LargeBinary),
    _required("equalised", Boolean),
)
orientations = Table(
    "orientations",
    metadata,
    _owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("start", Double, primary_key=True),
    _required("row", JSONB),
)
relative_days = Table(
    "relative_days",
    metadata,
    _owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("reference", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    _required("row", JSONB),
)
hv_days = Table(
    "hv_days",
    metadata,
    _owner("unit_id", "units"),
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
    _owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    _required("brief", JSONB),
    Column("row", Optional),
    Column("detail", Optional),
)
metrics = Table(
    "metrics",
    metadata,
    _owner("unit_id", "units"),
    _required("channel", Code),
    _required("start", Double, index=True),
    _required("end", Double),
    _required("source", Text),
    _required("other", Code),
    *(_required(name, JSONB) for name in ("values", "moments", "levels_db", "lines")),
    Index("ix_metrics_channel_start", "channel", "start"),
)
arrivals = Table(
    "arrivals",
    metadata,
    _owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("event_id", Code, primary_key=True),
    _required("p_time", Double),
    _required("magnitude", Double),
    _required("pulse", LargeBinary),
)
grades = Table(
    "grades",
    metadata,
    _owner("unit_id", "units"),
    Column("station", Code, primary_key=True),
    _required("row", JSONB),
)

# Findings belong to no unit. A review updates them in place, and never deletes one.

findings = Table(
    "findings",
    metadata,
    _serial(),
    _required("station", Code, index=True),
    _required("channels", JSONB),
    _required("kind", Text),
    _required("detail", Text),
    _required("severity", Text),
    _required("state", Text, index=True),
    _required("start", Time),
    Column("end", Time),
    _required("last_seen", Time),
    Column("moment", Time),
    _required("summary", Text),
    _required("action", Text),
    _required("simulated", Boolean),
    _required("evidence", JSONB),
)
notes = Table(
    "notes",
    metadata,
    _serial(),
    _owner("finding", "findings"),
    _now("time"),
    _required("automatic", Boolean),
    Column("state", Text),
    _required("text", Text),
)
messages = Table(
    "messages",
    metadata,
    _serial(),
    _required("key", Text, unique=True),
    _now("created_at"),
    _required("severity", Text),
    _required("title", Text),
    _required("body", Text),
    _required("path", Text),
    _required("addressed", Boolean, server_default="false", index=True),
)
deliveries = Table(
    "deliveries",
    metadata,
    _serial(),
    _owner("message", "messages"),
    _required("target", Text),
    _required("service", Text),
    _required("attempts", Integer, server_default="0"),
    _now("due_at"),
    Column("sent_at", Time, index=True),
)

local_events = Table(
    "local_events",
    metadata,
    _owner("unit_id", "units"),
    _required("group_name", Code),
    _required("id", Code),
    _required("arrival", Double, index=True),
    _required("row", JSONB),
    Index("ix_local_events_name", "group_name", "id"),
)

shakings = Table(
    "shakings",
    metadata,
    _owner("unit_id", "units"),
    _required("group_name", Code, index=True),
    _required("sensor", Code),
    _required("event_id", Code),
    _required("time", Double),
    _required("components", Text),
    _required("ray_km", Double),
    _required("lapse_s", Double),
    _required("with_response", Boolean),
    _required("amplitudes", LargeBinary),
)
site_factors = Table(
    "site_factors",
    metadata,
    _owner("unit_id", "units"),
    _required("group_name", Code, index=True),
    _required("row", JSONB),
)
energies = Table(
    "energies",
    metadata,
    _owner("unit_id", "units"),
    _required("channel", Code),
    _required("start", Double),
    _required("vertical", Boolean),
    _required("with_response", Boolean),
    _required("power", LargeBinary),
    Index("ix_energies_channel_start", "channel", "start"),
)

# Inversions belong to no unit: earlier ones are kept for comparison.

inversions = Table(
    "inversions",
    metadata,
    _serial(),
    _required("sensor", Code, index=True),
    _required("created_at", Time),
    _required("automatic", Boolean),
    _required("state", Text),
    _required("attempts", Integer, server_default="0"),
    _required("runs_done", Integer),
    Column("cause", Text),
    _required("prior", JSONB),
    _required("seed", Integer),
    _required("note", Text),
    _required("simulated", Boolean),
    _required("observed", JSONB),
    Column("result", Optional),
    Column("detail", Optional),
)

# What analysts say. No import or recomputation touches these.

visits = Table(
    "visits",
    metadata,
    _serial(),
    _required("sensor", Code, index=True),
    _required("time", Time),
    Column("instrument", Text),
    Column("azimuth_deg", Double),
    Column("azimuth_after_deg", Double),
    Column("declination_deg", Double),
    _required("starts_epoch", Boolean),
    _required("note", Text),
)
exclusions = Table(
    "exclusions",
    metadata,
    Column("sensor", Code, primary_key=True),
    Column("event_id", Code, primary_key=True),
    _required("note", Text),
)
dismissed_changes = Table(
    "dismissed_changes",
    metadata,
    _serial(),
    _required("sensor", Code, index=True),
    _required("last_before", Double),
    _required("first_after", Double),
)
limits = Table(
    "limits",
    metadata,
    Column("scope", Code, primary_key=True),
    Column("name", Text, primary_key=True),
    _required("value", Double),
)
groups = Table(
    "groups", metadata, Column("name", Code, primary_key=True), _required("settings", JSONB)
)
analyst_picks = Table(
    "analyst_picks",
    metadata,
    _serial(),
    _required("event_id", Code, index=True),
    _required("arrival", Double, index=True),
    _required("sensor", Code),
    _required("phase", Text),
    Column("time", Time),
)
