"""Dismissals, new normals, maintenance, retirement, assignment and snoozing."""

import csv
import io

import pytest

from app.findings.kind import Kind
from app.findings.kinds import KINDS
from tests.life.world import dead, epoch, iso, road


def test_a_dismissed_fault_of_the_metadata_that_is_mended_and_returns_is_a_new_finding(world):
    world.begin("ONE")
    (world.archive / "ONE.xml").unlink()
    assert world.night(3, 3) == ["XX.ONE: metadata"]
    world.send("PATCH", "findings/1", {"state": "dismissed", "assignee": "desk"})
    world.record("ONE", [3])
    assert world.night(4) == []
    world.declare("ONE")
    assert world.night(4, 3) == []
    (world.archive / "ONE.xml").unlink()
    assert world.night(4, 4) == ["XX.ONE: metadata"]
    assert world.night(4, 5) == []
    assert [state for *_, state in world.findings()] == ["dismissed", "open"]
    assert (world.get("findings/2")["follows"], world.get("findings/2")["assignee"]) == (1, "desk")


@pytest.mark.parametrize(
    ("kind", "days"),
    [
        ("gaps", [{"gaps": 3}, {"gaps": 5}, {}, {"gaps": 3}]),
        ("gaps", [{"gaps": 3}, {"gaps": 3}, {"gaps": 5}, {"gaps": 40}]),
        (
            "dead",
            [{"spoil": dead(6)}, {"spoil": dead()}, {"spoil": dead(0, 6)}, {"spoil": dead(6)}],
        ),
        ("noise_increase", [{"spoil": road(size)} for size in (30, 30, 30, 30, 40, 300)]),
    ],
)
def test_a_dismissed_fault_that_returns_or_grows_much_worse_is_a_new_finding(world, kind, days):
    world.begin()
    for day, how in enumerate(days, 3):
        for row in world.items("findings", state="open"):
            world.send("PATCH", f"findings/{row['id']}", {"state": "dismissed"})
        assert len(world.findings()) <= 1
        world.record("ONE", [day], **how)
        world.record("TWO", [day])
        told = world.night(day + 1)
    assert world.findings() == [("XX.ONE", kind, "dismissed"), ("XX.ONE", kind, "open")]
    assert len(told) == 1 and "dismissed as finding 1" in world.new[0]["message"]


def test_every_kind_that_has_a_size_says_so():
    """The others are there or not. They return, grow graver, or spread."""
    sized = {name for name, kind in KINDS.items() if type(kind).sizes is not Kind.sizes}
    assert KINDS.keys() - sized == {
        "outage",
        "calibration",
        "dead",
        "wiring",
        "metadata",
        "activity",
        *("late_data", "flat_line", "clock_ahead", "clock_rollover", "lost_stream"),
    }


def test_a_new_epoch_starts_a_new_normal(world):
    world.begin("ONE TWO TRI FOR", days=4)
    world.declare("ONE", epoch(end=4.8), epoch(start=4.8))
    world.record("TRI FOR", range(4, 10))
    for day in range(4, 10):
        world.record("ONE TWO", [day], spoil=road(30, 19.2 * (day == 4)))
    assert world.night(10) == ["XX.TWO: more noise"]
    world.declare("TWO", epoch(end=4.8), epoch(start=4.8))
    assert world.night(10, 3) == ["Closed. XX.TWO: more noise"]
    for day in range(10, 14):
        world.record("ONE", [day], spoil=road(300))
        world.record("TWO", [day], spoil=road(30))
        world.record("TRI FOR", [day])
    assert world.night(14) == ["XX.ONE: more noise"]


@pytest.mark.parametrize("since", [4, 8.05])
def test_an_analyst_accepts_a_level_from_a_date(world, since):
    world.begin(days=4)
    world.record("ONE", range(4, 8), spoil=road(30))
    world.record("TWO", range(4, 8))
    assert world.night(8) == ["XX.ONE: more noise"]
    world.command("accept-level", "xx.one", "--since", iso(since), "--note", "a road")
    assert world.findings() == [("XX.ONE", "noise_increase", "resolved")]
    assert "the level is accepted" in world.last_note()
    world.record("ONE", range(8, 12), spoil=road(30))
    world.record("TWO", range(8, 12))
    assert (world.night(12), world.statuses()["ONE"][0]) == ([], "ok")
    world.send("DELETE", f"normals/{world.items('normals', id='XX.ONE')[0]['id']}")
    assert world.told() == ["XX.ONE: more noise"]


def test_planned_maintenance_hides_what_lies_within_it_and_not_what_outlasts_it(world):
    world.begin("ONE TWO TRI")
    window = {"scope": "XX", "start": iso(3.25), "end": iso(5.5), "note": "vault"}
    assert world.send("POST", "maintenance", window) == world.send("POST", "maintenance", window)
    world.record("ONE", [3], spoil=dead(8))
    world.record("TWO TRI", [3], hours=(0, 8))
    assert world.night(4) == world.night(5) == []
    assert world.get("stations/XX.ONE")["summary"].startswith("In maintenance until")
    world.record("ONE TWO", [5], hours=(11, 24))
    assert world.night(6) == ["XX.TRI: outage"]
    assert (world.findings(), world.get("findings/1")["start"]) == (
        [("XX.TRI", "outage", "open")],
        iso(5.5),
    )
    assert world.statuses()["TWO"] == ("ok", "A")
    assert world.availability("TWO") == [100, 100, 100, 33, 0, 54]


def test_maintenance_after_the_fact_closes_a_finding_and_can_be_taken_back(world):
    world.begin()
    world.record("ONE", [3], spoil=dead(8))
    world.record("TWO", [3])
    assert world.night(4) == ["XX.ONE: dead channel"]
    words = ("maintenance", "XX.ONE", "--start", iso(3.3), "--end", iso(4.5))
    world.command(*words)
    assert (world.told(), world.findings()) == ([], [("XX.ONE", "dead", "resolved")])
    assert "maintenance window" in world.last_note()
    world.command(*words, "--undo")
    assert world.findings() == [("XX.ONE", "dead", "open")]
    assert "not recorded" in world.command(*words, "--undo", fails=True)
    assert "not after the start" in world.command(*words[:-1], iso(1), fails=True)
    world.send("POST", "maintenance", {"scope": "XX.ON", "start": iso(1), "end": iso(2)}, 404)
    world.send("POST", "retirements", {"scope": "XX.ONE", "start": iso(9)}, 422)


def test_a_retired_station_and_a_channel_left_out_keep_their_results_and_raise_nothing(world):
    world.begin()
    world.declare("ONE", epoch(), epoch(code="LHE"))
    world.record("ONE", [3])
    world.record("ONE", [3], spoil=dead(), code="LHE")
    assert sorted(world.night(4)) == ["XX.ONE: dead channel", "XX.TWO: outage"]
    world.command("retire", "XX.TWO", "--since", iso(3))
    world.command("retire", "XX.ONE..LHE")
    world.record("ONE", [4, 5])
    world.record("ONE", [4, 5], gaps=9, code="LHE")
    assert (world.night(6), {state for *_, state in world.findings()}) == ([], {"resolved"})
    assert world.statuses() == {"ONE": ("ok", "A"), "TWO": ("unknown", None)}
    assert (world.get("stations/XX.TWO")["retired"], world.availability("TWO")) == (
        iso(3),
        [100] * 3,
    )
    world.command("retire", "XX.TWO", "--undo")
    assert world.findings(state="open") == [("XX.TWO", "outage", "open")]


def test_a_finding_is_assigned_and_snoozed_and_comes_back(world):
    world.begin("ONE")
    world.configure(digest=True)
    world.record("ONE", [3], gaps=3)
    world.night(4)
    row = world.send("PATCH", "findings/1", {"assignee": " field  crew", "snoozed_until": iso(5.5)})
    assert (row["state"], row["notes"][-1]["text"].splitlines()[0]) == (
        "open",
        "Assigned to field crew.",
    )
    assert len(world.items("findings", assignee="field crew")) == 1
    assert world.items("findings", assignee="desk") == []
    world.record("ONE", [4, 5], gaps=3)
    assert world.night(5) == ["Digest for 2024-03-06: 0 open findings"]
    assert "1 snoozed" in world.client.get("/").text and world.statuses()["ONE"][0] == "check"
    assert world.night(6) == ["XX.ONE: gaps", "Digest for 2024-03-07: 1 open finding"]
    assert (
        "snooze has ended" in world.new[0]["message"]
        and "with field crew" in world.new[1]["message"]
    )
    assert world.send("PATCH", "findings/1", {"assignee": None})["assignee"] is None
    world.send("PATCH", "findings/1", {"snoozed_until": iso(1)}, 422)


def test_bad_spans_are_those_of_each_channel_and_not_the_whole_finding(world):
    world.begin()
    world.record("ONE", [3], spoil=dead(6, 12))
    world.record("ONE", [4], spoil=dead(18))
    world.record("TWO", [3, 4], gaps=3)
    world.night(5)
    world.command("maintenance", "XX.TWO", "--start", iso(1), "--end", iso(1.5))
    text = world.client.get("/api/v1/bad-spans?format=csv").text
    assert [tuple(row.values())[:4] for row in csv.DictReader(io.StringIO(text))] == [
        ("XX.ONE..LHZ", iso(3.25), iso(3.5), "dead"),
        ("XX.ONE..LHZ", iso(4.75), "", "dead"),
        ("XX.TWO..LHZ", iso(1), iso(1.5), "maintenance"),
    ]
    [span] = world.items("bad-spans", id="XX.ONE", start=iso(4))
    world.send("PATCH", f"findings/{span['finding']}", {"state": "dismissed"})
    assert world.items("bad-spans", id="XX.ONE") == []
    assert len(world.items("bad-spans", id="XX.ONE", dismissed=True)) == 2
