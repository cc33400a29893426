"""Checks and instruments"""

import zlib
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op
from lxml import etree
from sqlalchemy.dialects import postgresql

revision = "0009"
down_revision = "0008"

_CODE = sa.Text(collation="C")
_JSON = postgresql.JSONB(astext_type=sa.Text())


def upgrade() -> None:
    _of_units(
        "sketches",
        sa.Column("channel", _CODE, primary_key=True),
        sa.Column("day", sa.Integer(), primary_key=True),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
    )
    _of_units(
        "ledgers",
        sa.Column("station", _CODE, primary_key=True),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
    )
    _of_units(
        "checkups",
        sa.Column("station", _CODE, primary_key=True),
        sa.Column("brief", _JSON, nullable=False),
        sa.Column("checks", _JSON, nullable=False),
    )
    op.create_table(
        "instruments",
        sa.Column("sensor", _CODE, primary_key=True),
        sa.Column("stated", _JSON, nullable=False),
    )
    op.add_column("findings", sa.Column("rules", sa.Integer(), server_default="1", nullable=False))
    for table in ("declarations", "epochs"):
        op.add_column(table, sa.Column("depth_m", sa.Double(), nullable=True))
    _fill_depths()
    _forget_quoted_tokens()


def _of_units(name: str, *columns: sa.Column) -> None:
    owner = sa.ForeignKey("units.id", ondelete="CASCADE")
    op.create_table(name, sa.Column("unit_id", sa.BigInteger(), owner, nullable=False), *columns)
    op.create_index(op.f(f"ix_{name}_unit_id"), name, ["unit_id"], unique=False)


def _fill_depths() -> None:
    """From the stored StationXML. Reading the files again would change which of them wins."""
    connection = op.get_bind()
    parser = etree.XMLParser(resolve_entities=False, recover=True, huge_tree=True)
    for file_id in connection.scalars(sa.text("SELECT file_id FROM documents")).all():
        query = sa.text("SELECT content FROM documents WHERE file_id = :id")
        root = etree.fromstring(zlib.decompress(connection.scalar(query, {"id": file_id})), parser)
        rows = [
            row | {"id": file_id}
            for element in (() if root is None else root.iter("{*}Channel"))
            if (row := _depth_of(element))
        ]
        if rows:
            update = (
                "UPDATE declarations SET depth_m = :depth WHERE file_id = :id AND channel ="
                " :channel AND (CAST(:start AS float8) IS NULL OR abs(start - :start) < 1)"
            )
            connection.execute(sa.text(update), rows)
    op.execute(
        "UPDATE epochs e SET depth_m = d.depth_m FROM declarations d WHERE d.channel = e.channel"
        ' AND d.start < e."end" AND d."end" > e.start AND d.depth_m IS NOT NULL'
        " AND d.elevation_m IS NOT DISTINCT FROM e.elevation_m"
    )


def _depth_of(element: etree._Element) -> dict[str, object] | None:
    try:
        depth, start = float(element.findtext("{*}Depth") or ""), element.get("startDate")
        moment = datetime.fromisoformat(start.strip()) if start else None
        station = element.getparent()
        codes = [each.get("code", "") for each in (station.getparent(), station, element)]
    except (ValueError, AttributeError):
        return None
    codes.insert(2, element.get("locationCode", "").replace("--", ""))
    return {
        "channel": ".".join(code.strip().upper() for code in codes),
        "start": moment and moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(),
        "depth": depth if abs(depth) < 1e5 else None,
    }


def _forget_quoted_tokens() -> None:
    """The cause of a failed fetch could quote the request's header, or a server's echo of it."""
    quoted = r"(/dataselect/\d+(: | answers \d+: | redirects to )|unexpected Unicode).*"
    for table, column in (("jobs", "cause"), ("sources", "problem")):
        statement = (
            f"UPDATE {table} SET {column} = regexp_replace({column}, :quoted, :kept)"
            f" WHERE {column} ~ :quoted"
        )
        op.get_bind().execute(sa.text(statement), {"quoted": quoted, "kept": r"\1***"})
