"""Noise correlations, and the clock errors that follow from them."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Optional, metadata, now, owner, required

# An analyst's record: the day on which a sensor's clock was right.
clock_zeros = Table(
    "clock_zeros", metadata, Column("sensor", Code, primary_key=True), required("day", Double)
)
clock_days = Table(
    "clock_days",
    metadata,
    Column("unit_id", BigInteger, ForeignKey("units.id", ondelete="CASCADE"), primary_key=True),
    required("sensor", Code),
    required("start", Double),
    required("channel", Code),
    Column("stamp", Text),
    Column("reason", Text),
    Index("ix_clock_days_sensor_start", "sensor", "start"),
)
# Only on its way from a sensor's day to its pairs. What has gone is made again from the files.
whitened_days = Table(
    "whitened_days",
    metadata,
    Column("unit_id", BigInteger, ForeignKey("units.id", ondelete="CASCADE"), primary_key=True),
    required("sensor", Code, index=True),
    required("top_hz", Double),
    required("packed", LargeBinary),
    now("written_at"),
)
# A pair's day belongs to the days of both its sensors, and goes with either.
correlations = Table(
    "correlations",
    metadata,
    owner("first_unit", "units"),
    owner("second_unit", "units"),
    Column("first", Code, primary_key=True),
    Column("second", Code, primary_key=True),
    Column("start", Double, primary_key=True),
    *(required(name, Code) for name in ("first_channel", "second_channel")),
    *(required(name, Text) for name in ("grid", "stamp")),
    required("packed", LargeBinary),
    *(Column(name, Text) for name in ("series", "measured_with", "reason")),
    Column("shift", Optional),
    Index("ix_correlations_second_start", "second", "start"),
)
clock_references = Table(
    "clock_references",
    metadata,
    owner("unit_id", "units"),
    required("first", Code, index=True),
    required("second", Code, index=True),
    required("facts", JSONB),
    Column("packed", LargeBinary),
)
clock_offsets = Table(
    "clock_offsets",
    metadata,
    owner("unit_id", "units"),
    required("sensor", Code),
    required("start", Double),
    required("method", Text),
    required("faulty", Boolean),
    required("row", JSONB),
    Index("ix_clock_offsets_sensor_start", "sensor", "start"),
)
clocks = Table(
    "clocks",
    metadata,
    owner("unit_id", "units"),
    Column("sensor", Code, primary_key=True),
    Column("reason", Text),
    required("standing", JSONB),
    required("checkpoint", JSONB),
)
