"""The job queue, by replaying Procrastinate's own migrations up to a fixed one."""

import re
from importlib.resources import files

from alembic import op

revision = "0001"
down_revision = None

LAST = "03.04.00_50_post_add_retry_failed_job_procedure.sql"
# Before version 17, PostgreSQL cannot use an enum's value in the transaction that added it. So the
# enums are made whole at first, and the scripts' own statements about them are left out.
ENUMS = """
CREATE TYPE procrastinate_job_status AS ENUM (
    'todo', 'doing', 'succeeded', 'failed', 'cancelled', 'aborting', 'aborted');
CREATE TYPE procrastinate_job_event_type AS ENUM (
    'deferred', 'started', 'deferred_for_retry', 'failed', 'succeeded', 'cancelled',
    'abort_requested', 'aborted', 'scheduled', 'retried');
"""
ABOUT_ENUMS = re.compile(r"^(CREATE TYPE \w+ AS ENUM|ALTER TYPE \w+ ADD VALUE)[^;]*;", re.MULTILINE)


def upgrade() -> None:
    scripts = files("procrastinate.sql.migrations").iterdir()
    cursor = op.get_bind().connection.cursor()
    cursor.execute(ENUMS)
    for script in sorted(scripts, key=lambda script: script.name):
        if script.name.endswith(".sql") and script.name <= LAST:
            cursor.execute(ABOUT_ENUMS.sub("", script.read_text(encoding="utf-8")))
