"""Analysts' picks in catalogues"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("events", sa.Column("picks", JSONB(none_as_null=True)))
    op.execute(
        """
        UPDATE files f SET size = -1, partial = true
        WHERE NOT missing AND format IN ('QuakeML', 'Nordic') AND EXISTS (
            SELECT FROM sources s WHERE s.kind = 'folder'
                AND starts_with(f.path || '/', rtrim(s.path, '/') || '/' COLLATE "C")
        )
        """
    )
