"""Gains"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0016"
down_revision = "0015"

_CODE = sa.Text(collation="C")


def _unit() -> sa.Column:
    unit = sa.ForeignKey("units.id", ondelete="CASCADE")
    return sa.Column("unit_id", sa.BigInteger(), unit, nullable=False, index=True)


def upgrade() -> None:
    op.create_table(
        "gain_readings",
        _unit(),
        sa.Column("sensor", _CODE, nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("start", "end")),
        *(sa.Column(name, JSONB(), nullable=False) for name in ("readings", "declined", "levels")),
        sa.Index("ix_gain_readings_sensor_start", "sensor", "start"),
    )
    op.create_table(
        "gains",
        _unit(),
        sa.Column("channel", _CODE, primary_key=True),
        sa.Column("start", sa.Double(), primary_key=True),
        *(sa.Column(name, JSONB(), nullable=False) for name in ("verdict", "methods")),
    )
    op.create_table(
        "accepted_gains",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("channel", _CODE, nullable=False, index=True),
        *(sa.Column(name, sa.DateTime(timezone=True)) for name in ("start", "end")),
        sa.Column("declared_sensitivity", sa.Double(), nullable=False),
        sa.Column("factor", sa.Double(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("author", sa.Text()),
    )
    for name in ("peak", "level"):
        op.add_column("arrivals", sa.Column(name, sa.Double()))
    for name in ("components", "levels"):
        op.add_column("event_records", sa.Column(name, JSONB(none_as_null=True)))
