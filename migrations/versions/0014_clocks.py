"""Clocks"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "clock_zeros",
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("day", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("sensor"),
    )
    op.create_table(
        "clock_days",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("start", sa.Double(), nullable=False),
        sa.Column("channel", sa.Text(collation="C"), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("unit_id"),
    )
    op.create_index("ix_clock_days_sensor_start", "clock_days", ["sensor", "start"], unique=False)
    op.create_table(
        "clock_offsets",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("start", sa.Double(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("faulty", sa.Boolean(), nullable=False),
        sa.Column("row", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
    )
    op.create_index(
        "ix_clock_offsets_sensor_start", "clock_offsets", ["sensor", "start"], unique=False
    )
    op.create_index(op.f("ix_clock_offsets_unit_id"), "clock_offsets", ["unit_id"], unique=False)
    op.create_table(
        "clock_references",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("first", sa.Text(collation="C"), nullable=False),
        sa.Column("second", sa.Text(collation="C"), nullable=False),
        sa.Column("facts", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
    )
    op.create_index(op.f("ix_clock_references_first"), "clock_references", ["first"], unique=False)
    op.create_index(
        op.f("ix_clock_references_second"), "clock_references", ["second"], unique=False
    )
    op.create_index(
        op.f("ix_clock_references_unit_id"), "clock_references", ["unit_id"], unique=False
    )
    op.create_table(
        "clocks",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("standing", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("checkpoint", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sensor"),
    )
    op.create_index(op.f("ix_clocks_unit_id"), "clocks", ["unit_id"], unique=False)
    op.create_table(
        "correlations",
        sa.Column("first_unit", sa.BigInteger(), nullable=False),
        sa.Column("second_unit", sa.BigInteger(), nullable=False),
        sa.Column("first", sa.Text(collation="C"), nullable=False),
        sa.Column("second", sa.Text(collation="C"), nullable=False),
        sa.Column("start", sa.Double(), nullable=False),
        sa.Column("first_channel", sa.Text(collation="C"), nullable=False),
        sa.Column("second_channel", sa.Text(collation="C"), nullable=False),
        sa.Column("grid", sa.Text(), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("measured_with", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column(
            "shift", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True
        ),
        sa.ForeignKeyConstraint(["first_unit"], ["units.id"], ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["second_unit"], ["units.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("first", "second", "start"),
    )
    op.create_index(
        op.f("ix_correlations_first_unit"), "correlations", ["first_unit"], unique=False
    )
    op.create_index(
        "ix_correlations_second_start", "correlations", ["second", "start"], unique=False
    )
    op.create_index(
        op.f("ix_correlations_second_unit"), "correlations", ["second_unit"], unique=False
    )
    op.create_table(
        "whitened_days",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("top_hz", sa.Double(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.Column(
            "written_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("unit_id"),
    )
    op.create_index(op.f("ix_whitened_days_sensor"), "whitened_days", ["sensor"], unique=False)
