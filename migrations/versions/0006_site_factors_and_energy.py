"""Site factors and energy"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "energies",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("channel", sa.Text(collation="C"), nullable=False),
        sa.Column("start", sa.Double(), nullable=False),
        sa.Column("vertical", sa.Boolean(), nullable=False),
        sa.Column("with_response", sa.Boolean(), nullable=False),
        sa.Column("power", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
    )
    op.create_index("ix_energies_channel_start", "energies", ["channel", "start"], unique=False)
    op.create_index(op.f("ix_energies_unit_id"), "energies", ["unit_id"], unique=False)
    op.create_table(
        "shakings",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("group_name", sa.Text(collation="C"), nullable=False),
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("event_id", sa.Text(collation="C"), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("components", sa.Text(), nullable=False),
        sa.Column("ray_km", sa.Double(), nullable=False),
        sa.Column("lapse_s", sa.Double(), nullable=False),
        sa.Column("with_response", sa.Boolean(), nullable=False),
        sa.Column("amplitudes", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
    )
    op.create_index(op.f("ix_shakings_group_name"), "shakings", ["group_name"], unique=False)
    op.create_index(op.f("ix_shakings_unit_id"), "shakings", ["unit_id"], unique=False)
    op.create_table(
        "site_factors",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("group_name", sa.Text(collation="C"), nullable=False),
        sa.Column("row", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
    )
    op.create_index(
        op.f("ix_site_factors_group_name"), "site_factors", ["group_name"], unique=False
    )
    op.create_index(op.f("ix_site_factors_unit_id"), "site_factors", ["unit_id"], unique=False)
