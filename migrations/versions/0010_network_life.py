"""A network's whole life"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0010"
down_revision = "0009"

_CODE = sa.Text(collation="C")
_JSON = postgresql.JSONB(astext_type=sa.Text())
_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_tables()
    _add_columns()
    _fill_sources()
    _set_strays_aside()
    _fill_origins()
    _fill_messages()


def _required(name: str, kind: object, default: object = None) -> sa.Column:
    return sa.Column(name, kind, nullable=False, server_default=default)


def _optional(kind: object, names: str) -> list[sa.Column]:
    return [sa.Column(name, kind) for name in names.split()]


def _serial() -> sa.Column:
    return sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True)


def _of_units(name: str, *columns: sa.Column) -> None:
    owner = sa.ForeignKey("units.id", ondelete="CASCADE")
    op.create_table(name, sa.Column("unit_id", sa.BigInteger(), owner, nullable=False), *columns)
    op.create_index(op.f(f"ix_{name}_unit_id"), name, ["unit_id"])


def _create_tables() -> None:
    op.create_table(
        "incidents",
        _serial(),
        *(_required(name, sa.Text()) for name in ("kind", "subject", "cause")),
        _required("start", _TIME, sa.text("now()")),
        sa.Column("end", _TIME, index=True),
    )
    for table in ("maintenance", "normals", "retirements"):
        op.create_table(
            table,
            _serial(),
            _required("scope", _CODE),
            _required("start", _TIME),
            *([_required("end", _TIME)] if table == "maintenance" else []),
            _required("note", sa.Text()),
            sa.Column("author", sa.Text()),
        )
    _of_units(
        "bad_spans",
        _required("channel", _CODE),
        _required("start", sa.Double()),
        _required("end", sa.Double()),
        _required("kind", sa.Text()),
        sa.Column("finding", sa.BigInteger()),
    )
    op.create_index("ix_bad_spans_channel_start", "bad_spans", ["channel", "start"])
    _of_units(
        "originals",
        sa.Column("channel", _CODE, primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        *_optional(sa.Text(), "reason note"),
        *_optional(sa.Boolean(), "approximate"),
        *_optional(_JSON, "responses left_out values levels_db"),
        *_optional(sa.Integer(), "segments"),
        *_optional(sa.Double(), "segment_s above_nhnm_percent below_nlnm_percent"),
        *_optional(sa.LargeBinary(), "packed_segments packed_fine packed_by_power packed power"),
    )


def _add_columns() -> None:
    columns = {
        "sources": [
            _required("failing", sa.Boolean(), "false"),
            sa.Column("seen_at", _TIME),
            _required("seen", sa.Double(), "Infinity"),
        ],
        "files": [_required(name, sa.Boolean(), "false") for name in ("partial", "kept")],
        "spans": [_required("lone", sa.Boolean(), "false"), sa.Column("belongs_at", sa.Double())],
        "channels": [
            sa.Column("path", sa.Text()),
            sa.Column("added", sa.Double()),
            sa.Column("source", _CODE),
        ],
        "findings": [
            sa.Column("gravity", _JSON),
            sa.Column("follows", sa.BigInteger()),
            sa.Column("assignee", sa.Text()),
            sa.Column("snoozed_until", _TIME),
        ],
        "notes": [sa.Column("author", sa.Text())],
        "messages": [
            _required("event", sa.Text(), "opened"),
            _required("threads", postgresql.ARRAY(sa.Text()), "{}"),
            _required("subject", sa.Text(), ""),
            _required("kind", sa.Text(), ""),
            sa.Column("moment", _TIME),
        ],
    }
    for table, own in columns.items():
        for column in own:
            op.add_column(table, column)
    op.create_index("ix_files_digest", "files", ["digest"])
    op.create_index("ix_findings_snoozed_until", "findings", ["snoozed_until"])
    op.create_index("ix_messages_threads", "messages", ["threads"], postgresql_using="gin")
    odd = sa.text("lone OR belongs_at IS NOT NULL")
    op.create_index("ix_spans_odd", "spans", ["channel"], postgresql_where=odd)


def _fill_sources() -> None:
    op.execute(
        "UPDATE sources SET seen_at = scanned_at,"
        " seen = floor(extract(epoch FROM scanned_at) / 86400) * 86400,"
        " failing = coalesce(starts_with(problem, 'source unreachable'), false)"
        " WHERE scanned_at IS NOT NULL"
    )


def _set_strays_aside() -> None:
    """Files that are indexed already are not read again, and may have been purged."""
    op.execute(
        """
        WITH wide AS (
            SELECT file_id, channel, sum("end" - start) AS held,
                (array_agg("end" ORDER BY "end" - start DESC))[1] AS body_end
            FROM spans GROUP BY file_id, channel HAVING max(start) - min("end") > 86400
        )
        UPDATE spans s SET belongs_at = w.body_end FROM wide w
        WHERE (s.file_id, s.channel) = (w.file_id, w.channel)
            AND w.held >= 7200 AND s."end" - s.start <= 0.05 * w.held
            AND w.held < 1.25 * (
                SELECT sum(o."end" - o.start) FROM spans o
                WHERE (o.file_id, o.channel) = (s.file_id, s.channel)
                    AND abs(o."end" - w.body_end) <= 86400
            )
            AND NOT EXISTS (
                SELECT FROM spans o WHERE (o.file_id, o.channel) = (s.file_id, s.channel)
                    AND o.start <> s.start
                    AND o.start < s."end" + 86400 AND o."end" > s.start - 86400
            )
        """
    )
    op.execute(
        "UPDATE spans s SET belongs_at = f.read_at FROM files f WHERE f.id = s.file_id"
        " AND s.belongs_at IS NULL AND s.start > f.read_at + 2 * 86400"
    )
    op.execute(
        """
        UPDATE channels c SET (first_data, last_data) = (
            SELECT to_timestamp(min(start)), to_timestamp(max("end")) FROM spans
            WHERE channel = c.id AND belongs_at IS NULL
        ) WHERE id IN (SELECT channel FROM spans WHERE belongs_at IS NOT NULL)
        """
    )


def _fill_origins() -> None:
    op.execute(
        """
        UPDATE channels c SET (path, added) = (
            SELECT f.path, f.read_at FROM spans s JOIN files f ON f.id = s.file_id
            WHERE s.channel = c.id AND s.belongs_at IS NULL
            ORDER BY s.start DESC, f.missing, f.id DESC LIMIT 1
        )
        """
    )
    op.execute(
        """
        UPDATE channels c SET source = (
            SELECT s.path FROM sources s
            WHERE starts_with(c.path || '/', rtrim(s.path, '/') || '/' COLLATE "default")
            ORDER BY length(s.path) DESC LIMIT 1
        )
        """
    )


def _fill_messages() -> None:
    """So that a recovery still reaches those who were told of the fault."""
    op.execute(
        """
        UPDATE messages m SET threads = ARRAY['finding ' || f.id], subject = f.station,
            kind = f.kind, moment = f.start,
            event = CASE WHEN starts_with(m.title, 'Recovered.') THEN 'recovered' ELSE 'opened' END
        FROM findings f WHERE m.path = '/findings/' || f.id
        """
    )
    op.execute("UPDATE messages SET event = 'digest', severity = 'info' WHERE severity = 'digest'")
