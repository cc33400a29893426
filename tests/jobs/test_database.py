import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from procrastinate.schema import SchemaManager

from app.cli.options import open_workspace
from app.jobs.examination import check_workers
from app.model.sources import Source
from app.store import embedded
from app.store.database import describe_server, known_schemas, open_database, schema_of
from app.store.sources import all_sources, set_source
from app.store.tables import metadata
from core.errors import BadInput, Unavailable


def test_the_migrations_build_the_tables(monitor):
    def ours(name, kind, _):
        return kind != "table" or not name.startswith("procrastinate_")

    with monitor.database.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, metadata) == []


def test_the_migrations_build_the_queue_that_procrastinate_expects(monitor, new_database):
    def names(url):
        with psycopg.connect(url) as connection:
            return set(
                connection.execute(
                    "SELECT proname::text, '' FROM pg_proc WHERE proname LIKE 'procrastinate%'"
                    " UNION SELECT table_name, column_name FROM information_schema.columns"
                    " WHERE table_name LIKE 'procrastinate%'"
                    " UNION SELECT typname, enumlabel FROM pg_enum"
                    " JOIN pg_type ON pg_type.oid = enumtypid"
                )
            )

    fresh = new_database()
    with psycopg.connect(fresh) as connection:
        connection.execute(SchemaManager.get_schema())
    assert names(fresh) <= names(monitor.database.url)


def test_an_older_postgresql_takes_the_schema(tmp_path, monkeypatch):
    monkeypatch.setattr(embedded, "_NEW_WORKSPACES_GET", "16")
    with open_database(tmp_path, None) as database, database.transaction() as connection:
        assert describe_server(connection)[0].startswith("16.")
        assert schema_of(connection) == known_schemas()[-1]


def test_a_database_that_takes_no_schema_gives_the_cause(new_database, tmp_path, monkeypatch):
    url = new_database()
    with psycopg.connect(url) as connection:
        connection.execute("DROP SCHEMA public")
    with (
        pytest.raises(Unavailable, match="cannot be set up: no schema"),
        open_database(tmp_path, url),
    ):
        pass
    monkeypatch.setenv("STATIONWATCH_DATABASE_URL", url)
    with open_workspace(tmp_path, migrated=False) as workspace:
        assert check_workers(workspace).verdict == "fault"


def test_a_newer_schema_is_refused(monitor):
    with psycopg.connect(monitor.database.url) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Unavailable, match="newer"):
        monitor.database.migrate()


def test_the_embedded_server_is_shared_and_stops_with_its_last_user(tmp_path):
    home = tmp_path / "it's private, señor" / ("long" * 30)
    home.parent.mkdir(mode=0o700)
    with open_database(home, None) as first:
        with open_database(home, None) as second, second.transaction() as connection:
            set_source(connection, Source(path="/kept"))
        assert first.answers()
    assert not (home / "postgres/postmaster.pid").exists()
    assert home.parent.stat().st_mode & 0o777 == 0o700

    (home / "postgres/postmaster.pid").write_text("1\n")  # As after a power cut.
    with open_database(home, None) as database, database.transaction() as connection:
        assert list(all_sources(connection)) == ["/kept"]


def test_a_bad_url_is_explained_without_its_password(tmp_path):
    with pytest.raises(BadInput, match="postgresql://"), open_database(tmp_path, "sqlite:///x"):
        pass
    url = f"postgresql://user:secret@/name?host={tmp_path}"
    with (
        pytest.raises(Unavailable, match="does not answer") as caught,
        open_database(tmp_path, url),
    ):
        pass
    assert "secret" not in str(caught.value)
