import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import shutil
import uuid
from functools import cache

import psycopg
import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

from app.store.database import Database
from app.store.embedded import embedded_server
from benchmarks.common import DATA
from tests.support.browser import PATIENCE_MS, Visitor
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, RF_EXAMPLE
from tests.support.monitor import Monitor
from tests.support.webhook import receiver

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
expect.set_options(timeout=PATIENCE_MS)
for name in [name for name in os.environ if name.startswith("STATIONWATCH_")]:
    if not name.startswith("STATIONWATCH_TEST_"):
        del os.environ[name]


SLOWEST = (
    "pages/test_demo.py",
    "life/test_year.py",
    "pages/test_real_archive.py",
    "findings/test_planted.py",
    "jobs/test_recovery.py",
    "install/test_installed.py",
    "sources/test_fdsn.py",
    "life/test_decisions.py",
    "life/test_silence.py",
    "life/test_archives.py",
    "life/test_messages.py",
    "pages/test_pages.py",
    "findings/test_stations.py",
    "pages/test_earthquakes.py",
    "pages/test_findings.py",
    "analyses/test_orientation.py",
    "install/test_commands.py",
    "sources/test_oddities.py",
    "sources/test_formats.py",
)


def pytest_collection_modifyitems(items):
    """The slowest files first, so that no process is left with one at the end."""
    ranks = {name: at for at, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: ranks.get("/".join(item.path.parts[-2:]), len(ranks)))


def pytest_collection_finish():
    """A full garbage collection would otherwise walk all that was imported, for half a second."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


def pytest_sessionfinish():
    """Pytest ends with five more collections."""
    gc.freeze()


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


def name_of(url):
    return psycopg.conninfo.conninfo_to_dict(url)["dbname"]


def drop_database(url):
    with psycopg.connect(url, dbname="postgres", autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name_of(url)} WITH (FORCE)")


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """Makes empty databases on one real server, and returns their URLs."""
    with embedded_server(tmp_path_factory.mktemp("postgres")) as url:
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET fsync = off")
            connection.execute("ALTER SYSTEM SET synchronous_commit = off")
            connection.execute("ALTER SYSTEM SET full_page_writes = off")
            connection.execute("ALTER SYSTEM SET autovacuum = off")
            connection.execute("SELECT pg_reload_conf()")

        def create(like="template1", name=None):
            name = name or f"test_{uuid.uuid4().hex}"
            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name} TEMPLATE {like} STRATEGY file_copy")
            return url.replace("/postgres?", f"/{name}?")

        yield create


@pytest.fixture(scope="session")
def new_monitor(new_database, tmp_path_factory):
    migrated = Database(new_database())
    migrated.migrate()
    migrated.close()

    def create():
        database = Database(new_database(name_of(migrated.url)))
        return Monitor(database, tmp_path_factory.mktemp("home"))

    return create


@pytest.fixture
def monitor(new_monitor):
    with new_monitor() as monitor:
        url = monitor.database.url
        yield monitor
    drop_database(url)


@pytest.fixture(scope="session")
def filled_database(new_monitor, tmp_path_factory):
    @cache
    def fill_once(fill):
        with new_monitor() as monitor:
            fill(monitor, tmp_path_factory.mktemp("shared"))
        return name_of(monitor.database.url)

    return fill_once


@pytest.fixture
def filled(monitor, filled_database, new_database):
    """Gives the unused `monitor` its own copy of what `fill(monitor, folder)` stores.

    `fill` runs once in a process. Tests share its folder, and must not change the files there.
    """

    def copy(fill):
        template, url = filled_database(fill), monitor.database.url
        drop_database(url)
        new_database(template, name_of(url))
        return monitor

    return copy


def add_real_records(monitor, _):
    monitor.add(OBSPY_DAY, OBSPY_DAY_XML, *RF_EXAMPLE.glob("example_*"))
    monitor.computed()


@pytest.fixture
def real(filled):
    """The records that the obspy and rf wheels carry."""
    return filled(add_real_records)


@pytest.fixture
def hook(monkeypatch):
    with receiver(monkeypatch) as server:
        yield server


@pytest.fixture(scope="session")
def browser():
    """One window for all tests, since opening another takes Chromium seconds."""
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
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        context = chromium.new_context(viewport={"width": 1400, "height": 900})
        context.new_page()  # The window closes with its last tab.
        yield context


@pytest.fixture
def visitor(browser):
    """Fails the test on a console error, or on a request to anywhere but the server."""
    visitor = Visitor(browser)
    yield visitor
    visitor.page.close()
    browser.clear_cookies()
    assert visitor.complaints == []
