"""Passes and their jobs."""

from sqlalchemy import (
    Column,
    Index,
    Integer,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables.columns import Code, Time, metadata, now, owner, required, serial

runs = Table(
    "runs",
    metadata,
    serial(),
    required("trigger", Text),
    required("state", Text, index=True),
    required("settings", JSONB),
    required("steps_begun", JSONB),
    now("created_at"),
    Column("finished_at", Time),
    required("round", Integer, server_default="1"),
    *(
        required(name, Integer, server_default="0")
        for name in ("done", "skipped", "failed", "due", "deferred")
    ),
    Column("stamp", Text),
    Column("settled", Integer),
)
jobs = Table(
    "jobs",
    metadata,
    serial(),
    owner("run", "runs"),
    required("kind", Text),
    required("analysis", Text),
    required("subject", Code),
    required("label", Text),
    required("work", JSONB),
    required("priority", Integer),
    required("state", Text),
    *(
        required(name, Integer, server_default="0")
        for name in ("size", "attempts", "done", "skipped", "failed")
    ),
    Column("cause", Text),
    Column("worker", Text),
    Column("started_at", Time),
    Column("finished_at", Time),
    Index("ix_jobs_state_run_analysis", "state", "run", "analysis"),
    Index("ix_jobs_run_subject", "run", "subject"),
)
