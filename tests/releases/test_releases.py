"""What each release stored opens whole. `python -m tests.releases.make COMMIT` adds a release."""

import json
import zipfile
from pathlib import Path

import pytest
from psycopg import sql
from sqlalchemy import text
from typer.testing import CliRunner

from app.cli.main import cli
from app.settings import load_settings
from app.store.database import Database, known_schemas, migrate, schema_of
from tests.releases.answers import (
    Release,
    changed_on_opening,
    differences,
    failed_logins,
    is_of_an_absent_archive,
    log_in,
    lost_in_a_pass,
)
from tests.support.monitor import Monitor

RELEASES = [Release(path.parent) for path in sorted(Path(__file__).parent.glob("*/backup.zip"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.folder.name)


def command(monitor, *words):
    environment = {"STATIONWATCH_DATABASE_URL": monitor.database.url}
    words = [*map(str, words), "--home", str(monitor.home)]
    result = CliRunner().invoke(cli, words, env=environment, catch_exceptions=False)
    assert result.exit_code == 0, result.output


def restored(monitor, release):
    command(monitor, "restore", release.backup)


def upgraded(monitor, release):
    """The release's rows at its own schema, which any command then migrates."""
    with zipfile.ZipFile(release.backup) as backup, monitor.database.transaction() as connection:
        manifest = json.loads(backup.read("manifest.json"))
        (monitor.home / "stationwatch.toml").write_bytes(backup.read("settings.toml"))
        migrate(connection, manifest["schema"])
        cursor = connection.connection.driver_connection.cursor()
        for name, columns in manifest["tables"].items():
            table, listed = sql.Identifier(name), sql.SQL(", ").join(map(sql.Identifier, columns))
            cursor.execute(sql.SQL("DELETE FROM {}").format(table))
            with cursor.copy(sql.SQL("COPY {} ({}) FROM STDIN").format(table, listed)) as copy:
                copy.write(backup.read(f"tables/{name}"))
        counters = "SELECT table_name, column_name FROM information_schema.columns"
        for name, column in cursor.execute(f"{counters} WHERE is_identity = 'YES'").fetchall():
            counter = sql.SQL("SELECT setval(pg_get_serial_sequence(%s, %s), max({})) FROM {}")
            cursor.execute(counter.format(*map(sql.Identifier, (column, name))), [name, column])
        assert schema_of(connection) == manifest["schema"]
    command(monitor, "user", "list")


def recoveries(monitor):
    with monitor.database.transaction() as connection:
        query = "SELECT title FROM messages WHERE title LIKE 'Recovered%' ORDER BY id"
        return connection.scalars(text(query)).all()


@each_release
@pytest.mark.parametrize("opened", [restored, upgraded])
def test_it_opens_whole_and_a_pass_without_the_archive_loses_nothing(
    new_database, tmp_path, release, opened
):
    with Monitor(Database(new_database()), tmp_path) as monitor:
        opened(monitor, release)
        with monitor.database.transaction() as connection:
            assert schema_of(connection) == known_schemas()[-1]
        monitor.services.settings = load_settings(tmp_path)
        log_in(monitor.client, release.logins, "administrator")
        changed = changed_on_opening(monitor.client, release)
        assert not changed, "\n".join(changed)
        assert failed_logins(monitor.client, release) == []

        before = recoveries(monitor)
        run = monitor.run()
        assert run.state == "finished" and run.done
        causes = [job.cause for job in monitor.jobs(run=run.id, state="failed")]
        assert causes and all(map(is_of_an_absent_archive, causes)), causes
        lost = lost_in_a_pass(monitor.client, release)
        assert not lost, "\n".join(lost)
        assert recoveries(monitor) == before != []


@each_release
def test_it_holds_all_that_must_be_kept_and_only_simulated_data(release):
    answers = release.answers
    rows = {name.partition("?")[0]: each.get("items") for name, each in answers.items()}
    assert {row["role"] for row in rows["users"]} == {"viewer", "analyst", "administrator"}
    for name in ("tokens", "visits", "limits", "uploads", "waveforms", "noise", "metrics", "hv"):
        assert rows[name], name
    findings = [answers[f"findings/{row['id']}"] for row in rows["findings"]]
    noted = {row["state"] for row in findings if not all(n["automatic"] for n in row["notes"])}
    assert noted == {"open", "acknowledged", "dismissed", "resolved"}
    assert any(r["p_by"] == "analyst" for event in rows["local-events"] for r in event["records"])
    assert {bool(row["sent_at"]) for row in rows["notifications"]} == {True, False}
    assert all(row["simulated"] for row in rows["stations"] + rows["events"] + findings)
    with zipfile.ZipFile(release.backup) as backup:
        missing = json.loads(backup.read("manifest.json"))["tables"]["files"].index("missing")
        files = [line.split("\t") for line in backup.read("tables/files").decode().splitlines()]
    assert {row[missing] for row in files} == {"t", "f"}


def test_a_field_may_be_added_but_not_changed_or_dropped():
    old = {"items": [{"id": 1, "note": "kept"}, {"id": 2, "note": None}]}
    first, second = old["items"]
    assert RELEASES
    assert not list(differences(old, {"items": [first | {"new": 0}, second], "next": None}))
    assert not list(differences(old, {"items": [{"id": 3}, first, second]}, growing=True))
    for rows in ([first], [first, {"id": 2}], [first, second | {"note": ""}], [first] * 3):
        assert list(differences(old, {"items": rows}))
        assert list(differences(old, {"items": rows}, growing=True))
