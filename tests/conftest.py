import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shutil
import uuid

import psycopg
import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from app.store.database import Database
from app.store.embedded import embedded_server
from benchmarks.common import DATA
from tests.support.browser import Visitor
from tests.support.monitor import Monitor

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
for name in [name for name in os.environ if name.startswith("STATIONWATCH_")]:
    if not name.startswith("STATIONWATCH_TEST_"):
        del os.environ[name]


SLOWEST = (
    "test_demo.py",
    "test_real_archive.py",
    "test_planted.py",
    "test_recovery.py",
    "test_pages.py",
)


def pytest_collection_modifyitems(items):
    """The slowest files first, so that neither process is left with one at the end."""
    items.sort(key=lambda item: (*SLOWEST, item.path.name).index(item.path.name))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, with the reference records at hand, nothing has a reason to skip."""
    report = yield
    if report.skipped and os.environ.get("CI") and DATA.is_dir():
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip(f"no reference records at {DATA}; set STATIONWATCH_TEST_DATA")
    return DATA


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """Makes empty databases on one real server, and returns their URLs."""
    with embedded_server(tmp_path_factory.mktemp("postgres")) as url:
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET fsync = off")
            connection.execute("ALTER SYSTEM SET synchronous_commit = off")
            connection.execute("SELECT pg_reload_conf()")

        def create(like="template1"):
            name = f"test_{uuid.uuid4().hex}"
            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name} TEMPLATE {like} STRATEGY file_copy")
            return url.replace("/postgres?", f"/{name}?")

        yield create


@pytest.fixture(scope="session")
def new_monitor(new_database, tmp_path_factory):
    migrated = Database(new_database())
    migrated.migrate()
    migrated.close()
    name = psycopg.conninfo.conninfo_to_dict(migrated.url)["dbname"]

    def create():
        return Monitor(Database(new_database(name)), tmp_path_factory.mktemp("home"))

    return create


@pytest.fixture
def monitor(new_monitor):
    with new_monitor() as monitor:
        yield monitor


@pytest.fixture(scope="session")
def browser():
    names = (
        os.environ.get("STATIONWATCH_TEST_BROWSER"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    with sync_playwright() as playwright:
        if not path and not os.path.exists(playwright.chromium.executable_path):  # noqa: PTH110
            pytest.skip("no Chromium; install it, or set STATIONWATCH_TEST_BROWSER")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visitor(browser):
    """Fails the test on a console error, or on a request to anywhere but the server."""
    visitor = Visitor(browser)
    yield visitor
    visitor.page.context.close()
    assert visitor.complaints == []
