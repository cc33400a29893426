"""The rules that analysts make."""

from sqlalchemy import Column, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Time, metadata, required, serial

monitors = Table(
    "monitors",
    metadata,
    serial(),
    required("rule", JSONB),
    required("saved", Time),
    Column("author", Text),
)
