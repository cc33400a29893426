"""Streams"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0017"
down_revision = "0016"

_SUMS = ("data_sum_s", "feed_sum_s", "total_sum_s", "total_max_s", "gap_s", "flat_s", "railed_s")


def upgrade() -> None:
    op.create_table(
        "streams",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("address", sa.Text(), nullable=False, unique=True),
        sa.Column("options", JSONB(), nullable=False),
        sa.Column("snapshot", sa.LargeBinary()),
    )
    op.create_table(
        "latencies",
        sa.Column("channel", sa.Text(collation="C"), primary_key=True),
        sa.Column("start", sa.Double(), primary_key=True),
        sa.Column("span_s", sa.Integer(), primary_key=True),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        *(
            sa.Column(name, sa.Integer(), nullable=False)
            for name in ("packets", "looks", "num_gaps")
        ),
        *(sa.Column(name, sa.Double(), nullable=False) for name in _SUMS),
        sa.Index("ix_latencies_span_s_start", "span_s", "start"),
    )
    finding = sa.ForeignKey("findings.id", ondelete="CASCADE")
    op.create_table(
        "alarms",
        sa.Column("finding", sa.BigInteger(), finding, primary_key=True),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("matter", "stage")),
        sa.Column("openings", JSONB(), nullable=False),
        sa.Column("flapping", sa.Boolean(), nullable=False),
    )
