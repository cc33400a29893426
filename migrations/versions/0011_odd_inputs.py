"""Odd inputs"""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("files", sa.Column("notes", sa.Text()))
    op.add_column("spans", sa.Column("quality", sa.Text(), nullable=False, server_default=""))
    for table in ("declarations", "epochs"):
        op.add_column(table, sa.Column("flaws", sa.Text()))
