"""Wood–Anderson amplitudes of the catalogue's events, and the magnitudes that they give."""

from sqlalchemy import Boolean, Column, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from app.store.tables.columns import Code, metadata, owner, required

ml_readings = Table(
    "ml_readings",
    metadata,
    owner("unit_id", "units"),
    Column("event_id", Code, primary_key=True),
    Column("channel", Code, primary_key=True),
    required("sensor", Code, index=True),
    required("time", Double),
    required("distance_km", Double),
    Column("reason", Text),
    Column("ml", Double),
    Column("amplitude_nm", Double),
    Column("period_s", Double),
    Column("swing_counts", ARRAY(Double)),
    required("simulated", Boolean),
)
ml_events = Table(
    "ml_events",
    metadata,
    owner("unit_id", "units"),
    Column("event_id", Code, primary_key=True),
    Column("ml", Double),
    Column("stations", Integer),
    Column("reason", Text),
)
