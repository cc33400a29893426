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
    _rename_sensors()
    _read_again()


def _read_again() -> None:
    """The files of folders, for their fills, damage, qualities, flaws and columns."""
    op.execute(
        """
        UPDATE files f SET size = -1, partial = true WHERE NOT missing AND EXISTS (
            SELECT FROM sources s WHERE s.kind = 'folder'
                AND starts_with(f.path || '/', rtrim(s.path, '/') || '/' COLLATE "C")
        )
        """
    )


def _rename_sensors() -> None:
    """The two-letter channels HZ, HN, HE, H1 and H2 belong to the sensor without a code."""
    columns = sa.text(
        "SELECT table_name FROM information_schema.columns"
        " WHERE table_schema = current_schema() AND column_name = 'sensor'"
    )
    for table in op.get_bind().scalars(columns).all():
        op.execute(
            f"""
            UPDATE {table} t SET sensor = left(sensor, -1) WHERE right(sensor, 2) = '.H'
                AND NOT EXISTS (SELECT FROM {table} o WHERE o.sensor = left(t.sensor, -1))
            """
        )
