"""Health channels and monitors"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0018"
down_revision = "0017"

_CODE = sa.Text(collation="C")


def upgrade() -> None:
    unit = sa.ForeignKey("units.id", ondelete="CASCADE")
    op.create_table(
        "health_days",
        sa.Column("unit_id", sa.BigInteger(), unit, nullable=False, index=True),
        sa.Column("channel", _CODE, primary_key=True),
        sa.Column("day", sa.Integer(), primary_key=True),
        sa.Column("counts", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "health_scales",
        sa.Column("channels", _CODE, primary_key=True),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("per_count", "offset")),
        sa.Column("quantity", sa.Text()),
    )
    op.create_table(
        "monitors",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("rule", JSONB(), nullable=False),
        sa.Column("saved", sa.DateTime(timezone=True), nullable=False),
        sa.Column("author", sa.Text()),
    )
