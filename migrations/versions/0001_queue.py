"""The job queue, by replaying Procrastinate's own migrations up to a fixed one."""

from importlib.resources import files

from alembic import op

revision = "0001"
down_revision = None

LAST = "03.04.00_50_post_add_retry_failed_job_procedure.sql"


def upgrade() -> None:
    scripts = files("procrastinate.sql.migrations").iterdir()
    cursor = op.get_bind().connection.cursor()
    for script in sorted(scripts, key=lambda script: script.name):
        if script.name.endswith(".sql") and script.name <= LAST:
            cursor.execute(script.read_text(encoding="utf-8"))
