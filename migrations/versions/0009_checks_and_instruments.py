"""Checks and instruments"""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "ledgers",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("station", sa.Text(collation="C"), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("station"),
    )
    op.create_index(op.f("ix_ledgers_unit_id"), "ledgers", ["unit_id"], unique=False)
