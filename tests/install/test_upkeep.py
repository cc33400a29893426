"""Backups, the doctor, accounts on the command line, and the files that deploy it."""

import json
import re
import shlex
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml
from sqlalchemy import text
from typer.testing import CliRunner

from app.cli.main import cli
from app.demo.array import GROUP, write_array
from app.jobs.queue import recover_jobs
from app.settings import load_settings
from app.store.database import Database
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, trace, white, write
from tests.support.monitor import Monitor, command

ROOT = Path(__file__).parents[2]


def answers(monitor, **names):
    found = {}
    for path, methods in monitor.client.get("/openapi.json").json()["paths"].items():
        if "get" in methods and path.startswith("/api/") and "audit" not in path:
            address = re.sub("{(.*?)}", lambda m: str(names.get(m[1], 1)), path)
            for query in ({}, {"id": "IU.ANMO.00.LHZ"}):
                response = monitor.client.get(address, params=query)
                found[address, bool(query)] = response.status_code, response.text
    return found


def test_a_restored_backup_gives_the_same_answers(monitor, new_database, tmp_path):
    write_array(tmp_path / "array", 1.7e9)
    monitor.add(tmp_path / "array", OBSPY_DAY_XML, write(tmp_path / "unknown", trace(white(600))))
    monitor.upload(OBSPY_DAY.read_bytes())
    monitor.send("PUT", "groups", GROUP.model_dump(mode="json") | {"scan": False})
    monitor.work()
    event, finding = monitor.items("local-events")[0], monitor.items("findings")[0]
    record = event["records"][0]
    pick = {"sensor": record["id"], "phase": "P", "time": record["p_time"]}
    monitor.send("PUT", f"groups/{GROUP.name}/events/{event['id']}/picks", pick)
    monitor.send("PATCH", f"findings/{finding['id']}", {"note": "Peñón\t\\N\nseen"})
    visit = monitor.send("POST", "visits", {"sensor": record["id"], "time": "2010-01-01"})
    monitor.send("POST", "runs")
    (monitor.home / "stationwatch.toml").write_text(
        'database_url = "postgresql://a"\nschedule = "off"'
    )
    assert command(monitor, "backup", tmp_path / "backup").exit_code == 0
    assert stat.S_IMODE((tmp_path / "backup").stat().st_mode) == 0o600

    names = {"group": GROUP.name, "event": event["id"], "finding": finding["id"], "id": "IU.ANMO"}
    with Monitor(Database(new_database()), tmp_path / "new") as restored:
        (tmp_path / "cut").write_bytes((tmp_path / "backup").read_bytes()[:-5000])
        assert "not a whole backup" in str(command(restored, "restore", tmp_path / "cut").exception)
        assert command(restored, "restore", tmp_path / "backup").exit_code == 0
        found = answers(restored, **names)
        assert found == answers(monitor, **names)
        assert "Peñón" in str(found) and '"p_by":"analyst"' in str(found)
        settings = load_settings(restored.home)
        assert (settings.schedule, settings.database_url) == ("off", None)
        assert "in use" in str(command(restored, "restore", tmp_path / "backup").exception)
        assert (
            restored.send("POST", "visits", {"sensor": record["id"], "time": "2010-01-02"})["id"]
            > visit["id"]
        )
        assert restored.items(
            "waveforms", id="IU.ANMO.00.LHZ", start="2010-01-01", end="2010-01-02"
        )
        with restored.database.transaction() as connection:
            recover_jobs(connection)
            assert connection.scalar(text("SELECT count(*) FROM procrastinate_jobs")) > 0


@pytest.mark.parametrize("schema", ["0002", "9999"])
def test_an_older_backup_is_migrated_and_a_newer_one_refused(new_database, tmp_path, schema):
    with zipfile.ZipFile(tmp_path / "backup", "w") as archive:
        archive.writestr(
            "manifest.json",
            json.dumps({"format": 1, "schema": schema, "tables": {"sources": ["path"]}}),
        )
        archive.writestr("settings.toml", "")
        archive.writestr("tables/sources", "/kept\n")
    with Monitor(Database(new_database()), tmp_path) as monitor:
        result = command(monitor, "restore", tmp_path / "backup")
        if schema == "9999":
            assert "upgrade Stationwatch" in str(result.exception)
        else:
            assert [(s["path"], s["kind"]) for s in monitor.items("sources")] == [
                ("/kept", "folder")
            ]


def test_the_doctor_names_what_is_wrong(monitor, tmp_path):
    (tmp_path / "archive").mkdir()
    monitor.add(tmp_path / "archive")
    monitor.run()
    assert command(monitor, "doctor").exit_code == 0
    (tmp_path / "archive").rmdir()
    monitor.send("POST", "runs")
    result = command(monitor, "doctor")
    faults = [line for line in result.stdout.splitlines() if line.startswith("fault")]
    assert result.exit_code == 1 and "is missing" in faults[0] and "No worker" in faults[1]
    monitor.database.url = f"postgresql://me:s3cret@/none?host={tmp_path}"
    output = command(monitor, "doctor").stdout
    assert "does not answer" in output and "s3cret" not in output


def test_accounts_on_the_command_line(monitor):
    add = ("user", "add", "ana", "--role", "administrator")
    assert "10 to 1,000" in str(command(monitor, *add, input="short").exception)
    assert command(monitor, *add, input="a long password\n").exit_code == 0
    assert command(monitor, *add, "--if-first", input="another password\n").exit_code == 0
    monitor.send("GET", "stations", status=401)
    token = command(monitor, "user", "token", "ana").stdout.strip()
    assert (
        monitor.client.get("/api/v1/session", headers={"Authorization": f"Bearer {token}"}).json()[
            "role"
        ]
        == "viewer"
    )
    monitor.send("POST", "session", {"name": "ana", "password": "a long password"})
    assert command(monitor, "user", "remove", "ana").exit_code == 0
    assert [row["action"] for row in monitor.items("audit")] == [
        "user remove",
        "POST session",
        "user token",
        "user add",
    ]


def test_the_compose_file_is_safe_and_its_commands_exist():
    schema = ("--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml")
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema], check=True)
    written = (ROOT / "docker-compose.yml").read_text()
    services = yaml.safe_load(written)["services"]
    assert all(use.startswith(":?") for use in re.findall(r"\$\{\w*PASSWORD(.*?)}", written))
    assert re.search(r"^USER \d+", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert all("healthcheck" in services[name] for name in ("postgres", "web", "worker"))
    assert "ports" not in services["postgres"] | services["worker"]
    unit = (ROOT / "deploy/stationwatch.service").read_text()
    lines = [shlex.split(re.search(r"ExecStart=\S+ (.*)", unit)[1])]
    for name in ("migrate", "web", "worker"):
        assert services[name]["volumes"][0]["read_only"]
        script = " ".join(services[name]["command"])
        lines += [shlex.split(words) for words in re.findall(r"stationwatch ([^&|]+)", script)]
    assert len(lines) == 5
    for words in lines:
        assert CliRunner().invoke(cli, [*words, "--help"]).exit_code == 0, words
