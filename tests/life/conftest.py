import psycopg
import pytest
import time_machine

from app.store.database import Database
from tests.life.world import CLOCK, World
from tests.support.files import DAY


@pytest.fixture(scope="session")
def with_clock(new_database):
    """A migrated database whose `now()` can be set. Its defaults are bound to that clock too."""
    url = new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(CLOCK)
    database = Database(_reading_the_clock(url))
    database.migrate()
    database.close()
    return psycopg.conninfo.conninfo_to_dict(url)["dbname"]


@pytest.fixture
def world(new_database, with_clock, tmp_path, hook):
    database = Database(_reading_the_clock(new_database(with_clock)))
    with (
        time_machine.travel(DAY.timestamp) as traveller,
        World(database, tmp_path, traveller, hook) as world,
    ):
        yield world


def _reading_the_clock(url):
    return f"{url}&options=-csearch_path%3Dpublic,pg_catalog"
