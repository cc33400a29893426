"""Archives roll, move and are chosen from, and metadata is corrected after the files have gone."""

import os
import shutil

import numpy as np
import obspy
import pytest

from tests.life.world import at, epoch
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML
from tests.support.instruments import BROADBAND, response


def results(world):
    return [world.items(path) for path in ("noise", "noise/days", "metrics", "bad-spans")]


@pytest.fixture
def rolled(world):
    """Four days, of which two are purged, and a fault that lasts."""
    world.begin()
    world.record("ONE", [3], gaps=3)
    world.record("TWO", [3])
    world.purge([0, 1])
    assert world.night(4) == ["XX.ONE: gaps"]
    world.send("PATCH", "findings/1", {"state": "acknowledged", "note": "modem"})
    return world


@pytest.mark.parametrize("way", ["moved", "copied, with a pass between", "without its metadata"])
def test_a_rolling_archive_that_moves_keeps_its_history_and_is_not_computed_again(rolled, way):
    old, new, before = rolled.archive, rolled.archive.with_name("new"), results(rolled)
    shutil.copytree(old, new, ignore=shutil.ignore_patterns(*["*.xml"] * ("without" in way)))
    rolled.command("add", new)
    if way == "moved":
        shutil.rmtree(old)
    elif "pass" in way:
        assert (rolled.night(4, 3), rolled.days_computed()) == ([], 0)
    assert "whole history of 2 channel(s) is kept" in rolled.command("remove", old)
    assert (rolled.night(4, 4), rolled.days_computed()) == ([], 0)
    assert results(rolled) == before
    assert rolled.findings() == [("XX.ONE", "gaps", "acknowledged")]
    assert "drops 8 result(s) of 2 channel(s)" in rolled.command("remove", new)
    assert (rolled.night(4, 5), rolled.items("stations"), rolled.items("metrics")) == ([], [], [])


def test_a_station_whose_outage_is_older_than_the_rolling_archive_moves_with_it(world):
    world.begin()
    world.record("ONE", [3, 4])
    world.purge(range(3))
    assert world.night(5) == ["XX.TWO: outage"]
    before, new = results(world), world.archive.rename(world.archive.with_name("new"))
    world.command("add", new)
    assert "whole history of 2 channel(s) is kept" in world.command("remove", world.archive)
    assert (world.night(5, 3), results(world)) == ([], before)
    assert world.findings() == [("XX.TWO", "outage", "open")]


def test_what_no_other_source_holds_is_dropped_with_a_count_and_no_recovery(rolled):
    new = rolled.archive.with_name("new")
    shutil.copytree(rolled.archive, new, ignore=shutil.ignore_patterns("*ONE*"))
    rolled.command("add", new)
    said = rolled.command("remove", rolled.archive)
    assert "history of 1 channel" in said and "drops 4 result(s) of 1 channel" in said
    assert rolled.night(4, 3) == []
    assert (rolled.availability("ONE"), rolled.availability("TWO")) == ([], [100] * 4)
    notes = [note["text"] for note in rolled.get("findings/1")["notes"]]
    assert notes[1:] == ["modem", "Closed, since its source has been removed."]


def test_results_that_are_kept_are_history_until_they_are_removed_by_name(rolled):
    before = results(rolled)
    rolled.command("remove", rolled.archive, "--keep-results")
    assert rolled.night(20) == []
    assert results(rolled) == before
    assert [(s["history"], s["status"]) for s in rolled.items("stations")] == [
        (True, "unknown")
    ] * 2
    rolled.command("add", rolled.archive, "--delay-hours", 24 * 20)
    assert (rolled.night(20, 3), rolled.days_computed()) == ([], 0)
    assert [row["end"] for row in rolled.items("epochs")] == [None, None]
    rolled.command("remove", rolled.archive, "--keep-results")
    assert "drops 8" in rolled.command("remove", rolled.archive)
    assert "is not a source" in rolled.command("remove", rolled.archive, fails=True)


def test_a_folder_is_taken_by_selection_and_date_and_nothing_taken_is_lost(world):
    for station in ("ONE", "TWO"):
        world.declare(station)
    world.record("ONE TWO", range(3))
    os.utime(world.archive / "XX.ONE..LHZ.0", (0, at(0.5).timestamp - 86400))
    world.set_clock(3)
    said = world.command("add", world.archive, "--select", "XX.O*.*.LH?", "--since", "2024-03-02")
    assert "2 waveform file(s), 1 metadata file(s), 5 outside the selection" in said
    assert (world.night(3), list(world.statuses())) == ([], ["ONE"])
    assert world.availability("ONE") == [100, 100]
    world.command("add", world.archive, "--select", "XX.TWO.*.*", "--since", "2024-03-01")
    world.record("ONE TWO", [3, 4])
    assert world.night(5) == []
    assert (world.availability("ONE"), world.availability("TWO")) == ([100] * 2, [100] * 5)
    assert "no source watches it" in world.get("stations/XX.ONE")["summary"]
    assert "not a selection" in world.command("add", world.archive, "--select", "XX", fails=True)


def level(world, day):
    [row] = world.items("noise", id="XX.ONE", start=str(at(day).date), end=str(at(day + 1).date))
    return np.array(row["median_db"])


def test_a_response_corrected_after_the_purge_is_no_gain_step_and_can_be_taken_back(world):
    world.begin(days=6)
    before, stored = level(world, 0), results(world)
    world.purge(range(3))
    world.declare("ONE", epoch(gain=0.25))
    world.record("ONE TWO", [6])
    assert (world.night(7), world.findings()) == ([], [])
    assert level(world, 0) - before == pytest.approx(12.04, abs=0.02)
    assert "ratio of the responses" in world.items("noise", id="XX.ONE")[0]["notes"][0]
    assert (world.night(7, 3), world.days_computed()) == ([], 0)
    world.declare("ONE")
    assert world.night(7, 4) == []
    assert [row for row in world.items("metrics") if row in stored[2]] == stored[2]
    assert np.array_equal(level(world, 0), before)


def test_a_history_that_is_measured_anew_in_rounds_shows_no_step_meanwhile(world, monkeypatch):
    monkeypatch.setattr("app.jobs.planner.JOBS_A_ROUND", 3)
    world.begin("ONE", 7)
    world.declare("ONE", epoch(gain=0.25))
    world.record("ONE", [7], gaps=3)
    assert world.night(8) == ["XX.ONE: gaps"]
    assert world.findings() == [("XX.ONE", "gaps", "open")]
    world.record("ONE", [8, 9, 10], spoil=lambda x, _: 4 * x, gaps=3)
    assert world.night(11) == ["XX.ONE: gain step"]


def test_a_day_that_cannot_be_corrected_is_set_apart(world):
    """It was measured with two responses, and which segment had which is not stored."""
    world.declare("ONE", epoch(end=0.5, gain=1.1), epoch(start=0.5))
    world.record("ONE", range(5))
    world.set_clock(5)
    world.command("add", world.archive)
    world.night(5)
    world.purge(range(3))
    world.declare("ONE", epoch(gain=0.25))
    assert (world.night(5, 3), world.findings()) == ([], [])
    first, second, *_ = world.items("noise/days")
    assert (first["segments"], second["segments"]) == (0, 47) and "set apart" in first["reason"]
    assert len(world.items("metrics", metric="pct_above_nhnm")) == 4
    world.declare("ONE", epoch(end=0.5, gain=1.1), epoch(start=0.5))
    world.night(5, 4)
    assert world.items("noise/days")[0]["segments"] == 46


@pytest.mark.parametrize("averaging", ["db", "power"])
def test_corrected_spectra_equal_those_measured_from_the_real_file(monitor, tmp_path, averaging):
    """ANMO's day, first with the poles and gain of another sensor."""
    monitor.configure(noise={"averaging": averaging})
    wrong = obspy.read_inventory(OBSPY_DAY_XML)
    wrong[0][0][0].response = response((*BROADBAND[:2], 20, 5e8))
    wrong.write(str(tmp_path / "s.xml"), "STATIONXML")
    shutil.copy(OBSPY_DAY, tmp_path / "day")
    monitor.add(tmp_path)

    def measured():
        monitor.computed()
        [row], shares = monitor.items("noise"), monitor.items("metrics", metric="pct_above_nhnm")
        return np.array([row[name] for name in ("p05_db", "median_db", "p95_db")]), shares[0][
            "value"
        ]

    first, _ = measured()
    (tmp_path / "day").unlink()
    shutil.copy(OBSPY_DAY_XML, tmp_path / "s.xml")
    corrected, share = measured()
    shutil.copy(OBSPY_DAY, tmp_path / "day")
    anew, true_share = measured()
    assert not monitor.items("noise")[0]["notes"]
    assert np.ptp(first - anew) > 20
    assert np.abs(corrected - anew).max() < 0.021 and share == pytest.approx(true_share, abs=1)
