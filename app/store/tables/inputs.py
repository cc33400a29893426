"""Sources, their files, and what those hold."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Optional, Time, metadata, owner, required, serial

sources = Table(
    "sources",
    metadata,
    Column("path", Code, primary_key=True),
    required("kind", Text, server_default="folder"),
    required("options", JSONB, server_default="{}"),
    Column("scanned_at", Time),
    Column("problem", Text),
    required("failing", Boolean, server_default="false"),
    Column("seen_at", Time),
    # The midnight up to which its data were due when it could last be read.
    required("seen", Double, server_default="Infinity"),
)
holdings_revision = Table("holdings_revision", metadata, required("number", BigInteger))
files = Table(
    "files",
    metadata,
    serial(),
    required("path", Code, unique=True),
    required("size", BigInteger),
    required("modified_ns", BigInteger),
    required("read_at", Double),
    required("kind", Text),
    required("format", Text),
    required("digest", Text, index=True),
    Column("problem", Text),
    required("missing", Boolean),
    # The index lacks some of what it holds.
    required("partial", Boolean, server_default="false"),
    # Its source was removed, and its results were to stay.
    required("kept", Boolean, server_default="false"),
    Column("logs", Text),
    # A line for each.
    Column("notes", Text),
    Index("ix_files_problems", "path", postgresql_where=text("problem IS NOT NULL")),
)
uploads = Table("uploads", metadata, owner("file_id", "files"), required("content", LargeBinary))
# What a service was asked for: a sensor's day, or the month that begins on `day` of a catalogue.
fetches = Table(
    "fetches",
    metadata,
    Column("source", Code, ForeignKey("sources.path", ondelete="CASCADE"), primary_key=True),
    Column("subject", Code, primary_key=True, index=True),
    Column("day", Date, primary_key=True),
    required("state", Text, server_default="waiting"),
    required("asked", Integer, server_default="0"),
    Column("due_at", Time, server_default=func.now(), index=True),
)
hosts = Table("hosts", metadata, Column("name", Text, primary_key=True), required("free_at", Time))
spans = Table(
    "spans",
    metadata,
    owner("file_id", "files"),
    required("channel", Code),
    required("start", Double),
    required("end", Double),
    required("rate_hz", Double),
    required("lone", Boolean, server_default="false"),
    Column("belongs_at", Double),
    required("quality", Text, server_default=""),
    Index("ix_spans_channel_start", "channel", "start"),
    Index("ix_spans_odd", "channel", postgresql_where=text("lone OR belongs_at IS NOT NULL")),
)


def _epoch_columns() -> list[Column[Any]]:
    return [
        required("channel", Code, index=True),
        required("start", Double),
        required("end", Double),
        *(
            Column(name, Double)
            for name in (
                "latitude",
                "longitude",
                "elevation_m",
                "azimuth_deg",
                "dip_deg",
                "rate_hz",
                "depth_m",
            )
        ),
        *(Column(name, Text) for name in ("instrument", "site", "response", "response_kind")),
        required("simulated", Boolean),
        Column("conflict", Text),
        Column("flaws", Text),
    ]


declarations = Table("declarations", metadata, owner("file_id", "files"), *_epoch_columns())
epochs = Table("epochs", metadata, *_epoch_columns())
responses = Table(
    "responses",
    metadata,
    Column("digest", Text, primary_key=True),
    required("content", LargeBinary),
)
documents = Table(
    "documents", metadata, owner("file_id", "files"), required("content", LargeBinary)
)
channels = Table(
    "channels",
    metadata,
    Column("id", Code, primary_key=True),
    Column("first_data", Time),
    Column("last_data", Time),
    required("has_metadata", Boolean),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("site", Text),
    required("simulated", Boolean),
    # Of its latest data.
    Column("path", Text),
    Column("added", Double),
    Column("source", Code),
)
events = Table(
    "events",
    metadata,
    Column("id", Code, primary_key=True),
    required("time", Double, index=True),
    required("latitude", Double),
    required("longitude", Double),
    Column("depth_km", Double),
    Column("magnitude", Double),
    required("name", Text),
    required("region", Text),
    required("simulated", Boolean),
    Column("file_id", BigInteger, ForeignKey("files.id", ondelete="SET NULL"), index=True),
    Column("picks", Optional),
)
