"""Draft the migration for a change to the tables: python migrations/draft.py NUMBER MESSAGE"""

import sys
import tempfile
from pathlib import Path

from alembic import command
from alembic.config import Config

from app.store.database import open_database

if __name__ == "__main__":
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent))
    with (
        tempfile.TemporaryDirectory() as home,
        open_database(Path(home), None) as database,
        database.transaction() as connection,
    ):
        config.attributes["connection"] = connection
        command.revision(config, sys.argv[2], autogenerate=True, rev_id=sys.argv[1])
