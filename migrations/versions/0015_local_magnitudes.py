"""Local magnitudes"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0015"
down_revision = "0014"

_CODE = sa.Text(collation="C")


def _create(name: str, *columns: sa.schema.SchemaItem) -> None:
    unit = sa.ForeignKey("units.id", ondelete="CASCADE")
    op.create_table(
        name,
        sa.Column("unit_id", sa.BigInteger(), unit, nullable=False, index=True),
        sa.Column("event_id", _CODE, primary_key=True),
        sa.Column("ml", sa.Double()),
        sa.Column("reason", sa.Text()),
        *columns,
    )


def upgrade() -> None:
    _create(
        "ml_readings",
        sa.Column("channel", _CODE, primary_key=True),
        sa.Column("sensor", _CODE, nullable=False, index=True),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("distance_km", sa.Double(), nullable=False),
        sa.Column("amplitude_nm", sa.Double()),
        sa.Column("period_s", sa.Double()),
        sa.Column("swing_counts", ARRAY(sa.Double())),
        sa.Column("simulated", sa.Boolean(), nullable=False),
    )
    _create("ml_events", sa.Column("stations", sa.Integer()))
