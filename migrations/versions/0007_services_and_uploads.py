"""Services and uploads"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "hosts",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("free_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "fetches",
        sa.Column("source", sa.Text(collation="C"), nullable=False),
        sa.Column("subject", sa.Text(collation="C"), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("state", sa.Text(), server_default="waiting", nullable=False),
        sa.Column("asked", sa.Integer(), server_default="0", nullable=False),
        sa.Column(
            "due_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=True
        ),
        sa.ForeignKeyConstraint(["source"], ["sources.path"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("source", "subject", "day"),
    )
    op.create_index(op.f("ix_fetches_due_at"), "fetches", ["due_at"], unique=False)
    op.create_index(op.f("ix_fetches_subject"), "fetches", ["subject"], unique=False)
    op.create_table(
        "uploads",
        sa.Column("file_id", sa.BigInteger(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["file_id"], ["files.id"], ondelete="CASCADE"),
    )
    op.create_index(op.f("ix_uploads_file_id"), "uploads", ["file_id"], unique=False)
    op.add_column("files", sa.Column("logs", sa.Text(), nullable=True))
    op.create_index(
        "ix_files_problems",
        "files",
        ["path"],
        unique=False,
        postgresql_where=sa.text("problem IS NOT NULL"),
    )
    op.add_column("sources", sa.Column("kind", sa.Text(), server_default="folder", nullable=False))
    op.add_column(
        "sources",
        sa.Column(
            "options", postgresql.JSONB(astext_type=sa.Text()), server_default="{}", nullable=False
        ),
    )
