"""What the tables are made of."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    MetaData,
    Text,
    func,
)
from sqlalchemy.dialects.postgresql import JSONB

metadata = MetaData()
Time = DateTime(timezone=True)
Optional = JSONB(none_as_null=True)
Code = Text(collation="C")
"""Sorted by bytes on every server, so that a prefix is a range of an index."""


def serial() -> Column[Any]:
    return Column("id", BigInteger, Identity(), primary_key=True)


def required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def owner(name: str, table: str) -> Column[Any]:
    key = ForeignKey(f"{table}.id", ondelete="CASCADE")
    return Column(name, BigInteger, key, nullable=False, index=True)


def now(name: str) -> Column[Any]:
    return required(name, Time, server_default=func.now())
