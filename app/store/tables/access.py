"""Accounts, what proves them, and the record of changes."""

from sqlalchemy import Column, Table, Text

from app.store.tables.columns import Code, Time, metadata, now, owner, required, serial

users = Table(
    "users",
    metadata,
    serial(),
    required("name", Code, unique=True),
    required("role", Text),
    required("password_hash", Text),
    now("created_at"),
)
# A browser's session is a token without a name.
tokens = Table(
    "tokens",
    metadata,
    serial(),
    owner("user_id", "users"),
    required("digest", Text, unique=True),
    Column("name", Text),
    required("role", Text),
    now("created_at"),
    Column("used_at", Time),
    Column("expires_at", Time),
)
login_attempts = Table(
    "login_attempts", metadata, required("name", Text), required("address", Text), now("time")
)
changes = Table(
    "changes",
    metadata,
    serial(),
    now("time"),
    required("user", Text),
    required("action", Text),
    required("detail", Text),
)
