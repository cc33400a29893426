"""What is absent, and when that counts: wrong stamps, a silent network, ends and delays."""

import numpy as np
import obspy
import pytest

from app.findings.oneoff import findings_report
from app.sources.file_holdings import FileHoldings
from tests.life.world import at, epoch, iso, stray
from tests.support.files import write

HEALTHY, UNJUDGED = ("ok", "A"), ("unknown", None)


@pytest.mark.parametrize(
    ("stamped", "alone"), [(-9000, False), (-3, True), (4.6, False), (4.6, True), (900, True)]
)
def test_a_wrong_stamp_is_a_finding_and_neither_hides_nor_invents_an_outage(world, stamped, alone):
    """TWO falls silent after day 2, and one of its records is dated elsewhere."""
    world.begin()
    if alone:
        write(world.archive / "odd", stray("TWO", stamped))
    else:
        world.record("TWO", [2], more=[stray("TWO", stamped)])
    world.record("ONE", [3, 4, 5])
    assert sorted(world.night(6)) == ["XX.TWO: outage", "XX.TWO: wrong time stamp"]
    [outage], row = world.items("findings", kind="outage"), world.get("stations/XX.TWO")
    assert (outage["start"], row["first_data"], row["last_data"]) == (iso(3), iso(0), iso(3))
    assert (world.statuses()["ONE"], world.availability("ONE")) == (HEALTHY, [100] * 6)
    one_off = findings_report(FileHoldings([world.archive])).results
    assert sorted((row.station, row.kind, row.state) for row in one_off) == sorted(world.findings())


def test_a_wrong_stamp_explains_its_own_hole_and_does_not_wake_a_silent_network(world):
    world.begin("ONE")
    world.record("ONE", [3])
    [whole] = obspy.read(world.archive / "XX.ONE..LHZ.3")
    pieces = [
        whole.slice(at(3) + a, at(3) + b - 1) for a, b in ((0, 9000), (9000, 9300), (9300, 86400))
    ]
    pieces[1].stats.starttime += 3 * 86400
    write(world.archive / "XX.ONE..LHZ.3", *pieces)
    assert sorted(world.night(6, 4)) == ["XX.ONE: wrong time stamp", "XX: outage"]
    assert "wrong time stamp" in world.items("sources/problems")[0]["problem"]


def test_a_station_that_wakes_for_minutes_has_not_recovered(world):
    world.begin()
    world.record("ONE", [3])
    assert world.night(4) == ["XX.TWO: outage"]
    world.record("ONE", [4])
    world.record("TWO", [4], hours=(11, 11.5), gaps=2)
    assert world.night(5) == []
    assert "but brief bursts" in world.get("findings/1")["summary"]


def test_a_silent_network_is_one_finding_by_the_next_pass_and_no_station_is_judged(world):
    world.begin("ONE TWO TRI")
    world.record("ONE TWO TRI", [3], hours=(0, 13))
    assert world.night(4) == ["XX: outage"]
    assert world.night(7) == []
    assert (set(world.statuses().values()), world.items("grades")) == ({UNJUDGED}, [])
    assert "whole network has sent nothing" in world.get("stations/XX.ONE")["summary"]
    world.record("ONE TWO", [7])
    assert sorted(world.night(8)) == ["Recovered. XX: outage", "XX.TRI: outage"]
    assert world.findings() == [("XX", "outage", "resolved"), ("XX.TRI", "outage", "open")]
    assert (world.get("findings/1")["end"], world.statuses()["ONE"][0]) == (iso(7), "ok")
    assert world.night(9) == ["XX: outage"]
    assert world.get("findings/1")["end"] == iso(7)


def test_silence_is_noticed_by_a_pass_that_finds_nothing_else_new(world):
    world.begin()
    world.record("ONE TWO", [3], hours=(0, 20))
    assert (world.night(4), world.statuses()["ONE"][0]) == ([], "ok")
    assert (world.night(4, 9), world.statuses()["ONE"]) == (["XX: outage"], UNJUDGED)
    world.record("ONE TWO", [3, 4])
    assert world.night(5) == ["Recovered. XX: outage"]
    assert "came late" in world.get("findings/1")["summary"]


@pytest.mark.parametrize("added", [6, 400])
def test_a_temporary_network_that_has_ended_is_history(world, added):
    world.declare("ONE", epoch(end=5.5))
    world.declare("TWO", epoch(end=5.5))
    world.record("ONE", range(4))
    world.record("TWO", range(2))
    world.set_clock(added)
    world.command("add", world.archive)
    assert world.night(added) == world.night(added + 5) == world.findings() == []
    assert [row["history"] for row in world.items("stations")] == [True, True]


def test_closing_the_epochs_closes_the_findings_and_nothing_has_recovered(world):
    world.begin()
    world.record("ONE", [3], spoil=lambda x, h: np.where(h < 6, x, 0))
    assert sorted(world.night(4)) == ["XX.ONE: dead channel", "XX.TWO: outage"]
    assert world.night(6) == ["XX: outage"]
    for station in ("ONE", "TWO"):
        world.declare(station, epoch(end=5))
    assert sorted(world.night(7)) == ["Closed. XX.ONE: dead channel", "Closed. XX.TWO: outage"]
    assert {state for *_, state in world.findings()} == {"resolved"}
    assert set(world.statuses().values()) == {UNJUDGED}
    assert [(s["start"], s["end"]) for s in world.items("bad-spans")] == [(iso(3.25), iso(4))]


def test_today_is_not_judged_until_it_has_ended(world):
    """ONE streams, and TWO delivers whole days."""
    world.begin()
    world.record("ONE", [3], hours=(0, 20))
    assert (world.night(3, 20), set(world.statuses().values())) == ([], {HEALTHY})
    assert world.availability("ONE") == world.availability("TWO") == [100] * 3
    assert [row["availability_percent"] for row in world.items("report")] == [100, 100]
    assert len(world.items("metrics", id="XX.ONE", metric="sample_rms")) == 4
    world.record("TWO", [3])
    world.night(4)
    assert (world.availability("ONE"), world.availability("TWO")) == ([100] * 3 + [83], [100] * 4)


def test_a_source_that_publishes_a_week_late_is_judged_a_week_late(world):
    late = world.archive.with_name("late")
    world.declare("TWO", folder=late)
    world.record("TWO", range(3), folder=late)
    world.record("TWO", [5], gaps=4, folder=late)
    world.set_clock(10)
    world.command("add", late, "--delay-hours", 7 * 24)
    world.begin("ONE", 10)
    assert (world.statuses()["TWO"], world.availability("TWO")) == (HEALTHY, [100] * 3)
    world.record("ONE", [10])
    world.record("TWO", [3, 4, 5], folder=late)
    assert (world.night(11), world.findings()) == ([], [])
    world.record("ONE", [11, 12, 13])
    assert world.night(14) == ["XX.TWO: outage"]
    assert world.availability("TWO") == [100] * 6 + [0]
