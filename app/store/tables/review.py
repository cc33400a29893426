"""Findings belong to no unit. A review updates them in place, and never deletes one."""

from sqlalchemy import (
    Boolean,
    Column,
    Integer,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Time, metadata, now, owner, required, serial

findings = Table(
    "findings",
    metadata,
    serial(),
    required("station", Code, index=True),
    required("channels", JSONB),
    required("kind", Text),
    required("detail", Text),
    required("severity", Text),
    required("state", Text, index=True),
    required("start", Time),
    Column("end", Time),
    required("last_seen", Time),
    Column("moment", Time),
    required("summary", Text),
    required("action", Text),
    required("simulated", Boolean),
    required("evidence", JSONB),
    required("rules", Integer, server_default="1"),
)
notes = Table(
    "notes",
    metadata,
    serial(),
    owner("finding", "findings"),
    now("time"),
    required("automatic", Boolean),
    Column("state", Text),
    required("text", Text),
)
messages = Table(
    "messages",
    metadata,
    serial(),
    required("key", Text, unique=True),
    now("created_at"),
    required("severity", Text),
    required("title", Text),
    required("body", Text),
    required("path", Text),
    required("addressed", Boolean, server_default="false", index=True),
)
deliveries = Table(
    "deliveries",
    metadata,
    serial(),
    owner("message", "messages"),
    required("target", Text),
    required("service", Text),
    required("attempts", Integer, server_default="0"),
    now("due_at"),
    Column("sent_at", Time, index=True),
)
