"""The rules that metadata breaks"""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "rule_checks",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(collation="C"), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("problem", sa.Text()),
        sa.UniqueConstraint("digest", "name"),
    )
    check = sa.ForeignKey("rule_checks.id", ondelete="CASCADE")
    op.create_table(
        "broken_rules",
        sa.Column("check_id", sa.BigInteger(), check, nullable=False, index=True),
        sa.Column("code", sa.Text(collation="C"), nullable=False, index=True),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("start", "end")),
        *(
            sa.Column(name, sa.Text(), nullable=False)
            for name in ("rule", "severity", "where", "words")
        ),
        sa.Column("simulated", sa.Boolean(), nullable=False),
    )
