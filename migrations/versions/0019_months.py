"""Sums of the units by month, the months that need no planning, and the reviews' memory"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0019"
down_revision = "0018"

_CODE = sa.Text(collation="C")
_ADD = r"""
    INSERT INTO unit_sums AS sums (analysis, sensor, month, units, total, writes)
    SELECT analysis, sensor,
        CASE WHEN key ~ '^\d{{4}}-?\d\d' THEN
            12 * (left(key, 4)::int - 1970) + substr(replace(key, '-', ''), 5, 2)::int - 1
        ELSE -1000000 END,
        {sign} * count(*), {sign} * sum(hashtextextended(key || fingerprint, 0)), 1
    FROM {rows} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
    ON CONFLICT (analysis, sensor, month) DO UPDATE SET
        units = sums.units + excluded.units,
        total = sums.total + excluded.total,
        writes = sums.writes + 1;
"""


def upgrade() -> None:
    def subject() -> list[sa.Column[str]]:
        return [
            sa.Column("analysis", sa.Text(), primary_key=True),
            sa.Column("sensor", _CODE, primary_key=True),
        ]

    op.add_column("ledgers", sa.Column("memory", sa.LargeBinary()))
    op.create_table("settled_months", *subject(), sa.Column("stamps", JSONB(), nullable=False))
    op.create_table(
        "unit_sums",
        *subject(),
        sa.Column("month", sa.Integer(), primary_key=True),
        sa.Column("units", sa.Integer(), nullable=False),
        sa.Column("total", sa.Numeric(), nullable=False),
        sa.Column("writes", sa.BigInteger(), nullable=False),
    )
    op.execute(
        f"""
        CREATE FUNCTION sum_units() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF TG_OP != 'INSERT' THEN {_ADD.format(sign=-1, rows="before")} END IF;
            IF TG_OP != 'DELETE' THEN {_ADD.format(sign=1, rows="after")} END IF;
            RETURN NULL;
        END $$
        """
    )
    old, new = "OLD TABLE AS before", "NEW TABLE AS after"
    for change, rows in (("insert", new), ("update", f"{old} {new}"), ("delete", old)):
        op.execute(
            f"CREATE TRIGGER sum_units_on_{change} AFTER {change} ON units REFERENCING {rows}"
            " FOR EACH STATEMENT EXECUTE FUNCTION sum_units()"
        )
    op.execute(_ADD.format(sign=1, rows="units"))
