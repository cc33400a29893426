"""Health channels: their medians, and the scales that analysts state."""

from sqlalchemy import Column, Double, Integer, LargeBinary, Table, Text

from app.store.tables.columns import Code, metadata, owner, required

health_days = Table(
    "health_days",
    metadata,
    owner("unit_id", "units"),
    Column("channel", Code, primary_key=True),
    Column("day", Integer, primary_key=True),
    required("counts", LargeBinary),
)
health_scales = Table(
    "health_scales",
    metadata,
    Column("channels", Code, primary_key=True),
    required("per_count", Double),
    required("offset", Double),
    Column("quantity", Text),
)
