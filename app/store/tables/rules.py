"""The rules that metadata breaks. They belong to a file's content, wherever that lies."""

from sqlalchemy import Boolean, Column, Double, Integer, Table, Text, UniqueConstraint

from app.store.tables.columns import Code, metadata, owner, required, serial

rule_checks = Table(
    "rule_checks",
    metadata,
    serial(),
    required("digest", Text),
    # Empty, unless the file's name says what its channel is.
    required("name", Code),
    required("version", Integer),
    Column("problem", Text),
    UniqueConstraint("digest", "name"),
)
broken_rules = Table(
    "broken_rules",
    metadata,
    owner("check_id", "rule_checks"),
    required("code", Code, index=True),
    required("start", Double),
    required("end", Double),
    *(required(name, Text) for name in ("rule", "severity", "where", "words")),
    required("simulated", Boolean),
)
