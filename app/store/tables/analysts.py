"""What analysts say. No import or recomputation touches it."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Time, metadata, required, serial

visits = Table(
    "visits",
    metadata,
    serial(),
    required("sensor", Code, index=True),
    required("time", Time),
    Column("instrument", Text),
    Column("azimuth_deg", Double),
    Column("azimuth_after_deg", Double),
    Column("declination_deg", Double),
    required("starts_epoch", Boolean),
    required("note", Text),
)
exclusions = Table(
    "exclusions",
    metadata,
    Column("sensor", Code, primary_key=True),
    Column("event_id", Code, primary_key=True),
    required("note", Text),
)
dismissed_changes = Table(
    "dismissed_changes",
    metadata,
    serial(),
    required("sensor", Code, index=True),
    required("last_before", Double),
    required("first_after", Double),
)
limits = Table(
    "limits",
    metadata,
    Column("scope", Code, primary_key=True),
    Column("name", Text, primary_key=True),
    required("value", Double),
)
instruments = Table(
    "instruments", metadata, Column("sensor", Code, primary_key=True), required("stated", JSONB)
)


def _arrangement(name: str, *columns: Column[Any]) -> Table:
    said = (required("note", Text), Column("author", Text))
    return Table(
        name, metadata, serial(), required("scope", Code), required("start", Time), *columns, *said
    )


maintenance = _arrangement("maintenance", required("end", Time))
normals = _arrangement("normals")
retirements = _arrangement("retirements")
groups = Table(
    "groups", metadata, Column("name", Code, primary_key=True), required("settings", JSONB)
)
analyst_picks = Table(
    "analyst_picks",
    metadata,
    serial(),
    required("event_id", Code, index=True),
    required("arrival", Double, index=True),
    required("sensor", Code),
    required("phase", Text),
    Column("time", Time),
)
