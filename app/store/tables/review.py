"""Findings belong to no unit. A review updates them in place, and never deletes one."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Index,
    Integer,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from app.store.tables.columns import Code, Optional, Time, metadata, now, owner, required, serial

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
    Column("gravity", Optional),
    Column("follows", BigInteger),
    Column("assignee", Text),
    Column("snoozed_until", Time, index=True),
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
    Column("author", Text),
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
    required("event", Text, server_default="opened"),
    # The findings and incidents that it tells of. Messages that share one keep their order.
    required("threads", ARRAY(Text), server_default="{}"),
    *(required(name, Text, server_default="") for name in ("subject", "kind")),
    Column("moment", Time),
    Index("ix_messages_threads", "threads", postgresql_using="gin"),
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
incidents = Table(
    "incidents",
    metadata,
    serial(),
    required("kind", Text),
    required("subject", Text),
    required("cause", Text),
    now("start"),
    Column("end", Time, index=True),
)
