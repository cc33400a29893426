"""Gains: readings, what they add up to, and the corrections that analysts accept."""

from sqlalchemy import Column, Double, Index, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Time, metadata, owner, required, serial

gain_readings = Table(
    "gain_readings",
    metadata,
    owner("unit_id", "units"),
    required("sensor", Code),
    required("start", Double),
    required("end", Double),
    required("readings", JSONB),
    required("declined", JSONB),
    required("levels", JSONB),
    Index("ix_gain_readings_sensor_start", "sensor", "start"),
)
gains = Table(
    "gains",
    metadata,
    owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("start", Double, primary_key=True),
    required("verdict", JSONB),
    required("methods", JSONB),
)
accepted_gains = Table(
    "accepted_gains",
    metadata,
    serial(),
    required("channel", Code, index=True),
    Column("start", Time),
    Column("end", Time),
    required("declared_sensitivity", Double),
    required("factor", Double),
    required("note", Text),
    Column("author", Text),
)
