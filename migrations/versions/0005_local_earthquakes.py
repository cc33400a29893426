"""Local earthquakes"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "analyst_picks",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("event_id", sa.Text(collation="C"), nullable=False),
        sa.Column("arrival", sa.Double(), nullable=False),
        sa.Column("sensor", sa.Text(collation="C"), nullable=False),
        sa.Column("phase", sa.Text(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(op.f("ix_analyst_picks_arrival"), "analyst_picks", ["arrival"], unique=False)
    op.create_index(op.f("ix_analyst_picks_event_id"), "analyst_picks", ["event_id"], unique=False)
    op.create_table(
        "groups",
        sa.Column("name", sa.Text(collation="C"), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "local_events",
        sa.Column("unit_id", sa.BigInteger(), nullable=False),
        sa.Column("group_name", sa.Text(collation="C"), nullable=False),
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("arrival", sa.Double(), nullable=False),
        sa.Column("row", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], ondelete="CASCADE"),
    )
    op.create_index(op.f("ix_local_events_arrival"), "local_events", ["arrival"], unique=False)
    op.create_index("ix_local_events_name", "local_events", ["group_name", "id"], unique=False)
    op.create_index(op.f("ix_local_events_unit_id"), "local_events", ["unit_id"], unique=False)
