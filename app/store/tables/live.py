"""Streams, the summaries of their channels, and which findings their watchers hold."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, metadata, required, serial

streams = Table(
    "streams",
    metadata,
    serial(),
    required("address", Text, unique=True),
    required("options", JSONB),
    # One value for all its channels: a row for each, rewritten at every check, would cost far more.
    Column("snapshot", LargeBinary),
)
latencies = Table(
    "latencies",
    metadata,
    Column("channel", Code, primary_key=True),
    Column("start", Double, primary_key=True),
    Column("span_s", Integer, primary_key=True),
    required("simulated", Boolean),
    *(required(name, Integer) for name in ("packets", "looks", "num_gaps")),
    *(required(name, Double) for name in ("data_sum_s", "feed_sum_s", "total_sum_s")),
    *(required(name, Double) for name in ("total_max_s", "gap_s", "flat_s", "railed_s")),
    Index("ix_latencies_span_s_start", "span_s", "start"),
)
alarms = Table(
    "alarms",
    metadata,
    Column("finding", BigInteger, ForeignKey("findings.id", ondelete="CASCADE"), primary_key=True),
    required("matter", Text),
    required("stage", Text),
    required("openings", JSONB),
    required("flapping", Boolean),
)
