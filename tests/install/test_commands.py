import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.settings import load_settings
from core.errors import BadInput
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, RF_EXAMPLE
from tests.support.sites import site_noise, write_rows


def stationwatch(*arguments, python=()):
    command = [sys.executable, *python, "-m", "app.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def invoke(*arguments):
    """In this process, which has the libraries loaded."""
    return CliRunner().invoke(cli, [*map(str, arguments)])


def test_help_loads_no_scientific_library():
    result = stationwatch("--help", python=("-X", "importtime"))
    assert "orient" in result.stdout
    assert [name for name in ("numpy", "obspy", "sqlalchemy") if name in result.stderr] == []


def test_json_is_all_that_is_printed(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    result = stationwatch(
        "psd", OBSPY_DAY, tmp_path, "--inventory", OBSPY_DAY_XML, "--averaging", "power", "--json"
    )
    answer = json.loads(result.stdout)
    assert answer.keys() == {"results", "skipped"}
    [row] = answer["results"]
    assert (row["id"], row["segments"], row["averaging"]) == ("IU.ANMO.00.LHZ", 47, "power")
    assert [each["id"] for each in answer["skipped"]] == [str(tmp_path / "notes.txt")]


def test_orient_prints_a_table_and_asks_for_what_it_lacks():
    paths = (RF_EXAMPLE / "example_data.mseed", "--inventory", RF_EXAMPLE / "example_inventory.xml")
    assert "--events" in invoke("orient", *paths).stderr
    result = invoke("orient", *paths, "--events", RF_EXAMPLE / "example_events.xml")
    assert "CX.PB01..BH" in result.stdout and "provisional" in result.stdout


def test_a_field_recording_is_inverted_and_exported(tmp_path):
    record = write_rows(tmp_path / "record", site_noise(1800, 2))
    options = ("--invert", "--no-reject", "--peak-range", 1, 5, "--export", tmp_path / "out")
    [row] = json.loads(invoke("hv", record, *options, "--json").stdout)["results"]
    assert (row["id"], row["windows"], round(row["f0_hz"])) == ("XX.ONE..BH", 30, 2)
    assert row["inversion"]["result"]["f0_hz"] == pytest.approx(row["f0_hz"], rel=0.05)
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "XX.ONE..BH.hv",
        "XX.ONE..BH.csv",
    }
    assert "the lower first" in str(invoke("hv", record, "--peak-range", 5, 1).exception)


def test_a_missing_path_is_one_line(tmp_path):
    result = stationwatch("psd", tmp_path / "none")
    assert (result.returncode, result.stderr) == (
        1,
        f"stationwatch: {tmp_path}/none does not exist\n",
    )


def test_a_separate_worker_serves_the_users_own_database(new_database, tmp_path):
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
    url = new_database()
    for name in ("a", "b"):
        (tmp_path / name / "stationwatch.toml").write_text(f'database_url = "{url}"')
    assert invoke("--home", tmp_path / "a", "add", OBSPY_DAY, OBSPY_DAY_XML).exit_code == 0
    command = [
        sys.executable,
        "-m",
        "app.cli",
        "worker",
        "--workers",
        "1",
        "--home",
        tmp_path / "b",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as worker:
        try:
            result = invoke("run", "--workers", 0, "--home", tmp_path / "a")
        finally:
            worker.terminate()
    assert result.stdout == "4 done, 0 skipped, 0 failed\n"
    assert not (tmp_path / "a/postgres").exists()


def test_the_environment_overrides_the_file(tmp_path, monkeypatch):
    (tmp_path / "stationwatch.toml").write_text(
        '[orientation]\ntolerance_deg = 4\npreset = "published"'
    )
    monkeypatch.setenv("STATIONWATCH_ORIENTATION__TOLERANCE_DEG", "8")
    settings = load_settings(tmp_path).orientation
    assert (settings.tolerance_deg, settings.preset) == (8, "published")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("shedule = 1", "shedule: there is no such setting"),
        ('schedule = "nightly"', "cron"),
        ('[noise]\naveraging = "mean"', "'db' or 'power'"),
        ("schedule = ", "cannot be read"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    (tmp_path / "stationwatch.toml").write_text(text)
    with pytest.raises(BadInput, match=cause):
        load_settings(tmp_path)
