"""The command `clock`, on a real day with planted faults."""

import json

import numpy as np
import obspy
import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.findings.oneoff import clock_report
from app.sources.file_holdings import FileHoldings
from core.errors import BadInput
from tests.support.clocks import FOLDER, plant, record

pytestmark = pytest.mark.usefixtures("data")


def clock(folder, *options):
    done = CliRunner().invoke(cli, ["clock", str(folder), "--json", *map(str, options)])
    assert done.exit_code == 0, done.output
    answer = json.loads(done.stdout)
    return answer["results"], {each["id"]: each["reason"] for each in answer["skipped"]}


@pytest.mark.parametrize(
    ("station", "hour", "late_s", "by", "flipped", "step_h"),
    [
        ("UV05", 12, 0.1, "samples", False, 12),
        ("UV06", 2, -60, "stamps", False, 2),
        ("UV10", 18, 7.3, "stamps", True, 6),
        ("UV06", 6, 3600, "stamps", False, 6),
    ],
)
def test_a_planted_step_is_found_at_its_station(
    tmp_path, station, hour, late_s, by, flipped, step_h
):
    rows, _ = clock(plant(tmp_path, station, hour, late_s, by, flipped), "--step-hours", step_h)
    assert len(rows) == 3 * 24 // step_h
    for row in rows:
        faulty = station in row["id"] and int(row["start"][11:13]) >= hour
        assert row["offset_s"] == pytest.approx(late_s * faulty, abs=0.03)
        assert row["reversed"] == (flipped and faulty)
        assert 0 < row["ci95_s"] < 0.03


def test_a_jump_within_a_step_is_dated_and_widens_its_interval(tmp_path):
    rows, _ = clock(plant(tmp_path, "UV06", 12, 2.5))
    assert [row["jumped_at"] for row in rows] == [None, "2010-09-01T12:00:00Z", None]
    assert [row["ci95_s"] for row in rows] == pytest.approx([0, 2.5, 0], abs=0.03)


def test_a_minute_that_is_as_old_as_the_data_is_seen(tmp_path):
    rows, _ = clock(plant(tmp_path, "UV10", 0, 60))
    assert [row["standing_s"] is not None for row in rows] == [False, False, True]
    assert abs(rows[2]["offset_s"] - 60) < rows[2]["ci95_s"] < 15


def test_one_pair_cannot_say_which_clock_is_wrong(tmp_path):
    plant(tmp_path, "UV06", 12, 1, stations=("UV05", "UV06"))
    rows, skipped = clock(tmp_path, "--step-hours", 12)
    assert [row["start"][11:13] for row in rows] == ["00", "00"]
    assert "one pair cannot say" in skipped["YA.UV05.00.HH 2010-09-01T12:00"]


@pytest.mark.parametrize(("sigma", "reason"), [(0, "is flat"), (1000, "too little noise")])
def test_a_sensor_that_does_not_feel_the_ground_has_no_offset(tmp_path, sigma, reason):
    dead = record("UV06").copy()
    dead.data = np.random.default_rng(0).normal(7, sigma, len(dead)).astype(np.int32)
    dead.write(plant(tmp_path, "UV06", 0, 0) / "UV06", "MSEED")
    rows, skipped = clock(tmp_path, "--step-hours", 12)
    assert [row["id"].split(".")[1] for row in rows] == ["UV05", "UV05", "UV10", "UV10"]
    assert reason in skipped["YA.UV06.00.HH"]


def test_it_says_when_neighbours_are_too_far_or_nowhere(tmp_path):
    assert set(clock(FOLDER / "waveforms")[1].values()) == {"its coordinates are not known"}
    inventory = obspy.read_inventory(FOLDER / "stations.xml")
    for at, station in enumerate(inventory[0]):
        for channel in station:
            channel.latitude = station.latitude = 3 * at
    inventory.write(tmp_path / "far.xml", "STATIONXML")
    rows, skipped = clock(FOLDER / "waveforms", "--inventory", tmp_path / "far.xml")
    assert rows == [] and "within 200 km" in skipped["YA.UV05.00.HH"]


@pytest.mark.parametrize("hours", [0, -1, 0.1, float("nan"), float("inf")])
def test_a_step_that_cannot_be_is_refused(tmp_path, hours):
    with pytest.raises(BadInput, match="quarters of an hour"):
        clock_report(FileHoldings([tmp_path]), hours)
